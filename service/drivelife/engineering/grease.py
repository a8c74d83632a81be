"""When a screw needs grease, and how much."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drivelife.engineering.drive import Drive, GreaseRule, Points

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

MONTH_DAYS = 365.25 / 12
LUBRICATOR_CHECK_DAYS = 3 * MONTH_DAYS
"""How often an automatic lubricator is checked unless an interval is stated (ours)."""
HEAVY_LOAD_SHARE = 0.2
"""Of C: above this equivalent load, the default intervals are too long."""
HOT_C = 70.0
ENVIRONMENT_FACTORS = {"light": 1.0, "medium": 0.8, "heavy": 0.5}
GREASE_LIFE_CAP_H = 3 * 365.25 * 24
CRITERION_KEYS = {
    "travel_km": "lubrication.travel",
    "revolutions": "lubrication.revolutions",
    "operating_h": "lubrication.operating_time",
    "interval_days": "lubrication.interval",
}

_RULES: dict[GreaseRule, dict[str, float]] = {
    "rexroth": {"revolutions": 50e6, "interval_days": 24 * MONTH_DAYS},
    "thk": {"travel_km": 100.0},
    "hiwin": {"travel_km": 100.0, "interval_days": 2 * MONTH_DAYS},
    "generic": {"travel_km": 100.0, "revolutions": 10e6, "interval_days": 18 * MONTH_DAYS},
    "schaeffler": {"interval_days": 18 * MONTH_DAYS},
}


def rule_criteria(rule: GreaseRule, diameter_mm: float | None) -> dict[str, float]:
    """Return a rule's own criteria, before anything that the user states."""
    if rule == "rexroth" and diameter_mm is not None and diameter_mm > 40:
        return _RULES[rule] | {"revolutions": 10e6}
    return dict(_RULES[rule])


def criteria(drive: Drive, *, correction_missing: bool = False) -> dict[str, float]:
    """Return the amounts, by name, at the first of which relubrication is due.

    The names are those of `CRITERION_KEYS`, and `schaeffler`: the sum of `SchaefflerHours.used`,
    due at 1. While Schaeffler's rule lacks a correction, the generic criteria hold too.
    """
    lubrication = drive.lubrication
    found = {name: amount for name in CRITERION_KEYS if (amount := getattr(lubrication, name))}
    if lubrication.rule != "schaeffler" or lubrication.mode != "manual":
        return found
    for name, amount in _RULES["generic"].items() if correction_missing else ():
        if CRITERION_KEYS[name] not in drive.origins:
            found[name] = amount
    return found | {"schaeffler": 1.0}


def temperature_factor(temperature_c: ArrayLike) -> Floats:
    """Return how much use counts at a nut temperature: double for each 15 K above 70 °C (ours).

    An unknown temperature (NaN) counts once. Above 220 °C no grease is left to count for.
    """
    above_k = np.clip(np.nan_to_num(np.asarray(temperature_c, np.float64)) - HOT_C, 0, 150)
    return np.asarray(np.exp2(above_k / 15))


def first_fill_g(
    *, static_g: float, moving_g: float, per_100_mm_g: float, stroke_mm: float
) -> float:
    """Return the first fill: part with the nut at rest, the rest over the stroke (Schaeffler)."""
    return round(static_g + moving_g + per_100_mm_g * stroke_mm / 100, 6)


def top_up_g(first_fill_g: float) -> float:
    """Return the amount of a relubrication: half of the first fill (Schaeffler)."""
    return first_fill_g / 2


@dataclass(frozen=True, kw_only=True)
class Factor:
    """A factor of Schaeffler's rule for each hour, and where its input falls short."""

    argument: Floats
    """GKW, C0 / P or Hv; NaN where it is unknown."""
    value: Floats
    missing: Bools
    """Needed and not given, so taken as 1."""
    off_curve: Bools
    """Beyond the given points, so taken from the nearest one."""


