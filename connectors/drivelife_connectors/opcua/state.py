"""What a client knows about its controller from one connection to the next, and its deliveries."""

import asyncio
from collections.abc import Mapping, Sequence

from drivelife_connectors.opcua import checkpoint
from drivelife_connectors.opcua.backfill import Backfill
from drivelife_connectors.opcua.contract import SignalKey, Sink, Source, State
from drivelife_connectors.opcua.ladder import Ladder
from drivelife_connectors.opcua.reports import Reporter, build_report
from drivelife_connectors.opcua.stream import Stream
from drivelife_connectors.opcua.values import Fault
from drivelife_connectors.samples import Block


class SinkError(Exception):
    """Wraps an error of the sink, so that it is not handled as a fault of the controller."""


class ClientState:
    """Shared by a client and its current connection."""

    def __init__(
        self, source: Source, sink: Sink, saved: bytes | None, resume_us: Mapping[SignalKey, int]
    ) -> None:
        self.source = source
        self.ladder = Ladder()
        self.stream = Stream(source.heartbeat, source.timing.stall_s)
        if restored := saved and checkpoint.restore(saved, source):
            self.stream, self.ladder.session, self.ladder.subscription = restored
        self.stream.set_items(source.items)
        self.backfill = Backfill(resume_us, self.deliver)
        self.outage: Fault | None = None
        """Why there is no connection, from its loss until messages flow again."""
        self.collecting = False
        """Whether this process has ever had a message."""
        self.items_changed = False
        self.warnings: list[str] = []
        self.delivering = asyncio.Lock()
        self._sink = sink
        self._reporter = Reporter(sink)
        self._description: bytes | None = None

    def changed(self) -> None:
        """Note that the session, the subscription or its items are no longer the same."""
        self._description = None

    def report(self, state: State, detail: str = "") -> None:
        report = build_report(self.source, self.stream, self.ladder, state, detail, self.warnings)
        try:
            self._reporter.tell(report)
        except Exception as error:
            raise SinkError from error

    async def deliver(self, recovered: Sequence[Block] = ()) -> None:
        """Hand the outbox to the sink, with a checkpoint of the state that it leaves."""
        async with self.delivering:
            blocks, gaps = self.stream.outbox.take()
            blocks += recovered
            try:
                await self._sink.deliver(self.source.id, blocks, gaps, self._checkpoint())
            except Exception as error:
                raise SinkError from error

    def _checkpoint(self) -> bytes | None:
        session, subscription = self.ladder.session, self.ladder.subscription
        if not (session and subscription and self.collecting):
            return None
        if self._description is None or self.outage:
            self._description = checkpoint.describe(self.source, self.stream, session, subscription)
        return checkpoint.save(self._description, self.stream, subscription)
