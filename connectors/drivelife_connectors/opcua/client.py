"""Sends one controller's signals to a sink, and reconnects after any failure."""

import asyncio
import contextlib
import logging
import random
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from asyncua import ua

from drivelife_connectors.opcua.connection import Connection
from drivelife_connectors.opcua.contract import SignalKey, Sink, Source
from drivelife_connectors.opcua.errors import (
    SESSION_GONE,
    DeniedError,
    UnreachableError,
    explain,
)
from drivelife_connectors.opcua.link import Link
from drivelife_connectors.opcua.state import ClientState, SinkError

logger = logging.getLogger(__name__)

_GOODBYE_S = 1.0
_CANCEL_AGAIN_S = 0.1


class ControllerClient:
    """The one owner of a controller's connection.

    `checkpoint` is the last one that an earlier client gave its sink. `resume_us` is where each
    signal's stored coverage ends: if the subscription is lost, history is read from there.
    """

    def __init__(
        self,
        source: Source,
        sink: Sink,
        *,
        checkpoint: bytes | None = None,
        resume_us: Mapping[SignalKey, int] | None = None,
    ) -> None:
        self._source = source
        self._sink = sink
        self._state = ClientState(source, sink, checkpoint, resume_us or {})
        self._interrupted = asyncio.Event()
        self._stopping = False
        self._keep = True
        self._link: Link | None = None

    def update(self, source: Source) -> None:
        """Change the items, with no gap on the others. Any other change makes a new connection."""
        self._source = source
        if replace(source, items=()) != replace(self._state.source, items=()):
            self._interrupted.set()
        elif source.items != self._state.source.items:
            self._state.source, self._state.items_changed = source, True

    def stop(self, *, keep: bool = True) -> None:
        """Make `run` return. With `keep`, the server goes on queueing for the next client."""
        self._stopping, self._keep = True, keep
        self._interrupted.set()

    async def run(self) -> None:
        """Collect until stopped. Raises only what the sink raises."""
        try:
            while not self._stopping:
                await self._run_until_interrupted()
                if not self._stopping:
                    self._start_afresh()
        except SinkError as error:
            raise error.__cause__ or error from None

    async def _run_until_interrupted(self) -> None:
        jobs = self._stay_connected(), self._explain_outages(), self._interrupted.wait()
        tasks: list[asyncio.Future[Any]] = [asyncio.ensure_future(job) for job in jobs]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                task.result()
            async with self._state.delivering:  # a delivery under way is never cut short
                await _cancel(tasks)
            await self._leave()
        finally:
            await _cancel(tasks)
            await self._drop_link()

    async def _leave(self) -> None:
        state = self._state
        if state.outage:
            state.stream.interrupt(state.outage)
        if state.stream.outbox.blocks or state.stream.outbox.gaps:
            await state.deliver()
        if self._link and state.ladder.session and not (self._stopping and self._keep):
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._link.close_session(), _GOODBYE_S)

    def _start_afresh(self) -> None:
        old = self._state
        self._interrupted.clear()
        state = self._state = ClientState(self._source, self._sink, None, old.backfill.resume_us)
        state.outage = "collector_down", "The controller's settings were changed."
        for key, lane in state.stream.lanes.items():
            if earlier := old.stream.lanes.get(key):
                lane.covered_us, lane.explained_us = earlier.covered_us, earlier.explained_us

    async def _stay_connected(self) -> None:
        timing, failures = self._state.source.timing, 0
        while True:
            connection = None
            try:
                self._link = Link(self._state.source)
                connection = Connection(self._state, self._link)
                await connection.run()
            except SinkError:
                raise
            except Exception as error:
                failures = 1 if connection and connection.healthy else failures + 1
                denied = self._note_failure(error, first=failures == 1)
            await self._drop_link()
            pause_s = min(timing.first_retry_s * 2 ** min(failures - 1, 20), timing.longest_retry_s)
            await asyncio.sleep(
                timing.denied_retry_s if denied else pause_s * random.uniform(0.5, 1)
            )

    def _note_failure(self, error: Exception, *, first: bool) -> bool:
        """Report why the connection ended. Return whether the user name or password was refused."""
        logger.debug("Controller %s failed.", self._source.id, exc_info=error)
        if first and isinstance(error, ua.UaStatusCodeError) and error.code in SESSION_GONE:
            return False  # only the session is gone, and the next attempt makes a new one
        cause = explain(error)
        if isinstance(cause, UnreachableError):
            self._state.outage = "unreachable", str(cause)
            self._state.report("unreachable", str(cause))
        else:
            self._state.outage = "refused", str(cause)
            self._state.report("refused", str(cause))
        return isinstance(cause, DeniedError)

    async def _explain_outages(self) -> None:
        state = self._state
        while True:
            await asyncio.sleep(state.source.timing.gap_s)
            if state.outage:
                if state.items_changed:
                    state.stream.set_items(state.source.items)
                state.stream.interrupt(state.outage)
                await state.deliver()

    async def _drop_link(self) -> None:
        link, self._link = self._link, None
        if link:
            await link.close()


async def _cancel(tasks: list[asyncio.Future[Any]]) -> None:
    """Cancel tasks until they have ended.

    Once is not enough: before Python 3.12, the `wait_for` with which asyncua connects swallows a
    cancellation that comes just as the socket opens.
    """
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=_CANCEL_AGAIN_S)
    await asyncio.gather(*tasks, return_exceptions=True)
