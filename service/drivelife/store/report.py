"""What the report reads beyond statuses and sums."""

from collections import Counter
from datetime import datetime

from drivelife.store.queries import Connection, load

_SQL = load("report")


def event_counts(conn: Connection, start: datetime, end: datetime) -> Counter[tuple[str, str]]:
    """Return how many events began within a range, by drive and severity."""
    rows = conn.execute(_SQL["event_counts"], {"start": start, "end": end})
    return Counter({(drive, severity): count for drive, severity, count in rows})
