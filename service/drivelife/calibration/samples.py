"""The latest stored samples in which a drive moved, held in memory to be computed many times."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drivelife.engineering import ranges
from drivelife.engineering.signals.symptoms import is_move
from drivelife.engineering.steps import observe
from drivelife.model.history import History
from drivelife.reading.span import reach_us, span_of
from drivelife.status.signals import alike_from_us
from drivelife.store import blocks, signal_sums, streams
from drivelife.store.queries import Connection
from drivelife.times import HOUR_US, MINUTE_US, floor_us
from drivelife_connectors.samples import Block

_MOST_STEPS = 150_000
_MOST_US = 20 * MINUTE_US
"""Of minutes with movement. Slow signals get more, until they have `_LEAST_STEPS`."""
_LEAST_STEPS = 5000
_MOST_HOURS = 24


class Piece(NamedTuple):
    """A range of time, with each signal's blocks a little beyond it."""

    start_us: int
    end_us: int
    blocks: dict[str, list[Block]]


def latest_movement(conn: Connection, history: History) -> list[Piece]:
    """Return in order the last samples with movement that the present description is for."""
    stream = streams.read(conn, history.id)
    if (span := span_of(history, stream)) is None:
        return []
    first_us = max(span.first_us, stream.raw_from_us, alike_from_us(history, history.eras[-1]))
    # The newest samples have no signal sums yet, and those take an axis that hardly moved for idle.
    newest_us = floor_us(span.last_us - 1, HOUR_US)
    worked_us = signal_sums.worked_hours(conn, history.id, first_us, _MOST_HOURS)
    hours_us = {newest_us, newest_us - HOUR_US, *(floor_us(us, HOUR_US) for us in worked_us)}
    margin_us = reach_us(history, stream, first_us) + MINUTE_US // 60
    pieces, steps, length_us = [], 0, 0
    for hour_us in sorted(hours_us, reverse=True):
        time_us = max(hour_us, first_us), min(hour_us + HOUR_US, span.last_us)
        for piece, count in _moving_minutes(conn, history, time_us, margin_us):
            pieces.append(piece)
            steps, length_us = steps + count, length_us + piece.end_us - piece.start_us
            if steps >= _MOST_STEPS or (length_us >= _MOST_US and steps >= _LEAST_STEPS):
                return pieces[::-1]
    return pieces[::-1]


def _moving_minutes(
    conn: Connection, history: History, time_us: tuple[int, int], margin_us: int
) -> Iterator[tuple[Piece, int]]:
    """Yield an hour's stretches with movement and the number of their steps, the latest first."""
    if time_us[0] >= time_us[1]:
        return
    drive = history.latest
    stored = blocks.read(
        conn, history.id, time_us[0] - margin_us, time_us[1] + margin_us, drive.signals
    )
    if not stored:
        return
    at_once_us = max(_MOST_STEPS * min(block.interval_us for block in stored) // MINUTE_US // 2, 1)
    at_once_us = min(at_once_us, 10) * MINUTE_US
    decoded = [block.decode() for block in stored]
    for low_us in reversed(range(floor_us(time_us[0], MINUTE_US), time_us[1], at_once_us)):
        start_us, end_us = max(low_us, time_us[0]), min(low_us + at_once_us, time_us[1])
        near: dict[str, list[Block]] = {}
        for block in decoded:
            if block.end_us > start_us - margin_us and block.start_us < end_us + margin_us:
                near.setdefault(block.signal, []).append(
                    block.clip(start_us - margin_us, end_us + margin_us)
                )
        sources = observe(drive, near, start_us, end_us, history.excluded).sources
        times_us, seconds = sources.grid.edges_us[:-1], np.diff(sources.grid.edges_us) * 1e-6
        moving = np.zeros(len(times_us), np.bool_)
        for speed in sources.speeds.values():
            moving |= is_move(drive, times_us, sources.grid.read(speed), seconds)
        moving &= ~ranges.contain(history.excluded, times_us)
        if moving.any():
            yield Piece(start_us, end_us, near), len(moving)
