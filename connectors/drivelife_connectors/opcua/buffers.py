"""Signals whose node holds an array that the PLC fills at its cycle rate."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from drivelife_connectors.opcua.clock import TOLERANCE_US, Clock
from drivelife_connectors.opcua.contract import Item
from drivelife_connectors.opcua.lanes import NO_TIMES, NO_VALUES, OVERFLOWED, Lane, Outbox, Watch
from drivelife_connectors.opcua.values import (
    DTYPES,
    NO_TIME,
    Fault,
    Sample,
    buffer_fault,
    number_fault,
)
from drivelife_connectors.samples import Values

_SKIPPED: Fault = "skipped_buffer", "The PLC filled a buffer that never arrived."
_RESTARTED: Fault = "skipped_buffer", "The buffer's counter started again."
_SILENT: Fault = "stalled", "The PLC filled no buffer."
_NOT_FINITE: Fault = "bad_value", "The buffer holds a value that is not a finite number."


class Count(NamedTuple):
    """A counter's value, and its width if it is an integer that wraps."""

    value: int
    bits: int

    @classmethod
    def of(cls, value: float, type_id: int) -> "Count":
        dtype = DTYPES[type_id]
        return cls(int(value), 0 if dtype.kind == "f" else 8 * dtype.itemsize)

    def since(self, earlier: "Count") -> int:
        """Return how many buffers later this count is."""
        step = self.value - earlier.value
        half = (1 << self.bits) // 2
        return (step + half) % (2 * half) - half if self.bits else step


class Anchor(NamedTuple):
    """When the buffer with a certain count started."""

    number: Count
    start_us: int


Anchors = dict[tuple[str, int], Anchor]
"""By drive and buffer duration. A drive's lanes share anchors, so its signals stay in step."""


