"""Lets a command that reads results do without a worker."""

from drivelife.store import fleet, progress
from drivelife.store.queries import Connection


def compute_if_no_worker(conn: Connection, drive_id: str | None = None) -> None:
    """Compute what is stale of one drive, or of all, unless a worker runs and will."""
    if progress.worker_runs(conn):
        return
    wanted = None if drive_id is None else [fleet.get_history(conn, drive_id).id]
    if unfinished := progress.unfinished(conn, wanted):
        from drivelife.worker.recompute import catch_up  # seldom needed, and slow to import

        catch_up(conn, unfinished)
