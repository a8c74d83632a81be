"""Keeps the server's monitored items in line with what a stream wants to watch."""

import itertools
import math
import random
from collections.abc import Sequence
from typing import Any

from asyncua import ua

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.lanes import Lane, Watch
from drivelife_connectors.opcua.nodes import Reader, resolve
from drivelife_connectors.opcua.stream import Stream
from drivelife_connectors.opcua.values import SEVERITY, datetime_to_us, status_name

_LARGEST_QUEUE = 100_000
_NO_ROOM = {ua.StatusCodes.BadTooManyMonitoredItems, ua.StatusCodes.BadOutOfMemory}
# A handle is never used twice, not even by the next process: the server may still hold an item
# whose creation we never saw confirmed, and its values must not pass for another signal's.
_handles = itertools.count(random.SystemRandom().randrange(1, 2**30))


class Monitor:
    """Creates, deletes and refreshes the items of one subscription."""

    def __init__(self, reader: Reader, stream: Stream, subscription_id: int) -> None:
        self._reader = reader
        self._stream = stream
        self._subscription_id = subscription_id

    def is_settled(self) -> bool:
        """Whether every wanted node, and no other, is being monitored."""
        wanted = list(self._stream.watches())
        return len(wanted) == len(self._stream.by_handle) and not any(
            watch.handle is None or watch.vanished for watch in wanted
        )

    async def reconcile(self, source: Source, namespaces: list[str]) -> None:
        """Delete the items that are unwanted or dead, and create those that are missing."""
        wanted = list(self._stream.watches())
        alive = {watch.handle for watch in wanted if not watch.vanished}
        await self._delete([w for h, w in self._stream.by_handle.items() if h not in alive])
        missing = []
        for watch in wanted:
            if watch.handle is None:
                try:
                    missing.append((watch, resolve(watch.node, namespaces)))
                except BadInputError as error:
                    watch.refuse(("bad_node", str(error)))
        async for _ in self._reader.batches.run(missing, lambda some: self._create(source, some)):
            pass

    async def refresh(self, namespaces: list[str]) -> None:
        """Read the current value of each node whose last change may have been missed."""
        stale = {}
        for lane in filter(needs_reading, self._stream.lanes.values()):
            try:
                stale[lane] = resolve(lane.node, namespaces)
            except BadInputError:
                lane.stale, lane.vanished = False, True
        samples = await self._reader.read(list(stale.values()))
        offsets = await self._reader.clock_offsets(self._stream.clock)
        error_us = offsets[0] - self._stream.clock.offset_us if offsets else 0
        read_us = self._stream.clock.now_us() - error_us
        for lane, sample in zip(stale, samples, strict=True):
            lane.fresh = read_us, sample

    async def _delete(self, watches: list[Watch]) -> None:
        for watch in watches:
            del self._stream.by_handle[watch.handle or 0]
            watch.handle, watch.vanished = None, False

        async def call(item_ids: Sequence[int]) -> None:
            request = ua.DeleteMonitoredItemsRequest()
            request.Parameters.SubscriptionId = self._subscription_id
            request.Parameters.MonitoredItemIds = list(item_ids)
            await self._reader.link.ask(request)

        async for _ in self._reader.batches.run([watch.item_id for watch in watches], call):
            pass

    async def _create(self, source: Source, batch: Sequence[tuple[Watch, ua.NodeId]]) -> None:
        request = ua.CreateMonitoredItemsRequest()
        request.Parameters.SubscriptionId = self._subscription_id
        request.Parameters.TimestampsToReturn = ua.TimestampsToReturn.Both
        items = request.Parameters.ItemsToCreate = [_item(source, *pair) for pair in batch]
        clock = self._stream.clock
        sent_us = clock.now_us()
        try:
            response = await self._reader.link.ask(request)
        except ua.UaStatusCodeError as error:
            if error.code not in _NO_ROOM:
                raise
            for watch, _ in batch:
                _refuse(watch, error.code)
            return
        now_us = clock.now_us()
        answered_us = clock.place(
            datetime_to_us(response.ResponseHeader.Timestamp), sent_us, now_us
        )
        since_us = (answered_us or now_us) - (now_us - sent_us)
        for (watch, _), item, result in zip(batch, items, response.Results, strict=True):
            if result.StatusCode.value & SEVERITY:
                _refuse(watch, result.StatusCode.value)
            else:
                self._adopt(watch, item.RequestedParameters.ClientHandle, result, since_us)

    def _adopt(self, watch: Watch, handle: int, result: Any, since_us: int) -> None:
        watch.handle, watch.item_id = handle, result.MonitoredItemId
        watch.since_us, watch.initial = since_us, True
        watch.queue_size = max(1, result.RevisedQueueSize)
        granted_ms = result.RevisedSamplingInterval
        watch.interval_us = round(granted_ms * 1000) if 0 < granted_ms < math.inf else 0
        if watch.queue_size == 1:  # one value a message, however fast the server samples
            watch.interval_us = max(watch.interval_us, self._stream.publishing_us)
        self._stream.by_handle[handle] = watch


def needs_reading(lane: Lane) -> bool:
    return lane.stale and lane.fresh is None and lane.handle is not None


def _refuse(watch: Watch, status: int) -> None:
    watch.refuse(("bad_node", f"The server refuses the node with {status_name(status)}."))


def _item(source: Source, watch: Watch, node: ua.NodeId) -> ua.MonitoredItemCreateRequest:
    """Ask for a deep queue and no filter: a deadband would remove load cycles."""
    is_scalar = isinstance(watch, Lane) and not watch.item.period_us
    spacing_s = max(source.sampling_s, 0.001 if is_scalar else 0.02)
    item = ua.MonitoredItemCreateRequest()
    item.ItemToMonitor = ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value)
    item.MonitoringMode = ua.MonitoringMode.Reporting
    item.RequestedParameters = ua.MonitoringParameters(
        ClientHandle=next(_handles),
        SamplingInterval=source.sampling_s * 1000,
        QueueSize=min(max(100, int(source.timing.outage_s / spacing_s)), _LARGEST_QUEUE),
        DiscardOldest=True,
    )
    return item
