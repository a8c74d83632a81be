"""Frees disk: drops raw samples past the fleet's retention, and packs old minutes.

No figure changes by either.
"""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import partial

from drivelife.reading.span import reach_us
from drivelife.store import blocks, fleet, progress, set_aside, streams, sums
from drivelife.store.queries import Connection
from drivelife.times import DAY_US, HOUR_US, floor_us, to_us
from drivelife.worker.slices import close_minute

_DROPPED_AT_ONCE = 2000
_PACKED_AT_ONCE_US = 14 * DAY_US

Chore = tuple[str, Callable[[], bool]]
"""A drive, and a piece of work on it that tells whether to call it again."""


def chores(conn: Connection, now: datetime | None = None) -> Iterator[Chore]:
    """Yield all that there is to do, one drive's piece at a time."""
    now_us = to_us(now or datetime.now(UTC))
    until_us, due = _past_retention(conn, now_us)
    failed = {one.drive for one in set_aside.listed(conn) if one.work == "tidying"}
    for drive_id in sorted(failed.union(due)):
        yield drive_id, partial(_drop, conn, drive_id, until_us)
    for drive_id in sums.with_loose_minutes(conn):
        yield drive_id, partial(_pack, conn, drive_id)
    blocks.drop_empty_chunks(conn, now_us - DAY_US)


def _past_retention(conn: Connection, now_us: int) -> tuple[int, list[str]]:
    """Return up to when samples are to be dropped, and of which drives."""
    plant = fleet.load_plant(conn)
    if plant is None or plant.retention_days is None:
        return 0, []
    until_us = floor_us(now_us - round(plant.retention_days * DAY_US), DAY_US)
    return until_us, progress.drives_with_samples_before(conn, until_us)


def _drop(conn: Connection, drive_id: str, until_us: int) -> bool:
    """Close a drive's history up to a moment, and drop some of its blocks before that.

    A drive with stale time is passed over, so that samples are summed before they go.
    """
    with conn.transaction():
        if not progress.claim(conn, [drive_id]):
            return False
        history = fleet.get_history(conn, drive_id)
        (stream,) = streams.lock(conn, [drive_id]).values()
        (claim,) = progress.claim(conn, [drive_id])  # again, now that no import can finish
        if claim.last_us is None or any(m.start_us < until_us for m in claim.marks):
            return False
        closed_us = min(until_us, floor_us(claim.last_us - 1, DAY_US) + DAY_US)
        stream.raw_from_us = max(stream.raw_from_us, closed_us)
        streams.save(conn, [stream])
    # Closed history is written by nobody, so its collector need not wait for this.
    end_us = stream.raw_from_us - reach_us(history, stream)
    return blocks.drop(conn, drive_id, end_us, _DROPPED_AT_ONCE) == _DROPPED_AT_ONCE


def _pack(conn: Connection, drive_id: str) -> bool:
    """Pack some minutes that release 198f7bc stored, and whose samples retention has dropped."""
    with conn.transaction():
        for claim in progress.claim(conn, [drive_id]):
            closed_us = claim.stream.raw_from_us
            if (first_us := sums.first_loose_us(conn, drive_id, closed_us)) is not None:
                close_minute(conn, claim)
                start_us = floor_us(first_us, HOUR_US)
                time_us = start_us, min(start_us + _PACKED_AT_ONCE_US, closed_us)
                minutes = sums.read(conn, "minute", drive_id, *time_us)
                sums.replace(conn, "minute", drive_id, time_us, *minutes)
                return True
    return False
