"""What sources said about the time for which they gave no samples."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from drivelife.engineering import ranges
from drivelife.engineering.ranges import Ranges
from drivelife.store import queries
from drivelife.store.queries import Connection
from drivelife.store.streams import LOAD_ROLES
from drivelife_connectors.samples import Gap

_SQL = queries.load("gap_notes")
ALL_SIGNALS = ""


def add(conn: Connection, gaps: Iterable[Gap], import_id: int | None = None) -> None:
    """Store gaps, each joined to the stored one that it continues or repeats."""
    joined: list[Gap] = []
    for gap in sorted(gaps, key=lambda g: (g.drive, g.signal, g.reason, g.start_us)):
        last = joined[-1] if joined else None
        if last and _topic(last) == _topic(gap) and gap.start_us <= last.end_us:
            joined[-1] = replace(last, end_us=max(last.end_us, gap.end_us))
        elif gap.start_us < gap.end_us:
            joined.append(gap)
    if joined:
        rows = [(*_topic(g), g.start_us, g.end_us, g.detail.replace("\0", "")) for g in joined]
        conn.execute(_SQL["add"], [*map(list, zip(*rows, strict=True)), import_id, import_id])


def _topic(gap: Gap) -> tuple[str, str, str]:
    return gap.drive, gap.signal, gap.reason


def causes(
    conn: Connection, from_us: dict[str, int], until_us: int
) -> dict[str, dict[str, Ranges]]:
    """Return for each drive, by reason, when its force or motion was noted as missing."""
    noted: dict[str, dict[str, list[tuple[int, int]]]] = {d: defaultdict(list) for d in from_us}
    parameters = [list(from_us), list(from_us.values()), until_us, [*LOAD_ROLES, ALL_SIGNALS]]
    for drive, reason, start_us, end_us in conn.execute(_SQL["causes"], parameters):
        noted[drive][reason].append((start_us, end_us))
    return {
        drive: {reason: ranges.union(time) for reason, time in reasons.items()}
        for drive, reasons in noted.items()
    }
