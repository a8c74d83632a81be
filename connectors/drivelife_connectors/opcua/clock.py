"""Converts a controller's timestamps to the collector's time, even if its clock is off or steps."""

import time

from drivelife_connectors.opcua.values import NO_TIME, Sample

TOLERANCE_US = 2_000_000
"""A clock that is off by no more than this is left uncorrected."""

_SLEW_US = 3_000
_REACH_US = TOLERANCE_US * 3 // 2
"""How far outside its expected range a time may lie before its offset counts as wrong."""
_LONGEST_LAG_US = _REACH_US + 1_000_000
"""The most that late values are waited for. A source that lags by more gets an offset instead."""


def _monotonic_us() -> int:
    return time.monotonic_ns() // 1000


def _wall_us() -> int:
    return time.time_ns() // 1000


class Clock:
    """Our own time, which never runs backwards, and the controller's offset from it."""

    def __init__(self) -> None:
        self.offset_us = 0
        self.earlier_offset_us = 0
        """The offset before the last step, which values still queued may need."""
        self.source_offset_us = 0
        """The offset last found for source times that do not follow the server's clock."""
        self.lag_us = 0
        """How much later than the usual margin a value has been seen to arrive."""
        self._late_us = 0
        self._lag_limit_us = TOLERANCE_US
        self._base_us = _wall_us() - _monotonic_us()
        self._measured_us: int | None = None

    def now_us(self) -> int:
        return _monotonic_us() + self._base_us

    @property
    def set_back_us(self) -> int:
        """How far this machine's clock is behind our timeline, after it was set back."""
        return self.now_us() - _wall_us()

    def follow_own_clock(self) -> bool:
        """Follow this machine's clock if it leapt forward, and say whether it did.

        A step back is not followed, as new samples would land on time that is already stored.
        """
        behind_us = -self.set_back_us
        if behind_us <= TOLERANCE_US:
            return False
        self._base_us += behind_us
        self._measured_us = None
        return True

    def compare(self, measured_us: int) -> int:
        """Update `offset_us` from a measurement. Return the slew that every signal must add too.

        If the controller's clock stepped, the offset is replaced and the slew is 0. A slow drift is
        trimmed by milliseconds, since a correction of seconds would leave a hole or an overlap.
        """
        last_us, self._measured_us = self._measured_us, measured_us
        error_us = measured_us - self.offset_us
        stepped = last_us is None or abs(measured_us - last_us) > TOLERANCE_US
        if abs(error_us) <= TOLERANCE_US:
            return 0
        if stepped or abs(error_us) > _REACH_US:
            self.earlier_offset_us = self.offset_us
            self.offset_us = measured_us if abs(measured_us) > TOLERANCE_US else 0
            return 0
        slew_us = _SLEW_US if error_us > 0 else -_SLEW_US
        self.offset_us += slew_us
        return slew_us

    def note_late(self, time_us: int, vouched_us: int) -> None:
        """Note a value that came after the time up to `vouched_us` was reported as complete."""
        self._late_us = max(self._late_us, vouched_us - time_us)
        age_us = min(self.now_us() - time_us, _LONGEST_LAG_US)
        self._lag_limit_us = max(self._lag_limit_us, age_us)

    def learn_lag(self) -> None:
        """Once per message: raise `lag_us` if values came late, or else let it decay over hours."""
        more_us = 2 * self._late_us + 50_000 if self._late_us else -min(self.lag_us, 20)
        self.lag_us, self._late_us = min(self.lag_us + more_us, self._lag_limit_us), 0

    def doubts(self, server_us: int) -> bool:
        """Whether a server time that should be about now is far off: a backlog, or a clock step."""
        error_us = server_us + self.offset_us - self.now_us()
        return server_us != NO_TIME and abs(error_us) > TOLERANCE_US

    def place(self, server_us: int, first_us: int, last_us: int) -> int | None:
        """Convert a server time to ours, by the current offset or the one before the last step.

        None if neither brings it near the range from `first_us` to `last_us`, in which it must lie.
        """
        offsets = self.offset_us, self.earlier_offset_us
        offset_us = _best_offset(server_us, offsets, first_us, last_us)
        return None if offset_us is None else server_us + offset_us


def _best_offset(raw_us: int, offsets: tuple[int, ...], first_us: int, last_us: int) -> int | None:
    """Return the first of the offsets that bring a time nearest to a range, if near enough."""
    if raw_us == NO_TIME:
        return None
    if first_us <= raw_us + offsets[0] <= last_us:
        return offsets[0]
    misses = [max(first_us - raw_us - offset, raw_us + offset - last_us, 0) for offset in offsets]
    return offsets[misses.index(min(misses))] if min(misses) <= _REACH_US else None


class Stamps:
    """Chooses the time of each value of one node: its source time, else the server's."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.offset_us = clock.offset_us
        self.origin = "source"
        self.last_source_us = NO_TIME
        self.repeats = 0
        self.raced = False
        """Whether source times have outrun the server's clock, as those of a fast replay do."""
        self._last_server_us = NO_TIME

    def place_initial(self, sample: Sample, since_us: int, published_us: int) -> int | None:
        """Return the time of the value found on subscribing; None if it was set before that."""
        self.last_source_us, self.repeats = sample.source_us, 0
        if self.offset_us != self.clock.source_offset_us or not self.offset_us:
            self.offset_us = self.clock.offset_us
        time_us = sample.source_us + self.offset_us
        return time_us if since_us <= time_us <= published_us + TOLERANCE_US else None

    def place(self, sample: Sample, first_us: int, published_us: int) -> int | None:
        """Return a value's time, or None if it has none of its own.

        `offset_us` changes if the source's clock has stepped.
        """
        step_us = sample.source_us - self.last_source_us
        repeated = step_us == 0
        self.repeats = self.repeats + 1 if repeated else 0
        self.last_source_us = sample.source_us
        server_us = None
        if sample.server_us != self._last_server_us or self.repeats < 2:
            server_us = self.clock.place(sample.server_us, first_us, published_us)
        self._last_server_us = sample.server_us
        # Two values may share a time. A third, or one that comes much later, shows it frozen.
        frozen = self.repeats > 1 or (repeated and sample.source_us + self.offset_us < first_us - 1)
        if sample.source_us == NO_TIME or frozen:
            self.origin = "publish" if server_us is None else "server"
            return server_us
        self.origin = "source"
        clock = self.clock
        known = self.offset_us, clock.offset_us, clock.earlier_offset_us, clock.source_offset_us
        offset_us = _best_offset(sample.source_us, known, first_us, published_us)
        if offset_us is None:
            if 0 < step_us <= TOLERANCE_US and sample.source_us + self.offset_us > published_us:
                self.raced = True
            offset_us = (published_us if server_us is None else server_us) - sample.source_us
            # Other signals with the same source then take the same constant, and stay in step.
            clock.source_offset_us = offset_us
        self.offset_us = offset_us
        return sample.source_us + offset_us
