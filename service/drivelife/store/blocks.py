"""Blocks of raw samples in the database."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from drivelife.store import codec, overlap, queries
from drivelife.store.queries import Connection
from drivelife.times import HOUR_US
from drivelife_connectors.samples import Block

_SQL = queries.load("blocks")
MOST_SAMPLES = 16_384
LONGEST_US = HOUR_US
"""No block is longer, so an index on the end finds all that overlap a range."""

_TYPES = (
    "text", "text", "int8", "int8", "int8", "float8", "bool", "bool",
    "int4", "int2", "bytea", "bytea", "int4",
)  # fmt: skip
_kind = attrgetter("drive", "signal", "interval_us", "change_only")


class StoredBlock(NamedTuple):
    """A row of `block` or `fresh_block`, not yet decoded."""

    drive: str
    signal: str
    start_us: int
    end_us: int
    interval_us: int
    held: float
    change_only: bool
    opens: bool
    size: int
    encoding: int
    times: bytes
    samples: bytes
    import_id: int | None

    def decode(self) -> Block:
        """Return the block with its arrays."""
        times_us, values = codec.decode(self.size, self.encoding, self.times, self.samples)
        return Block(
            drive=self.drive,
            signal=self.signal,
            start_us=self.start_us,
            end_us=self.end_us,
            times_us=times_us,
            values=values,
            interval_us=self.interval_us,
            held=self.held,
            change_only=self.change_only,
            opens=self.opens,
        )


class BlockSize(NamedTuple):
    """A stored block's range of time and number of samples."""

    start_us: int
    end_us: int
    samples: int


def cut(block: Block) -> Iterator[Block]:
    """Yield a block in pieces of a size that the store takes."""
    start_us = block.start_us
    if len(block.values) <= MOST_SAMPLES and 0 < block.end_us - start_us <= LONGEST_US:
        yield block
        return
    while start_us < block.end_us:
        end_us = min(start_us + LONGEST_US, block.end_us)
        if len(block.times_us) > MOST_SAMPLES:
            beyond = int(block.times_us.searchsorted(start_us)) + MOST_SAMPLES
            if beyond < len(block.times_us):
                end_us = min(end_us, max(int(block.times_us[beyond]), start_us + 1))
        yield block.clip(start_us, end_us)
        start_us = end_us


def insert(
    conn: Connection, blocks: Iterable[Block], *, fresh: bool = False, import_id: int | None = None
) -> None:
    """Store blocks that overlap nothing stored.

    `fresh` puts them into `fresh_block`, where a collector's small blocks wait for `merge_fresh`.
    """
    with conn.cursor() as cursor, cursor.copy(_SQL["copy_fresh" if fresh else "copy"]) as copy:
        copy.set_types(_TYPES)
        for whole in blocks:
            for b in cut(whole):
                facts = (b.start_us, b.end_us, b.interval_us, b.held, b.change_only, b.opens)
                arrays = codec.encode(b.times_us, b.values)
                copy.write_row((b.drive, b.signal, *facts, len(b.values), *arrays, import_id))


def _fetch(conn: Connection, query: str, **parameters: object) -> list[StoredBlock]:
    return list(
        map(StoredBlock._make, conn.execute(_SQL[query], parameters, binary=True).fetchall())
    )


def read(
    conn: Connection, drive_id: str, start_us: int, end_us: int, signals: Iterable[str]
) -> list[StoredBlock]:
    """Return the blocks of some signals that overlap a range, in order of time."""
    found = _fetch(conn, "read", drive=drive_id, start=start_us, end=end_us, signals=list(signals))
    return sorted(found, key=lambda block: block.start_us)


def read_fresh(conn: Connection, from_us: dict[str, int]) -> list[StoredBlock]:
    """Return the unmerged blocks of several drives from a moment on, each drive's in order."""
    drives, starts = queries.array(from_us), queries.array(from_us.values())
    return _fetch(conn, "read_fresh", drives=drives, starts=starts)


def sizes(conn: Connection, drive_id: str, start_us: int, limit: int) -> list[BlockSize]:
    """Return the sizes of the first blocks that end after a moment."""
    parameters = {"drive": drive_id, "start": start_us, "limit": limit}
    return list(map(BlockSize._make, conn.execute(_SQL["sizes"], parameters)))


def delete(conn: Connection, block: StoredBlock) -> None:
    """Delete a stored block."""
    conn.execute(
        _SQL["delete"],
        {
            "drive": block.drive,
            "signal": block.signal,
            "end": block.end_us,
            "import": block.import_id,
        },
    )


def make_room(
    conn: Connection, new: Block, stored: Sequence[StoredBlock], policy: overlap.Policy
) -> overlap.Settlement:
    """Trim the stored blocks where `policy` lets `new` overwrite them.

    The caller still has to store the parts of `new` in the result's `added`.
    """
    settlement = overlap.settle(new, [block.decode() for block in stored], policy)
    for index, rest in settlement.changed:
        delete(conn, stored[index])
        insert(conn, rest, import_id=stored[index].import_id)
    return settlement


def merge_fresh(conn: Connection, drive_id: str, until_us: int) -> None:
    """Move a drive's fresh blocks that end by a moment into `block`, joined where they adjoin."""
    taken = _fetch(conn, "take_fresh", drive=drive_id, until=until_us)
    insert(conn, joined(block.decode() for block in taken))


def joined(pieces: Iterable[Block]) -> list[Block]:
    """Return blocks by signal and time, with those that adjoin made one."""
    runs: list[list[Block]] = []
    for block in sorted(pieces, key=attrgetter("drive", "signal", "start_us")):
        if runs and _goes_on(runs[-1][-1], block):
            runs[-1].append(block)
        else:
            runs.append([block])
    return [run[0] if len(run) == 1 else _joined(run) for run in runs]


def _goes_on(before: Block, block: Block) -> bool:
    """Tell whether `block` continues `before`, so that joining the two loses nothing."""
    if block.opens or block.start_us != before.end_us or _kind(block) != _kind(before):
        return False
    held, last = block.held, before.last_value
    if held == last or (math.isnan(held) and math.isnan(last)):
        return True
    return bool(len(block.times_us) and block.times_us[0] == block.start_us)


def _joined(run: list[Block]) -> Block:
    return replace(
        run[0],
        end_us=run[-1].end_us,
        times_us=np.concatenate([block.times_us for block in run]),
        values=np.concatenate([block.values for block in run]),
    )


def drop(conn: Connection, drive_id: str, until_us: int) -> None:
    """Delete a drive's blocks that end by a moment."""
    conn.execute(_SQL["drop"], {"drive": drive_id, "until": until_us})
