"""An import on its way into the store: all of it arrives, or nothing does."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from psycopg.types.json import Jsonb

from drivelife.errors import ConflictError, NotFoundError
from drivelife.store import blocks, gap_notes, progress, queries, streams
from drivelife.store.blocks import StoredBlock
from drivelife.store.overlap import Policy
from drivelife.store.queries import Connection
from drivelife.times import from_us
from drivelife_connectors.samples import Block, Gap

_SQL = queries.load("staging")


@dataclass(frozen=True, kw_only=True)
class Import:
    """A row of `import`."""

    id: int
    imported_at: datetime
    imported_by: str
    files: list[str]
    summary: dict[str, Any]
    undone_by: str | None
    undone_at: datetime | None


class Staging:
    """Use it inside one transaction: `add` as the files stream, then `finish`.

    The drives are locked only in `finish`, so a long import does not hold up their collectors.
    """

    def __init__(self, conn: Connection, *, files: Sequence[str], by: str) -> None:
        self._conn = conn
        self._ends_us: dict[tuple[str, str], int] = {}
        ((self.id,),) = conn.execute(_SQL["begin"], [by, list(files)]).fetchall()

    def add(self, new: Iterable[Block], gaps: Iterable[Gap] = ()) -> None:
        """Stage blocks and gaps. Files of one import that overlap must agree."""
        for block in new:
            key = block.drive, block.signal
            parts = [block]
            if block.start_us < self._ends_us.get(key, 0):
                parts = self._beside_own(block)
            blocks.insert(self._conn, parts, import_id=self.id)
            self._ends_us[key] = max(block.end_us, self._ends_us.get(key, 0))
        gap_notes.add(self._conn, gaps, self.id)

    def _beside_own(self, block: Block) -> list[Block]:
        own = [b for b in self._overlapping(block) if b.import_id == self.id]
        try:
            return blocks.make_room(self._conn, block, own, "refuse").added
        except ConflictError:
            raise ConflictError(
                f"Two of the files give different {block.signal} data for the same time, near"
                f" {from_us(max(block.start_us, own[0].start_us)).isoformat()}."
            ) from None

    def _overlapping(self, block: Block) -> list[StoredBlock]:
        return blocks.read(self._conn, block.drive, block.start_us, block.end_us, [block.signal])

    def finish(self, *, replace: bool = False) -> bool:
        """Settle overlaps with stored data, mark the new time as stale, and say if there is any.

        Raises ConflictError where the data differs, unless `replace` is given.
        """
        conn = self._conn
        locked = streams.lock(conn, {drive for drive, _ in self._ends_us})
        for drive in locked:
            parameters = {"drive": drive, "import": self.id}
            for signal, start_us, end_us in conn.execute(_SQL["contested"], parameters).fetchall():
                self._settle(blocks.read(conn, drive, start_us, end_us, [signal]), replace)
        added = conn.execute(_SQL["extents"], [list(locked), self.id]).fetchall()
        for drive, signal, start_us, end_us, interval_us in added:
            if start_us < locked[drive].raw_from_us:
                raise ConflictError(
                    f"Retention has closed the history of {drive} before"
                    f" {from_us(locked[drive].raw_from_us).date()}: earlier data cannot be added."
                )
            locked[drive].cover(signal, start_us, end_us, interval_us)
        streams.save(conn, locked.values())
        progress.mark_stale(conn, [(row[0], row[2], row[3]) for row in added], "samples")
        return bool(added)

    def _settle(self, around: list[StoredBlock], replace: bool) -> None:
        (own,) = [block for block in around if block.import_id == self.id]
        others = [block for block in around if block.import_id != self.id]
        policy: Policy = "replace" if replace else "refuse"
        settlement = blocks.make_room(self._conn, own.decode(), others, policy)
        blocks.delete(self._conn, own)
        blocks.insert(self._conn, settlement.added, import_id=self.id)

    def describe(self, summary: dict[str, Any]) -> None:
        """Keep what the import understood, for its listing."""
        self._conn.execute(_SQL["describe"], [Jsonb(summary), self.id])


def list_imports(conn: Connection) -> list[Import]:
    """Return all imports, oldest first."""
    names = Import.__dataclass_fields__
    return [Import(**dict(zip(names, row, strict=True))) for row in conn.execute(_SQL["list"])]


def undo(conn: Connection, import_id: int, *, by: str) -> list[str]:
    """Remove an import's samples, mark their time as stale, and return the drives that it fed."""
    with conn.transaction():
        if not conn.execute(_SQL["mark_undone"], [by, import_id]).rowcount:
            raise NotFoundError(f"There is no import {import_id}, or it was undone already.")
        fed = conn.execute(_SQL["fed"], [import_id]).fetchall()
        locked = streams.lock(conn, [drive for drive, _, _ in fed])
        conn.execute(_SQL["remove"], {"drives": list(locked), "import": import_id})
        for stream in locked.values():
            streams.measure(conn, stream)
        streams.save(conn, locked.values())
        progress.mark_stale(conn, fed, "samples")
    return sorted(locked)
