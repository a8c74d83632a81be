"""The time within each drive's span that was not observed, with its reasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from psycopg.rows import class_row

from drivelife.engineering.gaps import Unobserved, compact
from drivelife.store import queries
from drivelife.store.queries import Connection
from drivelife.times import END_OF_TIME_US

_SQL = queries.load("gaps")


@dataclass(frozen=True, kw_only=True)
class GapRecord:
    """A gap. Where a minute has many, one record stands for all that are alike."""

    drive: str
    started_at: datetime
    ended_at: datetime
    duration_s: float
    reason: str
    missed: bool
    """Whether use is estimated for it. If not, the machine is taken to have been off."""
    detail: str | None


def replace(
    conn: Connection, drive_id: str, start_us: int, end_us: int, gaps: list[Unobserved]
) -> None:
    """Replace the gaps within a range of whole minutes, and keep the running total right."""
    time = {"drive": drive_id, "start": start_us, "end": end_us}
    taken = sorted(conn.execute(_SQL["take"], time).fetchall())
    old = [Unobserved._make(row[:-1]) for row in taken]
    before = [_clip(gap, 0, start_us) for gap in old if gap.start_us < start_us]
    after = [_clip(gap, end_us, END_OF_TIME_US) for gap in old if gap.end_us > end_us]
    first_us = total_us = taken[0][-1] if before else 0
    rows = []
    for gap in compact([*before, *gaps, *after]):
        rows.append((*gap, total_us))
        total_us += gap.lost_us * gap.missed
    if growth_us := total_us - first_us - sum(gap.lost_us * gap.missed for gap in old):
        conn.execute(_SQL["shift"], time | {"growth": growth_us})
    if rows:
        conn.execute(_SQL["add"], [drive_id, *queries.columns(rows)])


def _clip(gap: Unobserved, start_us: int, end_us: int) -> Unobserved:
    start_us, end_us = max(start_us, gap.start_us), min(end_us, gap.end_us)
    lost_us = min(gap.lost_us, end_us - start_us)
    return gap._replace(start_us=start_us, end_us=end_us, lost_us=lost_us)


def missed_s(conn: Connection, wanted: Sequence[tuple[str, int, int]]) -> list[float]:
    """Return the missed time in each (drive, start, end), up to the drive's last sample."""
    edges = list({(drive, edge) for drive, *time in wanted for edge in time})
    if not edges:
        return []
    found = conn.execute(_SQL["missed_until"], queries.columns(edges))
    until_us = {(drive, edge): total for drive, edge, total in found}
    return [
        max(until_us.get((drive, end_us), 0) - until_us.get((drive, start_us), 0), 0) / 1e6
        for drive, start_us, end_us in wanted
    ]


def list_gaps(
    conn: Connection,
    drive_id: str,
    *,
    start_us: int = 0,
    end_us: int = END_OF_TIME_US,
    limit: int = 100,
    offset: int = 0,
) -> tuple[list[GapRecord], int]:
    """Return a page of the gaps that overlap a range, newest first, and the number of them all."""
    time = {"drive": drive_id, "start": start_us, "end": end_us}
    with conn.cursor(row_factory=class_row(GapRecord)) as cursor:
        page = cursor.execute(_SQL["list"], time | {"limit": limit, "offset": offset}).fetchall()
    ((total,),) = conn.execute(_SQL["count"], time).fetchall()
    return page, total


def seconds_by_reason(conn: Connection, since_us: int) -> dict[tuple[str, str], float]:
    """Return the time in gaps since a moment, by drive and reason."""
    return {row[:2]: row[2] for row in conn.execute(_SQL["by_reason"], {"since": since_us})}
