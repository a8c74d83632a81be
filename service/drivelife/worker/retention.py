"""Drops raw samples that are older than the fleet's retention. No figure changes by it."""

from datetime import UTC, datetime

from drivelife.reading.span import reach_us
from drivelife.store import blocks, fleet, progress, streams
from drivelife.store.queries import Connection
from drivelife.times import DAY_US, floor_us, to_us

_DRIVES_AT_ONCE = 5


def drop_some(conn: Connection, now: datetime | None = None) -> bool:
    """Drop the samples that are past retention for a few drives, and tell whether any had some.

    A drive with stale time is passed over, so that samples are summed before they go.
    """
    plant = fleet.load_plant(conn)
    if plant is None or plant.retention_days is None:
        return False
    now_us = to_us(now or datetime.now(UTC))
    until_us = floor_us(now_us - round(plant.retention_days * DAY_US), DAY_US)
    dropped = False
    for drive_id in progress.drives_with_samples_before(conn, until_us, _DRIVES_AT_ONCE):
        with conn.transaction():
            if not progress.claim(conn, [drive_id]):
                continue
            (stream,) = streams.lock(conn, [drive_id]).values()
            (claim,) = progress.claim(conn, [drive_id])  # again, now that no import can finish
            if claim.last_us is None or any(m.start_us < until_us for m in claim.marks):
                continue
            stream.raw_from_us = min(until_us, floor_us(claim.last_us - 1, DAY_US) + DAY_US)
            margin_us = reach_us(fleet.get_history(conn, drive_id), stream)
            blocks.drop(conn, drive_id, stream.raw_from_us - margin_us)
            streams.save(conn, [stream])
            dropped = True
    return dropped
