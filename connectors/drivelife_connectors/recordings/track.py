"""Gathers the columns that share their times, and turns them into channels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings import order, zones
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
    """Some sources with the same times."""

    def __init__(self, job: Job, sources: Sequence[Source], change_only: bool = False) -> None:
        self.sources = sources
        self._job = job
        self._change_only = change_only
        self._spill = Spill(job.scratch, len(sources))

    @property
    def is_empty(self) -> bool:
        """Whether no row has been added."""
        return not self._spill.rows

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
        period = options.period_us or period_us or order.median_spacing_us(spill)
        if period is None and not self._change_only:
            raise BadInputError("One row does not say how long it lasts: give --period.")
        period = max(1, round(period or SECOND_US))
        return [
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

    def _check_values(self, source: Source) -> None:
        name, unreadable = quote(source.numbers.name), source.numbers.unreadable
        known = self._spill.rows - source.unknown
        if unreadable and unreadable.count > known:
            raise BadInputError(f"Most values of {name} are not numbers, first {unreadable.first}.")
        if not known:
            raise BadInputError(f"{name} has no values.")


def on_one_scale(spill: Spill, base: Base, timezone: str) -> Spill:
    """Return rows in UTC if they have dates, and refuse times that cannot be right."""
    if base == "relative":
        if spill.last_us - spill.first_us >= END_OF_TIME_US:
            raise BadInputError("The times span centuries: check --period and --time-unit.")
        return spill
    if spill.first_us < 0 or spill.last_us >= END_OF_TIME_US:
        raise BadInputError("A time lies outside the years 1970 to 2199: check the time column.")
    return zones.to_utc(spill, timezone) if base == "local" else spill
