"""A limit as it is shown, and the comparisons that watch it."""

from dataclasses import dataclass
from typing import Literal, get_args

from drivelife.engineering.drive import EventKind, Severity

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
    "hour_fast_share",  # share of operating time above the continuous velocity
]
Quantity = StepQuantity | HourQuantity
HOUR_QUANTITIES: tuple[HourQuantity, ...] = get_args(HourQuantity)


@dataclass(frozen=True, kw_only=True)
class Check:
    """An excursion is a run of steps, or a clock hour, with `quantity` above `threshold`."""

    quantity: Quantity
    threshold: float
    severity: Severity = "warning"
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
        """The first threshold to be crossed, in `unit`: that of the first check."""
        return self.checks[0].threshold * self.checks[0].scale if self.checks else None
