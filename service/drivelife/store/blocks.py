"""Blocks of raw samples in the database."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from drivelife.store import codec, overlap, queries, shipment_codec, shipments
from drivelife.store.codec import MOST_SAMPLES
from drivelife.store.queries import Connection
from drivelife.store.shipment_codec import Shipment
from drivelife.times import HOUR_US
from drivelife_connectors.bundle import Bundle
from drivelife_connectors.samples import Block, Times, Values

_SQL = queries.load("blocks")
LONGEST_US = HOUR_US
"""No block is longer, so an index on the end finds all that overlap a range."""

_TYPES = (
    "text", "text", "int8", "int8", "int8", "float8", "bool", "bool",
    "int4", "int2", "bytea", "bytea", "int4",
)  # fmt: skip
_MERGED_AT_ONCE = 2000


class StoredBlock(NamedTuple):
    """A row of `block`, or a block of some shipments, not yet decoded."""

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
        return self._with(*codec.decode(self.size, self.encoding, self.times, self.samples))

    def _with(self, times_us: Times, values: Values) -> Block:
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


def decode_all(stored: Iterable[StoredBlock]) -> Iterator[Block]:
    """Decode blocks, those of one shape together: few long calls of numpy suit threads."""
    for (size, encoding, *_), run in groupby(
        stored, lambda b: (b.size, b.encoding, len(b.times), len(b.samples))
    ):
        own = list(run)
        rows = codec.decode_alike(size, encoding, [b.times for b in own], [b.samples for b in own])
        yield from map(StoredBlock._with, own, *rows)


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


def insert(conn: Connection, blocks: Iterable[Block], *, import_id: int | None = None) -> None:
    """Store blocks that overlap nothing stored."""
    with conn.cursor() as cursor, cursor.copy(_SQL["copy"]) as copy:
        copy.set_types(_TYPES)
        for whole in blocks:
            for block in cut(whole):
                copy.write_row(
                    _stored(block, codec.encode(block.times_us, block.values), import_id)
                )


def _stored(
    b: Block, arrays: tuple[int, bytes, bytes], import_id: int | None = None
) -> StoredBlock:
    facts = (b.start_us, b.end_us, b.interval_us, b.held, b.change_only, b.opens)
    return StoredBlock(b.drive, b.signal, *facts, len(b.values), *arrays, import_id)


def _fetch(conn: Connection, query: str, **parameters: object) -> tuple[list[StoredBlock], Bundle]:
    """Return the merged blocks, and those that are still in shipments, joined."""
    rows = conn.execute(_SQL[query], parameters, binary=True).fetchall()
    shipped = [Shipment(r[0], r[2], r[3], r[13], r[10], r[11], r[14]) for r in rows if r[1] is None]
    merged = [StoredBlock._make(row[:-2]) for row in rows if row[1] is not None]
    return merged, shipment_codec.decode(shipped).joined()


def read(
    conn: Connection, drive_id: str, start_us: int, end_us: int, signals: Iterable[str]
) -> list[StoredBlock]:
    """Return the blocks of some signals that overlap a range, in order of time."""
    wanted = list(signals)
    found, shipped = _fetch(
        conn, "read", drive=drive_id, start=start_us, end=end_us, signals=wanted
    )
    found += [
        _stored(block, codec.plain(block.times_us, block.values))
        for block in shipped.blocks()
        if block.signal in wanted and block.start_us < end_us and block.end_us > start_us
    ]
    return sorted(found, key=lambda block: block.start_us)


def read_many(conn: Connection, wanted: dict[str, tuple[int, int]]) -> Bundle:
    """Return several drives' blocks by signal and time: each drive's range, and a little more."""
    drives, starts, ends = queries.columns((drive, *time) for drive, time in wanted.items())
    earliest = min(start_us for start_us, _ in wanted.values())
    merged, shipped = _fetch(
        conn, "read_many", drives=drives, starts=starts, ends=ends, earliest=earliest
    )
    if not merged:
        return shipped
    clipped = [block.decode().clip(*wanted[block.drive]) for block in merged]
    return Bundle.together([shipped, Bundle.of(clipped)]).joined()


def sizes(conn: Connection, drive_id: str, start_us: int, limit: int) -> list[BlockSize]:
    """Return the sizes of the first blocks that end after a moment."""
    parameters = {"drive": drive_id, "start": start_us, "limit": limit}
    return list(map(BlockSize._make, conn.execute(_SQL["sizes"], parameters)))


def delete(conn: Connection, block: StoredBlock) -> None:
    """Delete a block that `read` has returned."""
    where = {"drive": block.drive, "signal": block.signal, "end": block.end_us}
    if not conn.execute(_SQL["delete"], where | {"import": block.import_id}).rowcount:
        shipments.remove(conn, block.drive, block.signal, block.start_us, block.end_us)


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


def merge_shipments(conn: Connection, drive_id: str, until_us: int) -> None:
    """Move the blocks of a drive's shipments that end by a moment into `block`, joined.

    Call it outside a transaction. While others keep the drive locked, they stay where they are.
    """
    wanted = {"drive": drive_id, "until": until_us, "limit": _MERGED_AT_ONCE}
    while rows := conn.execute(_SQL["to_merge"], wanted, binary=True).fetchall():
        joined = shipment_codec.decode([Shipment._make(row[2:]) for row in rows]).joined()
        pieces = (block for whole in joined.blocks() for block in cut(whole))
        merged = [_stored(block, codec.encode(block.times_us, block.values)) for block in pieces]
        columns = [[block[index] for block in merged] for index in range(len(_TYPES) - 1)]
        places, versions = queries.array(row[0] for row in rows), sum(row[1] for row in rows)
        done = conn.execute(_SQL["merge"], [drive_id, places, versions, *columns]).fetchone()
        if done != (True,) or len(rows) < _MERGED_AT_ONCE:
            return


def drop(conn: Connection, drive_id: str, until_us: int, limit: int | None = None) -> int:
    """Delete a drive's blocks that end by a moment, or about so many. Return how many."""
    parameters = {"drive": drive_id, "until": until_us, "limit": limit}
    dropped = conn.execute(_SQL["drop"], parameters).rowcount
    return min(dropped, limit or dropped)


def drop_empty_chunks(conn: Connection, until_us: int) -> int:
    """On TimescaleDB, drop the empty chunks that end before a moment, and return their number."""
    return int(conn.execute(_SQL["drop_empty_chunks"], [until_us]).fetchall()[0][0])
