"""Computing for a command or request that wants current results, with or without a worker."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress

from psycopg.errors import LockNotAvailable

from drivelife.model.status import Status
from drivelife.process.progress import COMPUTING, watched
from drivelife.store import corrections, fleet, progress
from drivelife.store.bounds import impatient
from drivelife.store.queries import Connection

_BATCH = 200
_LITTLE_SAMPLES = 1_000_000
_FEW_DRIVES = 25
_LOCK_WAIT_S = 0.2
_RETRY_S = 0.05


def compute_if_no_worker(conn: Connection, drive_id: str | None = None) -> None:
    """Compute what is stale of one drive, or of all, unless a worker runs and will."""
    if progress.worker_runs(conn):
        return
    wanted = None if drive_id is None else [fleet.get_history(conn, drive_id).id]
    compute_all(conn, progress.unfinished(conn, wanted))


def compute_all(conn: Connection, drive_ids: Sequence[str] | None = None) -> None:
    """Make the results of some drives, or of all, current. Waits for workers that hold them."""
    if drive_ids is None:
        drive_ids = sorted({*fleet.active_ids(conn), *progress.unfinished(conn, None)})
    for _ in computed(conn, drive_ids):
        pass


def computed(conn: Connection, drive_ids: Sequence[str]) -> Iterator[Status]:
    """Do the same, show how far it is, and yield each drive's new status.

    Each slice commits by itself, so an interruption loses only the one in hand.
    """
    if not drive_ids:
        return
    with watched() as show:
        show(COMPUTING, 0)
        from drivelife.status.refresh import renew_statuses  # seldom needed, and slow to import
        from drivelife.worker.recompute import advance

        corrections.forget_empty(conn, drive_ids)
        for first in range(0, len(drive_ids), _BATCH):
            batch = drive_ids[first : first + _BATCH]
            unfinished, stale_us = (
                progress.unfinished(conn, batch),
                corrections.stale_time_us(conn, batch),
            )
            show(COMPUTING, first / len(drive_ids))
            for index, drive_id in enumerate(unfinished):
                done, more = 0.0, True
                while more:
                    more = advance(conn, drive_id, finish=True)
                    if more and (whole_us := stale_us.get(drive_id)):
                        left_us = corrections.stale_time_us(conn, [drive_id]).get(drive_id, 0)
                        done = max(done, 1 - left_us / whole_us)
                    share = (index + (done if more else 1)) / len(unfinished)
                    show(COMPUTING, (first + share * len(batch)) / len(drive_ids))
            yield from renew_statuses(conn, batch).statuses


def compute_little(conn: Connection, drive_ids: Sequence[str], until: float) -> set[str]:
    """Compute some drives' stale history if it is little. Return those that still have any.

    Other processes are waited for only until a time of `time.monotonic`.
    """
    from drivelife.worker.recompute import advance

    corrections.forget_empty(conn, drive_ids)
    stale = list(corrections.stale_time_us(conn, drive_ids))
    if (
        len(stale) > _FEW_DRIVES
        or sum(corrections.stale_samples(conn, id_) for id_ in stale) > _LITTLE_SAMPLES
    ):
        return set(stale)
    while stale:
        more = False
        with impatient(conn, _LOCK_WAIT_S):
            for drive_id in stale:
                with suppress(LockNotAvailable):
                    more |= advance(conn, drive_id)
        stale = list(corrections.stale_time_us(conn, stale))
        if stale and not more:
            if time.monotonic() > until:
                break
            time.sleep(_RETRY_S)
    return set(stale)
