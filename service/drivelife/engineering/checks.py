"""A limit, the comparisons that watch it, and the one judge of peaks against it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from drivelife.engineering.event_kinds import EventKind, Severity

StepQuantity = Literal[
    "load_n",  # |F| at any time
    "moving_load_n",  # |F| while the screw is faster than standstill
    "compression_n",  # |F| where its sign compresses the screw
    "speed_rpm",  # of the screw
    "power_w",  # |F · v|
    "hot_c",  # the temperature
    "cold_c",  # minus the temperature, so that every check looks for a value above a threshold
]
HourQuantity = Literal[
    "hour_load_n",  # equivalent load of a clock hour
    "hour_velocity_mm_s",  # travel over observed time
    "hour_fast_share",  # share of operating time above the continuous velocity; 0 without one
]
Quantity = StepQuantity | HourQuantity
HOUR_QUANTITIES: tuple[HourQuantity, ...] = get_args(HourQuantity)


@dataclass(frozen=True, kw_only=True)
class Check:
    """An excursion is a run of steps, or a clock hour, with `quantity` above `threshold`."""

    quantity: Quantity
    threshold: float
    """In the quantity's own unit."""
    severity: Severity = "warning"
    """`limits` sets it from the kind's record."""
    critical: float | None = None
    """A second threshold, above which the excursion is critical."""
    scale: float = 1.0
    """Turns the quantity and its thresholds into the limit's unit: −1 for `cold_c`."""


@dataclass(frozen=True, kw_only=True)
class Limit:
    """What one kind of event is judged by. Without checks, `needs` names the keys it lacks."""

    kind: EventKind
    unit: str
    source: str
    checks: tuple[Check, ...] = ()
    needs: str | None = None

    @property
    def limit(self) -> float | None:
        """The first check's threshold in `unit`, which is shown until a peak is known."""
        return self.checks[0].threshold * self.checks[0].scale if self.checks else None


@dataclass(frozen=True, kw_only=True)
class LimitReading:
    """How close a screw has come to a limit. `limit`, `peak` and `ratio` are of one check."""

    limit: float | None
    unit: str
    source: str
    needs: str | None = None
    """For a limit that is not checked, the keys that would enable it."""
    peak: float | None = None
    ratio: float | None = None
    """`peak` over `limit`. A temperature has none against its lower limit, or below 0 °C."""
    exceeded: bool | None = None
    """None where the limit is not checked, or its quantity was not observed."""


def beyond(threshold: float) -> float:
    """Return the threshold raised by a billionth, so that rounding of a unit makes no event."""
    return threshold + 1e-9 * abs(threshold)


def judge_limit(limit: Limit, peaks: Mapping[str, float]) -> LimitReading:
    """Return the reading of the check that came closest to its threshold, or went furthest past.

    `peaks` holds the highest value of each quantity; one that is absent or −inf was not observed.
    An exceeded check comes before any that is not. After that the higher ratio decides. Of a range
    of temperature, that is the upper end; with both ends exceeded, the one passed by more kelvin.
    """
    readings = [
        _reading(limit, check, peak)
        for check in limit.checks
        if math.isfinite(peak := peaks.get(check.quantity, -math.inf))
    ]
    if not readings:
        return LimitReading(
            limit=limit.limit, unit=limit.unit, source=limit.source, needs=limit.needs
        )
    exceeded = [reading for reading in readings if reading.exceeded]
    if any(reading.ratio is None for reading in exceeded):
        return max(exceeded, key=lambda reading: abs((reading.peak or 0) - (reading.limit or 0)))
    return max(exceeded or readings, key=lambda reading: reading.ratio or 0.0)


def _reading(limit: Limit, check: Check, peak: float) -> LimitReading:
    has_ratio = check.scale > 0 and check.threshold > 0 and peak >= 0
    return LimitReading(
        limit=check.threshold * check.scale,
        unit=limit.unit,
        source=limit.source,
        peak=peak * check.scale,
        ratio=peak / check.threshold if has_ratio else None,
        exceeded=bool(peak > beyond(check.threshold)),
    )
