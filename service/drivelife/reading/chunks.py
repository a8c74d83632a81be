"""Stored blocks as steps, a chunk at a time, so that memory does not grow with the history."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from drivelife.engineering.steps import Observation, observe
from drivelife.model.history import Era, History
from drivelife.process.memory import keep_freed_memory
from drivelife.store import blocks
from drivelife.store.blocks import StoredBlock
from drivelife.store.queries import Connection
from drivelife.times import END_OF_TIME_US, MINUTE_US, floor_us
from drivelife_connectors.samples import Block

# Few enough for the processor's last cache, and enough to outweigh the cost of each call of numpy.
_CHUNK_SAMPLES = 330_000


class Chunk(NamedTuple):
    """The steps of a stretch of time within one era.

    They include the microsecond before `start_us`, which tells whether an excursion or a movement
    was already under way.
    """

    era: Era
    start_us: int
    end_us: int
    observation: Observation


class StoredChunk(NamedTuple):
    """What a chunk is made from. Any thread can make it."""

    history: History
    era: Era
    start_us: int
    end_us: int
    reach_us: int
    stored: list[StoredBlock]

    @property
    def samples(self) -> int:
        """How many there are to decode."""
        return sum(block.size for block in self.stored)

    def observe(self) -> Chunk:
        """Decode the blocks, and cut their time into steps."""
        history, era, start_us, end_us, reach_us, stored = self
        bounds = _bounds(history, era, start_us - reach_us, end_us + reach_us)
        by_signal: dict[str, list[Block]] = {}
        for role, (first_us, last_us) in bounds.items():
            near = (b for b in stored if b.start_us < last_us and b.end_us > first_us)
            decoded = blocks.decode_all(block for block in near if block.signal == role)
            by_signal[role] = [block.clip(first_us, last_us) for block in decoded]
        seen = observe(era.drive, by_signal, start_us, end_us, history.excluded)
        return Chunk(era, start_us, end_us, seen)


def read_chunks(
    conn: Connection, history: History, start_us: int, end_us: int, *, reach_us: int, source: str
) -> Iterator[Chunk]:
    """Yield a range as consecutive chunks: the samples of `source`, as `history` describes them.

    `source` is the history's own drive, except in a what-if.
    """
    for chunk in read_stored(conn, history, start_us, end_us, reach_us=reach_us, source=source):
        yield chunk.observe()


def read_stored(
    conn: Connection, history: History, start_us: int, end_us: int, *, reach_us: int, source: str
) -> Iterator[StoredChunk]:
    """Do the same, but leave the work on the arrays to the caller."""
    if start_us >= end_us:
        return
    keep_freed_memory()
    roles = {role for version in history.versions for role in version.drive.signals}
    stored = blocks.read(conn, source, start_us - reach_us, end_us + reach_us, roles)
    starts_us, ends_us = np.array([(b.start_us, b.end_us) for b in stored]).reshape(-1, 2).T
    for low_us, high_us in pairwise(_edges(stored, start_us, end_us)):
        for era, from_us, until_us in history.eras_within(low_us, high_us):
            near = (starts_us < until_us + reach_us) & (ends_us > from_us - reach_us)
            own = [stored[at] for at in near.nonzero()[0].tolist()]
            yield StoredChunk(history, era, from_us, until_us, reach_us, own)


def _edges(stored: list[StoredBlock], start_us: int, end_us: int) -> list[int]:
    edges_us, samples = [start_us], 0
    for block in stored:
        edge_us = floor_us(block.start_us, MINUTE_US)
        if samples >= _CHUNK_SAMPLES and edges_us[-1] < edge_us < end_us:
            edges_us.append(edge_us)
            samples = 0
        samples += block.size
    return [*edges_us, end_us]


def _bounds(history: History, era: Era, start_us: int, end_us: int) -> dict[str, tuple[int, int]]:
    """Return, for each signal, the part of a range whose raw values an era may read.

    An era reads a little beyond its own ends, but not into an era in which the signal had another
    unit or scale: its values would be converted wrongly.
    """
    bounds: dict[str, tuple[int, int]] = {}
    for role, signal in era.drive.signals.items():
        first_us, last_us = 0, END_OF_TIME_US
        for other in history.eras:
            theirs = other.drive.signals.get(role, signal)
            if (theirs.gain, theirs.bias) == (signal.gain, signal.bias):
                continue
            if other.from_us < era.from_us:
                first_us = other.until_us
            else:
                last_us = min(last_us, other.from_us)
        bounds[role] = max(first_us, start_us), min(last_us, end_us)
    return bounds
