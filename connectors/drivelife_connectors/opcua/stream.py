"""Turns decoded Publish messages into blocks and gaps in the outbox. Uses no network."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from drivelife_connectors.opcua.buffers import Anchors, BufferLane
from drivelife_connectors.opcua.clock import TOLERANCE_US, Clock
from drivelife_connectors.opcua.contract import Item, SignalKey
from drivelife_connectors.opcua.heartbeat import STALLED, Heartbeat
from drivelife_connectors.opcua.lanes import OVERFLOWED, Lane, Outbox, Watch
from drivelife_connectors.opcua.scalars import ScalarLane
from drivelife_connectors.opcua.values import (
    BOOLEAN,
    NO_TIME,
    OVERFLOW,
    SEVERITY,
    TICKS_TO_1970,
    Fault,
    Sample,
)
from drivelife_connectors.opcua.wire import Changes, Message

MARGIN_US = 250_000
"""How long, beyond its sampling interval, a value may take from its source time to its queue."""
_FROZEN_AFTER = 4
"""More messages than this with one and the same publish time show a frozen clock."""


class Stream:
    """The lanes of one controller, which outlive its connections and subscriptions."""

    def __init__(self, heartbeat: str | None, stall_s: float) -> None:
        self.clock = Clock()
        self.outbox = Outbox()
        self.lanes: dict[SignalKey, Lane] = {}
        self.heartbeat = Heartbeat(heartbeat, self.clock, stall_s) if heartbeat else None
        self.by_handle: dict[int, Watch] = {}
        self.parts: dict[int, list[Lane]] = {}
        """By handle, the lanes that each take a part of that item's values."""
        self.publishing_us = 0
        self.published_us = self.clock.now_us()
        self.stalled = False
        self._complete_us = 0
        self._stated_us, self._times_stated = NO_TIME, 0
        self._anchors: Anchors = {}

    def watches(self) -> Iterator[Watch]:
        for lane in self.lanes.values():
            yield from lane.watches
        if self.heartbeat:
            yield self.heartbeat

    def set_items(self, items: Iterable[Item]) -> None:
        """Add and drop lanes, leaving those of unchanged items as they are."""
        lanes = {}
        for item in items:
            lane = old = self.lanes.get(item.key)
            if lane is None or lane.item != item:
                lane = self._new_lane(item)
                lane.covered_us, lane.opens = (old.covered_us, True) if old else (0, False)
            lanes[item.key] = lane
        self.lanes = lanes

    def group_parts(self) -> None:
        """Bring `parts` in line with the lanes' handles."""
        self.parts = {}
        for lane in self.lanes.values():
            if lane.part and lane.handle is not None:
                self.parts.setdefault(lane.handle, []).append(lane)

    def set_publishing(self, publishing_s: float) -> None:
        """Take the publishing interval. A queue of 1 gives one value a message at most."""
        self.publishing_us = round(publishing_s * 1e6)
        for watch in self.watches():
            if watch.queue_size == 1:
                watch.interval_us = max(watch.granted_us, self.publishing_us)

    def _new_lane(self, item: Item) -> Lane:
        if item.period_us:
            return BufferLane(item, self.clock, self.outbox, self._anchors)
        return ScalarLane(item, self.clock, self.outbox)

    def compare_clock(self, measured_us: int, stated_us: int) -> None:
        """Take the measured offsets of the server's own clock and of the time that it states."""
        if (
            abs(stated_us - measured_us)
            > TOLERANCE_US
            < abs(stated_us - self.clock.source_offset_us)
        ):
            self.clock.source_offset_us = stated_us
        if slew_us := self.clock.compare(measured_us):
            for watch in self.watches():
                watch.stamps.offset_us += slew_us

    def fits(self, message: Message) -> bool:
        """Whether a message's time can be explained by the clock offsets that are known."""
        return self._place(message) is not None

    def _place(self, message: Message) -> int | None:
        return self.clock.place(message.publish_us, self.published_us, self.clock.now_us())

    def interrupt(self, fault: Fault) -> None:
        """Report the time up to now as a gap, during an outage. Recovered values overrule it."""
        now_us = self.clock.now_us()
        for lane in self.lanes.values():
            lane.explain(now_us, fault)

    def lose(self, fault: Fault) -> None:
        """End all coverage, because changes may have been missed, and ask for fresh values."""
        if self.heartbeat:
            self.heartbeat.unbroken = False
        for lane in self.lanes.values():
            if lane.handle is not None:
                lane.lose(fault)
                lane.stale, lane.fresh = True, None

    def restart(self, fault: Fault | None) -> None:
        """End all coverage, because the subscription is gone."""
        self.by_handle, self.parts = {}, {}
        for watch in self.watches():
            watch.handle, watch.stale, watch.fresh = None, False, None
        for lane in self.lanes.values():
            lane.fail(fault)

    def feed(self, message: Message) -> None:
        """Take the next message of the subscription. None may be left out."""
        before_us = self.published_us
        vouched_us = self._vouch(message)
        if self.heartbeat:
            vouched_us = self._check_heartbeat(self.heartbeat, message, vouched_us)
        if not self.stalled:
            for changes in message.changes:
                last = changes is message.changes[-1]
                self._distribute(changes, before_us, vouched_us if last else 0)
        for lane in self.lanes.values():
            watermark_us = vouched_us - lane.interval_us
            if lane.fresh and not self.stalled:
                lane.catch_up(watermark_us)
            if watermark_us > lane.covered_us or lane.item.period_us:
                lane.advance(watermark_us)
        if self.heartbeat:
            self.heartbeat.cut_pauses(self.outbox, vouched_us)

    def _vouch(self, message: Message) -> int:
        """Set `published_us` from a message, and return the time up to which all values have come.

        That is 0 if the server holds more values back.
        """
        self._times_stated = self._times_stated + 1 if message.publish_us == self._stated_us else 1
        self._stated_us = message.publish_us
        placed_us = None if self._times_stated > _FROZEN_AFTER else self._place(message)
        self.published_us = placed_us or self.clock.now_us()
        self.clock.learn_lag()
        if message.more:
            return 0
        # After a pause the server may not have caught up with itself, whatever it says. So a
        # message vouches for no more than one cycle beyond the last complete one.
        vouched_us = min(self.published_us, self._complete_us + self.publishing_us)
        self._complete_us = self.published_us
        return vouched_us - allowance_us(self.clock)

    def _check_heartbeat(self, heartbeat: Heartbeat, message: Message, vouched_us: int) -> int:
        """Note stalls, and return how far the PLC is known to have run."""
        if heartbeat.handle is None:
            if self.stalled:
                self.stalled = False
                self.lose(STALLED)
            return vouched_us
        before_us = heartbeat.beat_us
        for changes in message.changes:
            rows = np.flatnonzero(changes.handles == heartbeat.handle)
            if len(rows):
                heartbeat.receive(changes.samples(rows), self.published_us)
        if self.stalled:
            if heartbeat.beat_us == before_us:
                return vouched_us
            self.stalled = False
            for watch in self.watches():
                watch.initial = False
            self.lose(STALLED)
        elif heartbeat.is_overdue(vouched_us):
            self.stalled = True
            self.lose(STALLED)
            return vouched_us
        return min(vouched_us, heartbeat.beat_us)

    def _distribute(self, changes: Changes, before_us: int, vouched_us: int) -> None:
        """Hand each node its values: as arrays if they are all plain, else one by one."""
        if not len(changes.handles):
            return
        order = changes.handles.argsort(kind="stable")
        handles, values = changes.handles[order], changes.values[order]
        # An absent time becomes one in 1601 or 9999, which no lane takes as following on.
        source_us = (changes.source_ticks[order] - TICKS_TO_1970) // 10
        changing = handles[1:] != handles[:-1]
        firsts = np.concatenate(([0], changing.nonzero()[0] + 1))
        plain = _plain_rows(changes)[order]
        plain[1:] &= changing | (source_us[1:] > source_us[:-1])
        cleans = np.logical_and.reduceat(plain, firsts).tolist()
        owners, starts = handles[firsts].tolist(), firsts.tolist()
        ends = [*starts[1:], len(handles)]
        for handle, start, end, clean in zip(owners, starts, ends, cleans, strict=True):
            watch = self.by_handle.get(handle)
            if watch is None or watch is self.heartbeat:
                continue
            if watch.part:
                rows = order[start:end]
                self._share(handle, changes.samples(rows), source_us[start:end], before_us)
                continue
            if type(watch) is ScalarLane:
                if end - start >= watch.queue_size:
                    self._check_full_queue(watch, before_us)
                if clean and watch.interval_us == self.publishing_us:
                    self._check_granted(source_us[start:end])
                if clean and watch.take_clean(
                    source_us[start:end],
                    values[start:end],
                    self.published_us,
                    vouched_us - watch.interval_us,
                ):
                    continue
            watch.receive(changes.samples(order[start:end]), self.published_us)

    def _share(
        self, handle: int, samples: list[Sample], source_us: NDArray[np.int64], before_us: int
    ) -> None:
        """Hand the same values, and so the same times, to each lane that takes a part of them."""
        for lane in self.parts.get(handle, ()):
            if type(lane) is ScalarLane:
                if len(samples) >= lane.queue_size:
                    self._check_full_queue(lane, before_us)
                if lane.interval_us == self.publishing_us and (np.diff(source_us) > 0).all():
                    self._check_granted(source_us)
            lane.receive(samples, self.published_us)

    def _check_granted(self, source_us: NDArray[np.int64]) -> None:
        """Set the lanes' sampling interval to unknown if values come much faster than was granted.

        Some servers report every change, yet name their publishing interval as the sampling.
        """
        steps = len(source_us) - 1
        if steps >= 3 and source_us[-1] - source_us[0] < steps * self.publishing_us // 2:
            for lane in self.lanes.values():
                if lane.interval_us == self.publishing_us and lane.queue_size > 1:
                    lane.interval_us = 0

    def _check_full_queue(self, lane: Lane, before_us: int) -> None:
        """Take a full queue as an overflow: some servers set no flag, and none does for size 1."""
        waited_us = self.published_us - before_us
        if lane.queue_size > 1 or waited_us > TOLERANCE_US + self.publishing_us:
            lane.lose(OVERFLOWED)


def allowance_us(clock: Clock) -> int:
    """Return how long to wait for a value, beyond its sampling interval."""
    return MARGIN_US + clock.lag_us


def _plain_rows(changes: Changes) -> NDArray[np.bool]:
    plain: NDArray[np.bool] = np.isfinite(changes.values) & (changes.type_ids != BOOLEAN)
    if np.count_nonzero(changes.statuses):
        plain &= (changes.statuses & SEVERITY == 0) & (changes.statuses & OVERFLOW != OVERFLOW)
    return plain
