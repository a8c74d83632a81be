"""Signals whose node holds one number, which the server reports only when it changes."""

import math

import numpy as np

from drivelife_connectors.opcua.clock import TOLERANCE_US, Clock
from drivelife_connectors.opcua.contract import Item
from drivelife_connectors.opcua.lanes import NO_TIMES, NO_VALUES, OVERFLOWED, Lane, Outbox
from drivelife_connectors.opcua.values import Fault, Sample, number_fault
from drivelife_connectors.samples import Times, Values

_STEPPED: Fault = "clock_step", "The controller's clock stepped."
_UNTIMED: Fault = "bad_value", "Several values came at once without times of their own."


class ScalarLane(Lane):
    """Holds each value until the next one, or up to the watermark if there is none yet."""

    def __init__(self, item: Item, clock: Clock, outbox: Outbox) -> None:
        super().__init__(item, clock, outbox)
        self._times_us: list[int] = []
        self._values: list[float] = []
        self._last_us = 0
        self._held_before = math.nan
        self.untimed = False
        """Whether values have been dropped because they had no timestamp."""
        self.squeezed = False
        """Whether values came so late that their time was already covered, and some were lost."""

    def take_clean(
        self, source_us: Times, values: Values, published_us: int, until_us: int
    ) -> bool:
        """Add good numbers with rising source times as one block: the fast path of `take`.

        Return False, with nothing changed, unless they continue the coverage under the same offset.
        """
        stamps = self.stamps
        first_us, last_us = source_us.item(0), source_us.item(-1)
        if (
            self.initial
            or math.isnan(self.held)
            or first_us == stamps.last_source_us
            or first_us + stamps.offset_us < self.covered_us
            or last_us + stamps.offset_us > published_us + TOLERANCE_US
        ):
            return False
        stamps.last_source_us, stamps.repeats, stamps.origin = last_us, 0, "source"
        self._last_us = last_us + stamps.offset_us
        times_us = source_us + stamps.offset_us if stamps.offset_us else source_us
        self.cover(times_us, values, max(until_us, self._last_us + 1))
        return True

    def take(self, samples: list[Sample], published_us: int) -> None:
        if self.initial and not samples[0].overflowed:
            self._take_initial(samples[0], published_us)
            samples = samples[1:]
        for sample in samples:
            resent = self._is_resent(sample)
            if resent and self._is_known():
                continue
            offset_us = self.stamps.offset_us
            time_us = self.stamps.place(sample, self._earliest_us(), published_us)
            if sample.overflowed:
                self._flush()
                self.lose(OVERFLOWED)
            if time_us is None and sample is not samples[-1]:
                self._flush()
                self.lose(_UNTIMED)
                self.untimed = True
                continue
            if self.stamps.offset_us != offset_us:
                self._flush()
                self.fail(self.fault or _STEPPED)
                self.opens = True
            if resent or self._predates_subscribing(sample, time_us):
                self._hold(sample, max(time_us or published_us, self.since_us))
            else:
                self._add(sample, time_us or published_us)
        self._flush()

    def advance(self, watermark_us: int) -> None:
        if math.isnan(self.held):
            self.explain_silence(watermark_us)
        elif watermark_us > self.covered_us:
            self.cover(NO_TIMES, NO_VALUES, watermark_us)

    def _earliest_us(self) -> int:
        return self._times_us[-1] if self._times_us else self.covered_us or self.since_us

    def _take_initial(self, sample: Sample, published_us: int) -> None:
        time_us = self.stamps.place_initial(sample, self.since_us, published_us)
        if time_us is None and not number_fault(sample, switch=self.item.switch):
            self._hold(sample, self.since_us)
        else:
            self._add(sample, self.since_us if time_us is None else time_us)

    def _hold(self, sample: Sample, from_us: int) -> None:
        """Cover from a moment with a value that was set earlier, and so is no new sample."""
        self.reopen(from_us)
        self.held = float(sample.value)

    def _predates_subscribing(self, sample: Sample, time_us: int | None) -> bool:
        """Whether a good value is the first after the initial one, yet older than the subscription.

        It then only replaces the initial value: as a sample, it belongs to the server's history.
        """
        untouched = self.covered_us == self.since_us and not self._times_us
        early = untouched and time_us is not None and time_us < self.since_us
        return early and not number_fault(sample, switch=self.item.switch)

    def _is_known(self) -> bool:
        return bool(self._times_us) or not math.isnan(self.held)

    def _add(self, sample: Sample, time_us: int) -> None:
        known = self._is_known()
        vouched = known and self.covered_us > self._last_us + 1
        if vouched and time_us < self.covered_us and self.stamps.origin == "source":
            self.stamps.clock.note_late(time_us, self.covered_us)
            # The value before this one is left with no time at all.
            self.squeezed = self.squeezed or bool(self._times_us)
        time_us = max(time_us, self._times_us[-1] if self._times_us else self.covered_us)
        if fault := number_fault(sample, switch=self.item.switch):
            self._flush()
            if known:
                self.advance(time_us)
                self.lose(fault)
            else:
                self.explain(time_us, self.fault)
                self.fail(fault)
            return
        if not known:
            self.reopen(time_us)
        self._times_us.append(time_us)
        self._values.append(float(sample.value))

    def _is_resent(self, sample: Sample) -> bool:
        """Whether this is the last value again, which some servers send after a reconnect."""
        return (
            sample.source_us == self.stamps.last_source_us
            and not sample.overflowed
            and not number_fault(sample, switch=self.item.switch)
            and sample.value == (self._values[-1] if self._values else self._last_value())
        )

    def _last_value(self) -> float:
        return self._held_before if math.isnan(self.held) else self.held

    def fail(self, fault: Fault | None) -> None:
        self._held_before = self._last_value()
        super().fail(fault)

    def _flush(self) -> None:
        if self._times_us:
            self._last_us = self._times_us[-1]
            self.cover(np.array(self._times_us), np.array(self._values), self._last_us + 1)
            self._times_us, self._values = [], []
