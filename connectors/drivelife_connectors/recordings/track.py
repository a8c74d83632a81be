"""Gathers the columns that share their times, and turns them into channels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings import limits, order, zones
from drivelife_connectors.recordings.dates import DAY_US, SECOND_US
from drivelife_connectors.recordings.findings import Findings, quote
from drivelife_connectors.recordings.names import StatedUnit
from drivelife_connectors.recordings.numbers import UNAVAILABLE, NumberColumn
from drivelife_connectors.recordings.options import ReadOptions
from drivelife_connectors.recordings.recording import Channel
from drivelife_connectors.recordings.spill import Spill
from drivelife_connectors.recordings.stamps import Base
from drivelife_connectors.samples import Times, Values

END_OF_TIME_US = 84_006 * DAY_US  # the year 2200
_NO_MEASUREMENT = 1e30
"""Instruments write 9.9e37 or the largest float for a value that they could not measure."""


@dataclass(frozen=True, slots=True)
class Job:
    """What every reader of a file needs."""

    wanted: Sequence[str]
    options: ReadOptions
    scratch: IO[bytes]
    findings: Findings = field(default_factory=Findings)


@dataclass(slots=True)
class Source:
    """A column or tag while it is read."""

    numbers: NumberColumn
    units: list[StatedUnit]
    unknown: int = 0


class Track:
    """Collects the rows of columns that share one time column, and makes a channel of each."""

    def __init__(self, job: Job, sources: Sequence[Source], change_only: bool = False) -> None:
        self.sources = sources
        self._job = job
        self._change_only = change_only
        self._spill = Spill(job.scratch, len(sources))

    @property
    def rows(self) -> int:
        """How many rows have been added."""
        return self._spill.rows

    def add(self, times: Times, columns: Sequence[Values]) -> None:
        """Add rows, with a column for each source."""
        kept = []
        for source, values in zip(self.sources, columns, strict=True):
            unknown = ~(np.abs(values) < _NO_MEASUREMENT)
            if self._change_only:
                unknown &= values != UNAVAILABLE
            source.unknown += int(np.count_nonzero(unknown))
            kept.append(np.where(unknown, math.nan, values) if unknown.any() else values)
        self._spill.append(times, kept)

    def finish(
        self, base: Base, period_us: float | None = None, log_end_us: int | None = None
    ) -> list[Channel]:
        """Return a channel for each source. A log's values hold until `log_end_us`."""
        options = self._job.options
        for source in self.sources:
            self._check_values(source)
        spill = order.in_order(
            on_one_scale(self._spill, base, options.timezone),
            base,
            self._change_only,
            self._job.findings,
        )
        period = self._checked(options.period_us or period_us or order.median_spacing_us(spill))
        channels = [
            Channel(
                name=source.numbers.name,
                units=[*source.units, *map(StatedUnit, sorted(source.numbers.units))],
                unknown=source.unknown,
                unreadable=source.numbers.unreadable,
                spill=spill,
                index=index,
                period_us=period,
                change_only=self._change_only,
                end_us=spill.last_us + period
                if log_end_us is None
                else max(log_end_us, spill.last_us) + 1,
            )
            for index, source in enumerate(self.sources)
        ]
        if self._change_only:
            _refuse_an_endless_value(*channels)
        return channels

    def _checked(self, period_us: float | None) -> int:
        longest_us = limits.PERIOD_DAYS * DAY_US
        if self._change_only:
            return round(min(period_us or SECOND_US, longest_us))
        if period_us is None:
            raise BadInputError("One row does not say how long it lasts: give --period.")
        if period_us > longest_us:
            raise BadInputError(
                f"The rows are {period_us / DAY_US:.3g} days apart, over the limit of a day: "
                "check --time-unit and --date-order."
            )
        return round(period_us)

    def _check_values(self, source: Source) -> None:
        name, unreadable = quote(source.numbers.name), source.numbers.unreadable
        known = self._spill.rows - source.unknown
        if unreadable and unreadable.count > known:
            raise BadInputError(f"Most values of {name} are not numbers, first {unreadable.first}.")
        if not known:
            raise BadInputError(f"{name} has no values.")


def _refuse_an_endless_value(channel: Channel) -> None:
    """Refuse a log whose clock was unset at first: its value would hold for decades."""
    for times, values, following_us in channel.samples():
        held_us = np.diff(times, append=following_us)[values != UNAVAILABLE]
        if (held_us > limits.HELD_DAYS * DAY_US).any():
            raise BadInputError(
                f"A value of {quote(channel.name)} would hold for {held_us.max() // DAY_US:,} "
                f"days, over the limit of {limits.HELD_DAYS}: look for a row with a wrong date."
            )


def on_one_scale(spill: Spill, base: Base, timezone: str) -> Spill:
    """Return rows in UTC if they have dates, and refuse times that cannot be right."""
    if base == "relative":
        if spill.last_us - spill.first_us >= END_OF_TIME_US:
            raise BadInputError("The times span centuries: check --period and --time-unit.")
        return spill
    if spill.first_us < 0 or spill.last_us >= END_OF_TIME_US:
        raise BadInputError("A time lies outside the years 1970 to 2199: check the time column.")
    return zones.to_utc(spill, timezone) if base == "local" else spill
