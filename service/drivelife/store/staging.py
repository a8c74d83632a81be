"""An import on its way into the store: all of it arrives, or nothing does."""

from collections.abc import Iterable, Sequence
from typing import Any

from psycopg.types.json import Jsonb

from drivelife.errors import ConflictError
from drivelife.language import msg
from drivelife.store import blocks, gap_notes, imports, progress, queries, streams
from drivelife.store.blocks import StoredBlock
from drivelife.store.queries import Connection
from drivelife.times import END_OF_TIME_US, from_us
from drivelife_connectors.samples import Block, Gap

_SQL = queries.load("staging")
_BLOCKS_PER_COPY = 1000


class Staging:
    """Use it inside one transaction: `add` as the files stream, then `finish`.

    The drives are locked only in `finish`, so a long import does not hold up their collectors.
    The transaction of a `trial` must be rolled back.
    """

    def __init__(
        self, conn: Connection, *, files: Sequence[str], by: str, trial: bool = False
    ) -> None:
        self._conn = conn
        self._ends_us: dict[tuple[str, str], int] = {}
        self._start_us = END_OF_TIME_US
        begin = _SQL["begin_trial" if trial else "begin"]
        ((self.id,),) = conn.execute(begin, [by, list(files)]).fetchall()

    def add(self, new: Iterable[Block], gaps: Iterable[Gap] = ()) -> None:
        """Stage blocks and gaps. Files of one import that overlap must agree."""
        pending: list[Block] = []
        for block in new:
            key = block.drive, block.signal
            if block.start_us < self._ends_us.get(key, 0):
                blocks.insert(self._conn, pending, import_id=self.id)
                pending = self._beside_own(block)
            else:
                pending.append(block)
            self._ends_us[key] = max(block.end_us, self._ends_us.get(key, 0))
            self._start_us = min(block.start_us, self._start_us)
            if len(pending) >= _BLOCKS_PER_COPY:
                blocks.insert(self._conn, pending, import_id=self.id)
                pending = []
        blocks.insert(self._conn, pending, import_id=self.id)
        gap_notes.add(self._conn, gaps, self.id)

    def _beside_own(self, block: Block) -> list[Block]:
        own = [b for b in self._overlapping(block) if b.import_id == self.id]
        try:
            return blocks.make_room(self._conn, block, own, "refuse").added
        except ConflictError:
            raise ConflictError(
                msg(
                    "Two of the files give different {signal} data for the same time, near {at}.",
                    signal=block.signal,
                    at=from_us(max(block.start_us, own[0].start_us)).isoformat(),
                )
            ) from None

    def _overlapping(self, block: Block) -> list[StoredBlock]:
        return blocks.read(self._conn, block.drive, block.start_us, block.end_us, [block.signal])

    def finish(self, *, replace: bool = False) -> bool:
        """Resolve overlaps with stored data, and mark the new time as stale.

        Return whether the import added any samples. Raises ConflictError where the data differs,
        unless `replace` is given.
        """
        conn = self._conn
        locked = streams.lock(conn, {drive for drive, _ in self._ends_us})
        first_us, last_us = self._start_us, max(self._ends_us.values(), default=0)
        for drive, stream in locked.items():
            if not any(
                e.start_us < last_us and e.end_us > first_us for e in stream.extents.values()
            ):
                continue
            parameters = {"drive": drive, "import": self.id}
            for signal, start_us, end_us in conn.execute(_SQL["contested"], parameters).fetchall():
                self._settle(blocks.read(conn, drive, start_us, end_us, [signal]), replace)
        added = conn.execute(_SQL["extents"], [list(locked), self.id]).fetchall()
        for drive, signal, start_us, end_us, interval_us in added:
            if start_us < locked[drive].raw_from_us:
                raise ConflictError(
                    msg(
                        "Retention has closed the history of {drive} before {day}: earlier "
                        "data cannot be added.",
                        drive=drive,
                        day=from_us(locked[drive].raw_from_us).date(),
                    )
                )
            locked[drive].cover(signal, start_us, end_us, interval_us)
        streams.save(conn, locked.values())
        conn.execute(_SQL["span"], [sorted(locked), min(first_us, last_us), last_us, self.id])
        progress.mark_stale(conn, [(row[0], row[2], row[3]) for row in added], "samples")
        return bool(added)

    def _settle(self, around: list[StoredBlock], replace: bool) -> None:
        conn = self._conn
        (own,) = [block for block in around if block.import_id == self.id]
        others = [block for block in around if block.import_id != self.id]
        new = own.decode()
        settlement = blocks.make_room(conn, new, others, "replace" if replace else "refuse")
        displaced = {index for index, _ in settlement.displaced}
        for index, old in enumerate(others):
            if index in displaced:
                imports.hide(conn, old)
            elif old.import_id is not None:
                part = new.clip(old.start_us, old.end_us)
                theirs = old.decode().clip(new.start_us, new.end_us)
                if len(part.values) == len(theirs.values):  # else they overlap only in padding
                    imports.share(conn, self.id, part, old.import_id)
        blocks.delete(conn, own)
        blocks.insert(conn, settlement.added, import_id=self.id)

    def describe(self, summary: dict[str, Any]) -> None:
        """Keep what the import understood, for its listing."""
        self._conn.execute(_SQL["describe"], [Jsonb(summary), self.id])
