"""How far each drive's samples reach. A drive's row is also the lock on its blocks."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pydantic_core import to_json

from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES
from drivelife.errors import NotFoundError
from drivelife.store import queries
from drivelife.store.queries import Connection

_SQL = queries.load("streams")
LOAD_ROLES = frozenset((*FORCE_ROLES, *SPEED_ROLES))


class Extent(NamedTuple):
    """The time that one signal's stored blocks reach over. It is stored as a JSON array."""

    start_us: int
    end_us: int
    interval_us: int
    """The sampling interval of the newest block."""
    slower_until_us: int = 0
    """Where the last block with a longer interval than that ends; 0 if there is none."""

    def with_block(self, start_us: int, end_us: int, interval_us: int) -> "Extent":
        """Return the extent once one more block is stored."""
        first_us, slower_us = min(start_us, self.start_us), self.slower_until_us
        if end_us >= self.end_us:
            is_faster = interval_us < self.interval_us
            return Extent(first_us, end_us, interval_us, self.end_us if is_faster else slower_us)
        if interval_us > self.interval_us:
            slower_us = max(slower_us, end_us)
        return Extent(first_us, self.end_us, self.interval_us, slower_us)


@dataclass(slots=True)
class Stream:
    """How far a drive's raw samples reach: its row of the table `stream`."""

    drive: str
    extents: dict[str, Extent]
    """By signal."""
    interval_us: int
    """The longest sampling interval that a signal for force or speed has ever had."""
    live_until_us: int | None
    """Up to when collectors have accounted for the drive, by samples or by reasons for gaps."""
    raw_from_us: int
    """Retention has dropped the samples before this."""

    def __post_init__(self) -> None:
        self.extents = {signal: Extent(*stored) for signal, stored in self.extents.items()}

    def cover(self, signal: str, start_us: int, end_us: int, interval_us: int) -> None:
        """Take note of a new block."""
        extent = self.extents.get(signal) or Extent(start_us, end_us, interval_us)
        self.extents[signal] = extent.with_block(start_us, end_us, interval_us)
        if interval_us > self.interval_us and signal in LOAD_ROLES:
            self.interval_us = interval_us


def lock(conn: Connection, drive_ids: Iterable[str]) -> dict[str, Stream]:
    """Lock the drives' blocks until the transaction ends, and return how far they reach."""
    wanted = set(drive_ids)
    found = {row[0]: Stream(*row) for row in conn.execute(_SQL["lock"], [queries.array(wanted)])}
    if missing := wanted - found.keys():
        raise NotFoundError(f"There is no drive {min(missing)!r} in this database.")
    return found


def locked_by_others(conn: Connection, drive_ids: Iterable[str]) -> set[str]:
    """Return those of some drives for which `lock` would have to wait."""
    return {row[0] for row in conn.execute(_SQL["locked"], {"ids": queries.array(drive_ids)})}


def read(conn: Connection, drive_id: str) -> Stream:
    """Return how far a drive's samples reach."""
    (row,) = conn.execute(_SQL["read"], [drive_id]).fetchall()
    return Stream(*row)


def save(conn: Connection, streams: Iterable[Stream]) -> None:
    """Store locked rows again."""
    rows = [[s.drive, s.extents, s.interval_us, s.live_until_us, s.raw_from_us] for s in streams]
    conn.execute(_SQL["save"], [to_json(rows).decode()])


def measure(conn: Connection, stream: Stream) -> None:
    """Set a locked stream's extents from its blocks, after some were deleted."""
    stream.extents = {  # keep the time that retention dropped, which has no blocks
        signal: extent._replace(end_us=min(extent.end_us, stream.raw_from_us))
        for signal, extent in stream.extents.items()
        if extent.start_us < stream.raw_from_us
    }
    for row in conn.execute(_SQL["measure"], [stream.drive]):
        stream.cover(*row)
