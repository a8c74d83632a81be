"""One OPC UA client for each assigned controller, all delivering to the spool."""

import asyncio
import itertools
import logging
from collections.abc import Sequence
from contextlib import suppress

from drivelife.collect.assignment import Assignment, ControllerSubscription
from drivelife.collect.sources import source_of
from drivelife.errors import InputError
from drivelife.store.collectors import LinkReport
from drivelife_connectors.opcua.client import ControllerClient
from drivelife_connectors.opcua.contract import Report, SignalKey, Source, Timing
from drivelife_connectors.samples import Block, Gap
from drivelife_connectors.spool.frames import Batch
from drivelife_connectors.spool.writer import SpoolWriter

log = logging.getLogger(__name__)

_RESTART_S = 5.0
_AT_ONCE = 16
"""Hundreds of handshakes at once would take so long that all of them time out.

The groups start a publishing interval apart: messages that come together cost half as much.
"""
_MOST_DETAILS = 5


class Links:
    """Starts, changes and stops clients as assignments come. Lives on the event loop."""

    def __init__(self, writer: SpoolWriter) -> None:
        self._writer = writer
        self._links: dict[str, _Link] = {}
        self._refused: dict[str, LinkReport] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._closed = False

    def follow(self, assignment: Assignment) -> None:
        """Read the assigned controllers and no others. Unchanged ones are not disturbed."""
        if self._closed:
            return
        sources = self._sources(assignment.subscriptions)
        for name in self._links.keys() - sources.keys():
            log.info("No longer collecting from %s.", name)
            self._links.pop(name).stop(keep=False)
        delays_s = (n // _AT_ONCE * Timing().publishing_s for n in itertools.count())
        for name, source in sources.items():
            if name in self._links:
                self._links[name].update(source)
                continue
            self._links[name] = link = _Link(source, self._writer)
            keys = {item.key for item in source.items} & assignment.resume_us.keys()
            resume_us = {key: assignment.resume_us[key] for key in keys}
            checkpoint = assignment.checkpoints.get(name)
            task = asyncio.create_task(link.run(checkpoint, resume_us, next(delays_s)))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)

    def reports(self) -> dict[str, LinkReport]:
        """Return the state of each connection. Any thread may ask."""
        return {name: link.state for name, link in self._links.copy().items()} | self._refused

    async def close(self, patience_s: float) -> None:
        """Stop every client. The servers keep the subscriptions for the next collector."""
        self._closed = True
        for link in self._links.values():
            link.stop(keep=True)
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*self._tasks), patience_s)

    def _sources(self, subscriptions: dict[str, ControllerSubscription]) -> dict[str, Source]:
        sources, refused = {}, {}
        for name, subscription in subscriptions.items():
            try:
                sources[name] = source_of(
                    subscription.controller, subscription.items, subscription.sealed
                )
            except InputError as error:
                refused[name] = LinkReport(state="refused", detail=str(error))
                if self._refused.get(name) != refused[name]:
                    log.error("Cannot connect to %s. %s", name, error)
        self._refused = refused
        return sources


class _Link:
    """A controller's client and its sink. A client that fails is replaced, and harms no other."""

    def __init__(self, source: Source, writer: SpoolWriter) -> None:
        self.state = LinkReport(state="connecting")
        self._source = source
        self._writer = writer
        self._client: ControllerClient | None = None
        self._stopped = asyncio.Event()
        self._keep = True

    async def run(
        self, checkpoint: bytes | None, resume_us: dict[SignalKey, int], delay_s: float
    ) -> None:
        if delay_s:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stopped.wait(), delay_s)
        while not self._stopped.is_set():
            try:
                self._client = ControllerClient(
                    self._source, self, checkpoint=checkpoint, resume_us=resume_us
                )
                await self._client.run()
            except Exception as error:
                log.exception("The client of %s failed, and starts afresh.", self._source.id)
                detail = f"The collector met an internal error ({type(error).__name__})."
                self.state = LinkReport(state="connecting", detail=detail)
                self._client, checkpoint, resume_us = None, None, {}
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stopped.wait(), _RESTART_S)
        if not self._keep:
            await self.deliver(self._source.id, [], [], b"")

    def update(self, source: Source) -> None:
        if source != self._source:
            self._source = source
            if self._client is not None:
                self._client.update(source)

    def stop(self, *, keep: bool) -> None:
        self._keep = keep
        self._stopped.set()
        if self._client is not None:
            self._client.stop(keep=keep)

    async def deliver(
        self,
        controller: str,
        blocks: Sequence[Block],
        gaps: Sequence[Gap],
        checkpoint: bytes | None,
    ) -> None:
        checkpoints = {} if checkpoint is None else {controller: checkpoint}
        await self._writer.write(Batch([*blocks], [*gaps], checkpoints))

    def report(self, report: Report) -> None:
        problems = [f"{s.drive} {s.signal}: {s.problem}" for s in report.signals if s.problem]
        details = [text for text in (report.detail, *problems, *report.warnings) if text]
        if len(details) > _MOST_DETAILS:
            details[_MOST_DETAILS:] = [f"And {len(details) - _MOST_DETAILS} more: see the log."]
        granted_s = [s.sampling_s for s in report.signals if s.sampling_s is not None]
        self.state = LinkReport(
            state=report.state,
            detail=" ".join(details),
            clock_offset_s=report.clock_offset_s if report.state == "connected" else None,
            sampling_s=max(granted_s, default=None),
        )
