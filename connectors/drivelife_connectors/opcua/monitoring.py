"""Keeps the server's monitored items in line with what a stream wants to watch."""

import itertools
import math
import random
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from asyncua import ua

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.lanes import Lane, Watch
from drivelife_connectors.opcua.layouts import Layouts
from drivelife_connectors.opcua.nodes import Reader, resolve
from drivelife_connectors.opcua.stream import Stream
from drivelife_connectors.opcua.values import SEVERITY, datetime_to_us, status_name

_SHORTEST_QUEUE, _LARGEST_QUEUE = 100, 100_000
_FASTEST_PUBLISHING_S = 0.01
_ASSUMED_SPACING_US = 10_000
"""Of the values of a server that reports every change: a usual cycle time of a PLC."""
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
        return len({watch.handle for watch in wanted}) == len(self._stream.by_handle) and not any(
            watch.handle is None or watch.vanished or (watch.part and watch.part.unread)
            for watch in wanted
        )

    async def reconcile(self, source: Source, namespaces: list[str]) -> None:
        """Delete the items that are unwanted or dead, and create those that are missing.

        The parts of one node share one item, so that they are sampled at the same moment.
        """
        wanted = list(self._stream.watches())
        alive = {w.handle for w in wanted} - {w.handle for w in wanted if w.vanished}
        await self._delete([w for h, w in self._stream.by_handle.items() if h not in alive])
        groups: dict[object, tuple[list[Watch], ua.NodeId]] = {}
        for watch in wanted:
            if watch.handle not in alive:
                watch.handle, watch.vanished = None, False
            if watch.handle is None or watch.part:
                try:
                    node = resolve(watch.node, namespaces)
                    groups.setdefault(node if watch.part else watch, ([], node))[0].append(watch)
                except BadInputError as error:
                    watch.refuse(("bad_node", str(error)))
        try:
            await self._read_layouts(groups.values())
            missing = [group for group in groups.values() if not self._join(group[0])]
            async for _ in self._reader.batches.run(missing, partial(self._create, source)):
                pass
        finally:
            self._stream.group_parts()

    async def _read_layouts(self, groups: Iterable[tuple[list[Watch], ua.NodeId]]) -> None:
        """Learn how structures are encoded: anew for a new item, as the program may be another."""
        layouts = Layouts(self._reader)
        for watches, node in groups:
            for watch in watches:
                part = watch.part
                if part and part.has_member and (part.unread or watch.handle is None):
                    layout = await layouts.of_variable(node)
                    # A value that could not be read with the old layout is not sent again.
                    watch.stale |= bool(layout and part.failed and watch.handle is not None)
                    part.layout, part.unread, part.failed = layout, False, False

    def _join(self, watches: list[Watch]) -> bool:
        """Let new parts of a node share the item that it has. Return whether it has one."""
        first = next((watch for watch in watches if watch.handle is not None), None)
        for watch in watches if first else ():
            if first and watch.handle is None:
                watch.handle, watch.item_id = first.handle, first.item_id
                watch.granted_us, watch.interval_us = first.granted_us, first.interval_us
                watch.queue_size, watch.initial, watch.stale = first.queue_size, False, True
        return first is not None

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

    async def _create(self, source: Source, batch: Sequence[tuple[list[Watch], ua.NodeId]]) -> None:
        request = ua.CreateMonitoredItemsRequest()
        request.Parameters.SubscriptionId = self._subscription_id
        request.Parameters.TimestampsToReturn = ua.TimestampsToReturn.Both
        items = request.Parameters.ItemsToCreate = [_item(source, w[0], node) for w, node in batch]
        clock = self._stream.clock
        sent_us = clock.now_us()
        try:
            response = await self._reader.link.ask(request)
        except ua.UaStatusCodeError as error:
            if error.code not in _NO_ROOM:
                raise
            for watches, _ in batch:
                _refuse(watches, error.code)
            return
        now_us = clock.now_us()
        answered_us = clock.place(
            datetime_to_us(response.ResponseHeader.Timestamp), sent_us, now_us
        )
        since_us = (answered_us or now_us) - (now_us - sent_us)
        for (watches, _), item, result in zip(batch, items, response.Results, strict=True):
            if result.StatusCode.value & SEVERITY:
                _refuse(watches, result.StatusCode.value)
                continue
            for watch in watches:
                self._adopt(watch, item.RequestedParameters.ClientHandle, result, since_us)

    def _adopt(self, watch: Watch, handle: int, result: Any, since_us: int) -> None:
        watch.handle, watch.item_id = handle, result.MonitoredItemId
        watch.since_us, watch.initial = since_us, True
        watch.queue_size = max(1, result.RevisedQueueSize)
        granted_ms = result.RevisedSamplingInterval
        watch.granted_us = round(granted_ms * 1000) if 0 < granted_ms < math.inf else 0
        watch.interval_us = watch.granted_us
        if watch.queue_size == 1:  # one value a message, however fast the server samples
            watch.interval_us = max(watch.interval_us, self._stream.publishing_us)
        self._stream.by_handle[handle] = watch


def needs_reading(lane: Lane) -> bool:
    return lane.stale and lane.fresh is None and lane.handle is not None


def publishing_for(watches: Iterable[Watch]) -> float:
    """Return the longest publishing interval at which every queue stays about half empty."""
    lasting_us = [
        max(watch.queue_size - 1, 1) * (watch.granted_us or _ASSUMED_SPACING_US)
        for watch in watches
        if watch.handle is not None and (watch.granted_us or watch.queue_size < _SHORTEST_QUEUE)
    ]
    return max(min(lasting_us, default=math.inf) / 2e6, _FASTEST_PUBLISHING_S)


def _refuse(watches: list[Watch], status: int) -> None:
    for watch in watches:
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
        QueueSize=min(
            max(_SHORTEST_QUEUE, int(source.timing.outage_s / spacing_s)), _LARGEST_QUEUE
        ),
        DiscardOldest=True,
    )
    return item
