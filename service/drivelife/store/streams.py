"""How far each drive's samples reach. A drive's row is also the lock on its blocks."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES
from drivelife.errors import NotFoundError
from drivelife.store import queries
from drivelife.store.queries import Connection

_SQL = queries.load("streams")
LOAD_ROLES = frozenset((*FORCE_ROLES, *SPEED_ROLES))


@dataclass(slots=True)
class Stream:
    """A row of `stream`."""

    drive: str
    extents: dict[str, list[int]]
    """By signal, in µs: start, end, the latest sampling interval, and the end of slower samples."""
    interval_us: int
    live_until_us: int | None
    raw_from_us: int

    def cover(self, signal: str, start_us: int, end_us: int, interval_us: int) -> None:
        """Take note of a new block."""
        extent = self.extents.setdefault(signal, [start_us, end_us, interval_us, 0])
        if end_us >= extent[1]:
            if interval_us < extent[2]:
                extent[3] = extent[1]
            extent[1], extent[2] = end_us, interval_us
        elif interval_us > extent[2]:
            extent[3] = max(extent[3], end_us)
        if start_us < extent[0]:
            extent[0] = start_us
        if interval_us > self.interval_us and signal in LOAD_ROLES:
            self.interval_us = interval_us


def lock(conn: Connection, drive_ids: Iterable[str]) -> dict[str, Stream]:
    """Lock the drives' blocks until the transaction ends, and return how far they reach."""
    wanted = set(drive_ids)
    found = {row[0]: Stream(*row) for row in conn.execute(_SQL["lock"], [queries.array(wanted)])}
    if missing := wanted - found.keys():
        raise NotFoundError(f"There is no drive {min(missing)!r} in this database.")
    return found


def read(conn: Connection, drive_id: str) -> Stream:
    """Return how far a drive's samples reach."""
    (row,) = conn.execute(_SQL["read"], [drive_id]).fetchall()
    return Stream(*row)


def save(conn: Connection, streams: Iterable[Stream]) -> None:
    """Store locked rows again."""
    rows = [[s.drive, s.extents, s.interval_us, s.live_until_us, s.raw_from_us] for s in streams]
    conn.execute(_SQL["save"], [json.dumps(rows)])


def measure(conn: Connection, stream: Stream) -> None:
    """Set a locked stream's extents from its blocks, after some were deleted."""
    frozen = {s: e for s, e in stream.extents.items() if e[0] < stream.raw_from_us}
    stream.extents = {s: [e[0], min(e[1], stream.raw_from_us), *e[2:]] for s, e in frozen.items()}
    for row in conn.execute(_SQL["measure"], [stream.drive]):
        stream.cover(*row)
