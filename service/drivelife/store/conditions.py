"""What the condition sums show: each day's figures, and the findings."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, fields
from functools import cache

from psycopg.rows import class_row

from drivelife.model.condition import Day, Sighting
from drivelife.model.status import Finding
from drivelife.store import queries
from drivelife.store.queries import Connection

_COLUMNS = [field.name for field in fields(Day)][1:]


@cache
def _query(name: str) -> str:
    return queries.load("conditions")[name].format(
        columns=", ".join(_COLUMNS),
        values=", ".join("%s" for _ in _COLUMNS),
        excluded=", ".join(f"excluded.{column}" for column in _COLUMNS),
    )


def lock(conn: Connection, drive_id: str) -> None:
    """Keep others from storing a drive's daily figures and findings until the transaction ends."""
    conn.execute(_query("lock"), [drive_id])


def save_days(
    conn: Connection, drive_id: str, screw_from_us: int, days: Sequence[Day], *, judged_by: str
) -> None:
    """Store the figures of some days."""
    if rows := [(drive_id, screw_from_us, judged_by, *astuple(day)) for day in days]:
        conn.cursor().executemany(_query("save_day"), rows)


def latest_days(
    conn: Connection, drive_id: str, screw_from_us: int, *, judged_by: str, limit: int
) -> list[Day]:
    """Return a screw's latest `limit` days and latest `limit` days with movement, oldest first.

    Only days whose figures rest on the baseline with the digest `judged_by` count.
    """
    parameters = {"drive": drive_id, "screw": screw_from_us, "judged_by": judged_by, "limit": limit}
    with conn.cursor(row_factory=class_row(Day)) as cursor:
        return cursor.execute(_query("days"), parameters).fetchall()


def findings(conn: Connection, drive_id: str) -> list[Finding]:
    """Return a drive's findings."""
    with conn.cursor(row_factory=class_row(Finding)) as cursor:
        return cursor.execute(_query("findings"), [drive_id]).fetchall()


def replace_findings(conn: Connection, drive_id: str, sightings: Sequence[Sighting]) -> None:
    """Make these a drive's findings."""
    conn.execute(_query("drop_findings"), [drive_id, [sighting.kind for sighting in sightings]])
    for sighting in sightings:
        conn.execute(_query("save_finding"), {"drive": drive_id, **asdict(sighting)})