class BufferLane(Lane):
    """Lays buffers end to end by their counter. A timestamp marks a buffer's end."""

    def __init__(self, item: Item, clock: Clock, outbox: Outbox, anchors: Anchors) -> None:
        super().__init__(item, clock, outbox)
        self._period_us = item.period_us or 1
        self._anchors = anchors
        self._anchor: Anchor | None = None
        self._count: Count | None = None
        self._end_us = 0
        self._duration_us = 0
        self._flat = False
        self._run: list[Values] = []
        """Consecutive buffers that `_flush` will turn into one block."""
        self._last_array: Any = None
        self._counter = _Counter(item.counter, self) if isinstance(item.counter, str) else None
        self._arrays: deque[tuple[int, Values | None]] = deque()
        self.overlaps = 0
        """How many buffers fell on time already covered, as they do if `period` is too long."""

    @property
    def watches(self) -> list[Watch]:
        return [self, self._counter] if self._counter else [self]

    @property
    def buffer_us(self) -> int:
        """How long a buffer lasts; 0 before the first."""
        return self._duration_us

    def take(self, samples: list[Sample], published_us: int) -> None:
        for index, sample in enumerate(samples):
            initial = self.initial and index == 0 and not sample.overflowed
            if initial:
                time_us = self.stamps.place_initial(sample, self.since_us, published_us)
            elif self._is_resent(sample):
                continue
            else:
                time_us = self.stamps.place(sample, self._end_us or self.since_us, published_us)
            if sample.overflowed:
                self.lose(OVERFLOWED)
            fault = buffer_fault(sample, self.item.counter, switch=self.item.switch)
            if fault:
                self.fail(fault)
            if self._counter:
                values = None if fault else sample.value
                self._arrays.append((time_us or (0 if initial else published_us), values))
            elif not fault:
                self._take_array(sample, time_us, published_us, old=initial and time_us is None)
        self._flush()

    def _is_resent(self, sample: Sample) -> bool:
        """Whether this is the last array again, which some servers send after a reconnect."""
        last, self._last_array = self._last_array, sample.value
        if sample.status or not NO_TIME < sample.source_us == self.stamps.last_source_us:
            return False
        return not self._counter if last is None else np.array_equal(last, sample.value)

    def _take_array(self, sample: Sample, time_us: int | None, sent_us: int, *, old: bool) -> None:
        array, index, count = sample.value, self.item.counter, None
        if isinstance(index, int):
            count = Count.of(array[index], sample.type_id)
            array = array[1:] if index == 0 else np.delete(array, index)
        if old:
            if count is None or count != self._count:
                self._count, self._end_us = count, 0
            self._duration_us = len(array) * self._period_us
            self._flat = count is None and bool((array == array[0]).all())
            if self._flat and math.isfinite(array[0]):
                self.reopen(self.since_us)
                self.held = float(array[0])
        elif time_us is not None:
            self._lay(array, count, time_us)
        elif count and self._count and self._end_us and count.since(self._count) > 0:
            due_us = self._end_us + count.since(self._count) * self._duration_us
            self._lay(array, count, min(due_us, sent_us))
        else:
            self._lay(array, count, sent_us)

    def advance(self, watermark_us: int) -> None:
        self._pair(watermark_us)
        self._flush()
        overdue_us = watermark_us - 2 * self._duration_us
        if self._flat and not math.isnan(self.held):
            # Without a counter, an axis at rest fills the same array again and nothing is sent.
            if overdue_us > self.covered_us:
                self.cover(NO_TIMES, NO_VALUES, overdue_us)
        elif self.fault:
            self.explain(overdue_us, self.fault)
        elif overdue_us > max(self.covered_us, self.since_us) + TOLERANCE_US:
            self.explain(overdue_us, _SILENT)

    def _pair(self, watermark_us: int) -> None:
        """Match each value of a separate counter node with the array that was current at its time.

        A count waits until its array has arrived, or the watermark shows that none will.
        """
        if self._counter is None:
            return
        counts, arrays = self._counter.counts, self._arrays
        while counts:
            time_us, count = counts[0]
            current = arrays[-1][1] if arrays else None
            reach_us = 0 if current is None else len(current) * self._period_us // 2
            arrived = bool(arrays) and arrays[-1][0] > time_us - reach_us
            if not arrived and watermark_us < time_us + reach_us:
                return
            while len(arrays) > 1 and arrays[1][0] <= time_us + reach_us:
                arrays.popleft()
            counts.popleft()
            if arrays and arrays[0][0] <= time_us + reach_us and arrays[0][1] is not None:
                self._lay(arrays[0][1], count, time_us)
        while len(arrays) > 1 and arrays[1][0] < watermark_us - TOLERANCE_US:
            arrays.popleft()

    def fail(self, fault: Fault | None) -> None:
        self._flush()
        super().fail(fault)
        self._flat = False

    def lose(self, fault: Fault) -> None:
        self._flush()
        super().lose(fault)
        # A count that follows must not be paired with an array from before the loss.
        self._arrays.clear()
        self.stale = self._counter is not None

    def _lay(self, values: Values, count: Count | None, time_us: int) -> None:
        if count is not None and count == self._count:
            return
        duration_us = len(values) * self._period_us
        stamped_us = time_us - duration_us
        if count and self._follows(count, stamped_us, duration_us):
            self._run.append(values)
            self._count, self._end_us = count, self._end_us + duration_us
            return
        self._flush()
        if count is None:
            start_us = self._start_by_time(stamped_us, duration_us)
        else:
            start_us = self._start_by_count(count, stamped_us, duration_us)
        self._count, self._duration_us, self._end_us = count, duration_us, start_us + duration_us
        self._cover_from(start_us, values.astype(np.float64))
        self._flat = count is None and bool((values == values[0]).all())

    def _follows(self, count: Count, stamped_us: int, duration_us: int) -> bool:
        """Whether a buffer is the next one, on time, with nothing amiss."""
        return (
            self._count is not None
            and count.since(self._count) == 1
            and duration_us == self._duration_us
            and abs(stamped_us - self._end_us) <= TOLERANCE_US
            and self._anchors.get((self.item.drive, duration_us)) is self._anchor
            and (bool(self._run) or self.covered_us == self._end_us)
        )

    def _flush(self) -> None:
        if self._run:
            run, self._run = self._run, []
            self._cover_from(self.covered_us, np.concatenate(run, dtype=np.float64))

    def _start_by_time(self, stamped_us: int, duration_us: int) -> int:
        if abs(stamped_us - self._end_us) < duration_us * 0.75:
            return self._end_us
        if self._flat and not math.isnan(self.held) and stamped_us > self.covered_us:
            self.cover(NO_TIMES, NO_VALUES, stamped_us)
        elif self._end_us:
            self._break(_SKIPPED)
        return stamped_us

    def _start_by_count(self, count: Count, stamped_us: int, duration_us: int) -> int:
        key = self.item.drive, duration_us
        step = count.since(self._count) if self._count and self._end_us else 0
        start_us = self._end_us + (step - 1) * duration_us
        shared = self._anchors.get(key)
        if shared and shared is not self._anchor and count.since(shared.number) >= 0:
            shared_us = shared.start_us + count.since(shared.number) * duration_us
            if abs(shared_us - stamped_us) <= duration_us // 2:
                self._anchor = shared
                self._note_break(step, shared_us)
                return shared_us
        if step <= 0 or abs(start_us - stamped_us) > TOLERANCE_US:
            follows = abs(stamped_us - self._end_us) <= duration_us // 2
            start_us = self._end_us if follows else stamped_us
            self._anchor = self._anchors[key] = Anchor(count, start_us)
        self._note_break(step, start_us)
        return start_us

    def _note_break(self, step: int, start_us: int) -> None:
        if self._end_us and start_us != self._end_us:
            self._break(_SKIPPED if step > 1 else _SILENT if step == 1 else _RESTARTED)
        self.opens = self.opens or (step < 0 and bool(self._end_us))

    def _break(self, fault: Fault) -> None:
        """Start a gap. If one is already open, it keeps its reason."""
        super().lose(self.fault or fault)

    def _cover_from(self, start_us: int, values: Values) -> None:
        times_us = np.arange(start_us, self._end_us, self._period_us)
        usable = np.isfinite(values)
        if start_us < self.covered_us:
            self.overlaps += 1
            usable &= times_us >= self.covered_us
        edges = [0, len(values)]
        if not usable.all():
            edges = np.flatnonzero(np.diff(usable, prepend=False, append=False)).tolist()
        for first, last in zip(edges[::2], edges[1::2], strict=True):
            if first:
                self.explain(start_us, self.fault)
                self.fail(_NOT_FINITE if start_us >= self.covered_us or first > edges[0] else None)
            self.reopen(start_us + first * self._period_us)
            self.cover(times_us[first:last], values[first:last], start_us + last * self._period_us)
        if not math.isfinite(values[-1]):
            self.explain(start_us, self.fault)
            self.fail(_NOT_FINITE)

    def save(self) -> list[Any]:
        return [*super().save(), self._count, self._end_us, self._duration_us]

    def restore(self, saved: list[Any]) -> None:
        super().restore(saved)
        count, self._end_us, self._duration_us = saved[5:]
        self._count = count and Count(*count)
        self.stale = self._counter is not None
        if self._counter:
            self._counter.initial = self.initial


class _Counter(Watch):
    """A buffer's counter in a node of its own."""

    def __init__(self, node: str, lane: BufferLane) -> None:
        super().__init__(node, lane.stamps.clock)
        self.counts: deque[tuple[int, Count]] = deque()
        self._lane = lane

    def take(self, samples: list[Sample], published_us: int) -> None:
        for index, sample in enumerate(samples):
            if self.initial and index == 0:
                time_us = self.stamps.place_initial(sample, self.since_us, published_us)
            else:
                first_us = self._lane.covered_us or self.since_us
                time_us = self.stamps.place(sample, first_us, published_us) or published_us
            if fault := number_fault(sample):
                self.refuse(fault)
            elif time_us is not None:
                self.counts.append((time_us, Count.of(sample.value, sample.type_id)))

    def refuse(self, fault: Fault) -> None:
        self._lane.fail((fault[0], f"Its counter fails: {fault[1]}"))
