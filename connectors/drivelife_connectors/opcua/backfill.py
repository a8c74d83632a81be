"""Finds the holes in the live data, and fills them from the server's history in the background."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence

from asyncua import ua

from drivelife_connectors.errors import ConnectorError
from drivelife_connectors.opcua.clock import TOLERANCE_US
from drivelife_connectors.opcua.contract import SignalKey
from drivelife_connectors.opcua.history import Hole, is_historized, recover
from drivelife_connectors.opcua.lanes import Lane
from drivelife_connectors.opcua.link import Link
from drivelife_connectors.opcua.nodes import Reader, resolve
from drivelife_connectors.opcua.stream import allowance_us
from drivelife_connectors.samples import Block

_LONGEST_HOLE_US = 24 * 3600 * 1_000_000
_TRIES = 3

Deliver = Callable[[Sequence[Block]], Awaitable[None]]


class Backfill:
    """Holds the holes still to be read, across connections. What cannot be read stays a gap."""

    def __init__(self, resume_us: Mapping[SignalKey, int], deliver: Deliver) -> None:
        self.resume_us = dict(resume_us)
        self._deliver = deliver
        self._open: dict[Lane, Hole] = {}
        """Holes that end where the live data will begin."""
        self._holes: list[Hole] = []
        self._tries = 0
        self._task: asyncio.Task[None] | None = None

    def note(self, lanes: Iterable[Lane]) -> None:
        """For each newly subscribed lane, note the hole since its last coverage: a day at most."""
        for lane in lanes:
            self._close(lane)
            lane.live_from_us, clock = 0, lane.stamps.clock
            start_us = max(lane.covered_us, self.resume_us.get(lane.item.key, 0))
            if 0 < start_us < lane.since_us:
                self.resume_us[lane.item.key] = lane.since_us
                start_us = max(start_us, lane.since_us - _LONGEST_HOLE_US)
                offset_us = clock.source_offset_us or clock.offset_us
                self._open[lane] = Hole(
                    lane.item, start_us, lane.since_us, offset_us, lane.interval_us, lane.part
                )

    def keep_up(self, link: Link, namespaces: list[str], published_us: int) -> None:
        """Start reading the holes whose end is known, unless a read is already under way.

        A value reaches the history some time after its stamp, so the end must lie that far back.
        """
        for lane in list(self._open):
            complete_us = published_us - allowance_us(lane.stamps.clock) - lane.interval_us
            if complete_us > (lane.live_from_us or lane.since_us + 2 * TOLERANCE_US):
                self._close(lane)
        if self._task and self._task.done():
            task, self._task = self._task, None
            task.result()
        if self._holes and not self._task:
            self._task = asyncio.create_task(self._read_all(link, namespaces))

    def pause(self) -> None:
        """Stop reading, as the link has failed."""
        if self._task:
            self._task.cancel()
        self._task = None

    def _close(self, lane: Lane) -> None:
        if hole := self._open.pop(lane, None):
            self._holes.append(hole._replace(end_us=lane.live_from_us or hole.end_us))

    async def _read_all(self, link: Link, namespaces: list[str]) -> None:
        with contextlib.suppress(OSError):  # the hole stays first in line
            while self._holes:
                # A request that ends the connection each time must not be sent for ever.
                self._tries += 1
                if self._tries <= _TRIES:
                    with contextlib.suppress(ua.UaError, ConnectorError):
                        await self._read_first(link, namespaces)
                self._holes, self._tries = self._holes[1:], 0

    async def _read_first(self, link: Link, namespaces: list[str]) -> None:
        hole = self._holes[0]
        node = resolve(hole.item.node, namespaces)
        if hole.start_us < hole.end_us and await is_historized(Reader(link), node):
            async for blocks in recover(link, node, hole):
                if blocks:
                    self._holes[0] = hole._replace(start_us=blocks[-1].end_us)
                    await asyncio.shield(self._deliver(blocks))
