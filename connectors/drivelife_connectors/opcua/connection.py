"""Collects over one link, from the recovery ladder until the link fails."""

import asyncio
import contextlib
import time

from asyncua import ua

from drivelife_connectors.opcua.clock import TOLERANCE_US
from drivelife_connectors.opcua.heartbeat import STALLED
from drivelife_connectors.opcua.link import Link
from drivelife_connectors.opcua.monitoring import Monitor, needs_reading, publishing_for
from drivelife_connectors.opcua.nodes import Reader
from drivelife_connectors.opcua.state import ClientState
from drivelife_connectors.opcua.subscription import (
    Publisher,
    Subscription,
    SubscriptionGoneError,
    create_subscription,
    hasten_subscription,
)
from drivelife_connectors.opcua.values import Fault
from drivelife_connectors.opcua.wire import Message

_LOST: Fault = "lost_message", "The server no longer has a message that we missed."
_DAMAGED: Fault = "lost_message", "A message from the server could not be decoded."
_LEAPT: Fault = "clock_step", "The collector's own clock stepped forward."
_RENEWED: Fault = "lost_message", "The server no longer has the subscription."


class Connection:
    """Runs the publish loop. Between messages it renews the channel, items and clock offset."""

    def __init__(self, state: ClientState, link: Link) -> None:
        self._state = state
        self._stream = state.stream
        self._link = link
        self._timing = link.source.timing
        self._reader = Reader(link, state.ladder.batches)
        self._namespaces: list[str] = []
        self._upkeep_at = self._compared_at = 0.0
        self._rebuild_after_s = 0.0
        self._stalled_since: float | None = None
        self.healthy = False
        """Whether a Publish was answered on this connection. An open socket does not count."""

    async def run(self) -> None:
        """Collect until something fails, and raise that."""
        state, ladder = self._state, self._state.ladder
        await self._link.open()
        state.warnings = await self._link.warnings()
        self._namespaces, started_us = await ladder.climb(self._link)
        await self._compare_clocks()
        fault = state.outage or (_RENEWED if state.collecting else None)
        try:
            while True:
                subscription = ladder.subscription or await self._subscribe(started_us, fault)
                try:
                    await self._follow(subscription)
                    fault = STALLED
                except SubscriptionGoneError as error:
                    fault = state.outage or ("lost_message", f"The subscription ended ({error}).")
                    if not self.healthy:
                        await asyncio.sleep(self._timing.first_retry_s)
                await ladder.abandon(self._link)
        finally:
            state.backfill.pause()

    async def _subscribe(self, started_us: int, fault: Fault | None) -> Subscription:
        self._stream.restart(fault)
        subscription = await create_subscription(self._link, self._asked_s(), started_us)
        self._state.ladder.subscription = subscription
        self._state.changed()
        return subscription

    def _asked_s(self) -> float:
        stated_s = self._link.source.publishing_s
        return stated_s or self._state.ladder.publishing_s or self._timing.publishing_s

    async def _follow_queues(self) -> None:
        """Have the server publish before its shortest queue is full, unless told how often."""
        ladder, wanted_s = self._state.ladder, publishing_for(self._stream.watches())
        if self._link.source.publishing_s or not (subscription := ladder.subscription):
            return
        if wanted_s < min(self._asked_s(), subscription.publishing_s):
            ladder.publishing_s = wanted_s
            await hasten_subscription(self._link, subscription, wanted_s)
            self._stream.set_publishing(subscription.publishing_s)

    async def _follow(self, subscription: Subscription) -> None:
        """Use a subscription's messages. Returns if it has stalled and should be made anew."""
        state, stream = self._state, self._stream
        stream.set_publishing(subscription.publishing_s)
        monitor = Monitor(self._reader, stream, subscription.id)
        await self._reconcile(monitor)
        publisher = Publisher(self._link, subscription)
        async with contextlib.aclosing(publisher.messages()) as messages:
            async for message in messages:
                if message is None:
                    stream.lose(_LOST)
                    continue
                was_stalled = stream.stalled
                await self._use(message, publisher)
                if not self.healthy or state.outage or stream.stalled != was_stalled:
                    self.healthy, state.outage, self._upkeep_at = True, None, 0.0
                await self._keep_up(monitor)
                if self._is_rebuild_due():
                    return

    async def _use(self, message: Message, publisher: Publisher) -> None:
        stream = self._stream
        if stream.clock.follow_own_clock():
            stream.lose(_LEAPT)
            await self._compare_clocks()
            stream.published_us = stream.clock.now_us()
        elif stream.clock.doubts(message.publish_us):
            fits = stream.fits(message)
            if not fits or time.monotonic() > self._compared_at + TOLERANCE_US / 1e6:
                await self._compare_clocks()
        if message.damaged:
            stream.lose(_DAMAGED)
        else:
            stream.feed(message)
        publisher.consume(message)
        self._state.collecting = True
        await self._state.deliver()

    async def _keep_up(self, monitor: Monitor) -> None:
        state, stream = self._state, self._stream
        await self._link.renew_if_due()
        due = time.monotonic() >= self._upkeep_at
        if state.items_changed or (due and not monitor.is_settled()):
            self._namespaces = (await self._reader.facts()).namespaces
            await self._reconcile(monitor)
        if not stream.stalled and any(map(needs_reading, stream.lanes.values())):
            await monitor.refresh(self._namespaces)
        if due:
            self._upkeep_at = time.monotonic() + self._timing.upkeep_s
            if time.monotonic() > self._compared_at + 6 * self._timing.upkeep_s:
                await self._compare_clocks()
            state.warnings = await self._link.warnings()
            state.report(*(("stalled", STALLED[1]) if stream.stalled else ("connected", "")))
        state.backfill.keep_up(self._link, self._namespaces, stream.published_us)

    async def _reconcile(self, monitor: Monitor) -> None:
        state = self._state
        state.items_changed = False
        self._stream.set_items(state.source.items)
        state.changed()
        unwatched = [lane for lane in self._stream.lanes.values() if lane.handle is None]
        try:
            await monitor.reconcile(state.source, self._namespaces)
            await self._follow_queues()
        except ua.UaStatusCodeError as error:
            if error.code == ua.StatusCodes.BadSubscriptionIdInvalid:
                raise SubscriptionGoneError("BadSubscriptionIdInvalid") from None
            raise
        finally:
            state.changed()
        state.backfill.note(lane for lane in unwatched if lane.handle is not None)

    async def _compare_clocks(self) -> None:
        self._compared_at = time.monotonic()
        if offsets := await self._reader.clock_offsets(self._stream.clock):
            self._stream.compare_clock(*offsets)

    def _is_rebuild_due(self) -> bool:
        """Whether to replace the subscription because the heartbeat has stalled.

        A new subscription cures a stuck sampler in the server, but not a stopped PLC. So the first
        try comes at once, and later ones at growing intervals.
        """
        now = time.monotonic()
        if not self._stream.stalled:
            self._stalled_since, self._rebuild_after_s = None, 0.0
            return False
        self._stalled_since = self._stalled_since or now
        if now < self._stalled_since + self._rebuild_after_s:
            return False
        self._rebuild_after_s = 2 * self._rebuild_after_s + self._timing.stall_s
        self._rebuild_after_s = min(self._rebuild_after_s, self._timing.outage_s)
        self._stalled_since = now
        return True
