"""Fills a hole from the server's history, where the stored values follow at a steady rate."""

from collections.abc import AsyncIterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from asyncua import ua

from drivelife_connectors.opcua.buffers import BufferLane
from drivelife_connectors.opcua.clock import Clock
from drivelife_connectors.opcua.contract import Item
from drivelife_connectors.opcua.lanes import Outbox
from drivelife_connectors.opcua.link import Link
from drivelife_connectors.opcua.nodes import Reader
from drivelife_connectors.opcua.parts import Part
from drivelife_connectors.opcua.values import (
    SEVERITY,
    Sample,
    number_fault,
    sample_of,
    us_to_datetime,
)
from drivelife_connectors.samples import Block

_PAGE = 2000
_COARSEST_US = 1_000_000
_HISTORY_READ = 0x04


class Hole(NamedTuple):
    """Time that the live data of a signal lacks."""

    item: Item
    start_us: int
    end_us: int
    offset_us: int
    interval_us: int
    part: Part | None = None


async def is_historized(reader: Reader, node: ua.NodeId) -> bool:
    (level,) = await reader.read([node], ua.AttributeIds.AccessLevel)
    if isinstance(level.value, int) and level.value & _HISTORY_READ:
        return True
    (flag,) = await reader.read([node], ua.AttributeIds.Historizing)
    return flag.value is True


async def recover(link: Link, node: ua.NodeId, hole: Hole) -> AsyncIterator[list[Block]]:
    """Yield what the historian kept of a hole, a page at a time."""
    if isinstance(hole.item.counter, str):
        return
    convert = _buffer_blocks if hole.item.period_us else _scalar_blocks
    async for blocks in convert(hole, _pages(link, node, hole)):
        yield [
            block.clip(hole.start_us, hole.end_us)
            for block in blocks
            if block.end_us > hole.start_us and block.start_us < hole.end_us
        ]


async def _buffer_blocks(
    hole: Hole, pages: AsyncIterator[list[Sample]]
) -> AsyncIterator[list[Block]]:
    lane = BufferLane(replace(hole.item, member=None, index=None), Clock(), Outbox(), {})
    lane.initial, lane.since_us, lane.stamps.offset_us = False, hole.start_us, hole.offset_us
    async for page in pages:
        lane.receive(page, hole.end_us)
        yield lane.outbox.take()[0]


async def _scalar_blocks(
    hole: Hole, pages: AsyncIterator[list[Sample]]
) -> AsyncIterator[list[Block]]:
    # A page's last value waits for the next page, which tells how long it holds.
    waiting: list[Sample] = []
    step_us = max(hole.interval_us, 1)
    async for page in pages:
        *done, last = samples = waiting + page
        if done:
            spacing_us = int(np.median(np.diff([sample.source_us for sample in samples])))
            step_us = max(hole.interval_us, min(spacing_us, _COARSEST_US), 1)
            yield _steady_runs(hole, done, step_us, last.source_us + hole.offset_us)
        waiting = [last]
    if waiting:
        yield _steady_runs(hole, waiting, step_us, hole.end_us)


def _steady_runs(hole: Hole, samples: list[Sample], step_us: int, until_us: int) -> list[Block]:
    """Return a block for each run of good values that follow at a steady rate.

    A pause could be an axis at rest or a historian that was off, so it stays a gap.
    """
    times_us = np.array([sample.source_us for sample in samples]) + hole.offset_us
    good = np.array([not number_fault(sample, switch=hole.item.switch) for sample in samples])
    next_us = np.append(times_us[1:], until_us)
    steady = next_us - times_us < 2 * step_us
    ends_us = np.maximum(np.where(steady, next_us, times_us + step_us), times_us + 1)
    joined = steady[:-1] & good[:-1] & good[1:]
    return [
        Block(
            drive=hole.item.drive,
            signal=hole.item.signal,
            start_us=int(times_us[rows[0]]),
            end_us=int(ends_us[rows[-1]]),
            times_us=times_us[rows],
            values=np.array([samples[row].value for row in rows], np.float64),
            interval_us=step_us,
            change_only=True,
        )
        for rows in np.split(np.arange(len(samples)), np.flatnonzero(~joined) + 1)
        if good[rows[0]]
    ]


async def _pages(link: Link, node: ua.NodeId, hole: Hole) -> AsyncIterator[list[Sample]]:
    """Yield raw values in order, for as long as each page brings newer ones."""
    end_us = hole.end_us - hole.offset_us
    start_us = hole.start_us - hole.offset_us - _COARSEST_US
    newest_us, point = start_us - 1, None
    while True:
        result = await _read(link, node, start_us, end_us, point)
        if result is None:
            return
        data = getattr(result.HistoryData, "DataValues", None) or []
        page = [s for s in map(sample_of, data) if newest_us < s.source_us <= end_us]
        point = result.ContinuationPoint or None
        if not page:
            if point:
                await _read(link, node, start_us, end_us, point, release=True)
            return
        page.sort(key=lambda sample: sample.source_us)
        newest_us = page[-1].source_us
        yield [*map(hole.part.pick, page)] if hole.part else page
        if point is None:  # some servers cut an answer short without saying so
            start_us = newest_us + 1


async def _read(
    link: Link,
    node: ua.NodeId,
    start_us: int,
    end_us: int,
    point: bytes | None,
    *,
    release: bool = False,
) -> ua.HistoryReadResult | None:
    request = ua.HistoryReadRequest()
    parameters = request.Parameters
    parameters.HistoryReadDetails = ua.ReadRawModifiedDetails(
        IsReadModified=False,
        StartTime=us_to_datetime(start_us),
        EndTime=us_to_datetime(end_us),
        NumValuesPerNode=_PAGE,
        ReturnBounds=False,
    )
    parameters.TimestampsToReturn = ua.TimestampsToReturn.Source
    parameters.ReleaseContinuationPoints = release
    parameters.NodesToRead = [ua.HistoryReadValueId(NodeId=node, ContinuationPoint=point)]
    try:
        results: list[ua.HistoryReadResult] = (await link.ask(request)).Results
    except ua.UaStatusCodeError:
        return None
    return results[0] if results and not results[0].StatusCode.value & SEVERITY else None