class Doubts(int):
    """Where Schaeffler's rule lacked an input, as bits, so that sums can keep it: for each factor
    one for "needed and not given", and one for "beyond its curve".
    """

    KEYS = ("base_interval", "load_correction", "stroke_correction")

    @property
    def missing(self) -> list[str]:
        """The keys of the corrections that some hour needed and that are not given."""
        return [key for index, key in enumerate(self.KEYS) if self >> 2 * index & 1]

    @property
    def off_curve(self) -> list[str]:
        """The keys of the curves that some hour left."""
        return [key for index, key in enumerate(self.KEYS) if self >> 2 * index & 2]


@dataclass(frozen=True, kw_only=True)
class SchaefflerHours:
    """Schaeffler's rule, worked out for each hour."""

    factors: dict[str, Factor]
    """By key: `base_interval`, `load_correction` and `stroke_correction`."""
    interval_h: Floats
    """tfR, in operating hours."""
    used: Floats
    """The fraction of tfR that each hour used."""

    @property
    def doubt_bits(self) -> NDArray[np.int64]:
        """The `Doubts` of each hour."""
        bits = np.zeros(len(self.used), np.int64)
        for index, key in enumerate(Doubts.KEYS):
            bits |= (self.factors[key].missing + 2 * self.factors[key].off_curve) << 2 * index
        return bits

    @property
    def doubts(self) -> Doubts:
        """Those of all the hours together."""
        return Doubts(np.bitwise_or.reduce(self.doubt_bits))


def schaeffler_hours(
    drive: Drive,
    *,
    operating_s: ArrayLike,
    travel_mm: ArrayLike,
    strokes: ArrayLike,
    equivalent_load_n: ArrayLike,
) -> SchaefflerHours:
    """Work out tfR = 0.5 · tf · KP · KW · KU for arrays with an element per hour (TPI 254).

    The stroke is the hour's mean, and at most the stated one. Holds below 70 °C, without
    coolant or moisture.
    """
    columns = np.broadcast_arrays(np.atleast_1d(operating_s), travel_mm, strokes, equivalent_load_n)
    seconds, travel, count, load_n = np.array(columns, np.float64)
    lubrication, screw, moved = drive.lubrication, drive.screw, seconds > 0
    with np.errstate(divide="ignore", invalid="ignore"):
        speed_index = 60 / (travel / seconds * 0.06) * 0.041
        load_ratio = (screw.static_rating_n or np.nan) / load_n
        stroke_mm = np.fmin(travel / np.maximum(count, 1), drive.stroke_mm or np.nan)
    stroke_ratio = 10 * stroke_mm / (screw.nut_length_mm or np.nan)
    ideal_stroke = (stroke_ratio >= 10) & (stroke_ratio <= 50)
    factors = {
        "base_interval": _factor(lubrication.base_interval_h, speed_index, moved),
        "load_correction": _factor(
            lubrication.load_correction, load_ratio, moved & ~(load_ratio >= 20)
        ),
        "stroke_correction": _factor(
            lubrication.stroke_correction, stroke_ratio, moved & ~ideal_stroke
        ),
    }
    life_h = np.prod([factor.value for factor in factors.values()], axis=0)
    life_h *= ENVIRONMENT_FACTORS[lubrication.environment]
    interval_h = 0.5 * np.minimum(life_h, GREASE_LIFE_CAP_H)
    return SchaefflerHours(factors=factors, interval_h=interval_h, used=seconds / 3600 / interval_h)


def _factor(given: float | Points | None, argument: Floats, needed: Bools) -> Factor:
    never = np.zeros_like(needed)
    value, missing, off_curve = np.ones_like(argument), never, never
    if given is None:
        missing = needed
    elif isinstance(given, float | int):
        value = np.where(needed, given, 1.0)
    else:
        x, y = np.asarray(given, np.float64).T
        on_curve = np.where(np.isnan(argument), y.min(), np.interp(argument, x, y))
        value = np.where(needed, on_curve, 1.0)
        off_curve = needed & ~((argument >= x[0]) & (argument <= x[-1]))
    return Factor(argument=argument, value=value, missing=missing, off_curve=off_curve)
