"""Values that are stated as a range, such as `preload: 3 % to 8 %`."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES
from drivelife.errors import InputError
from drivelife.fleet import schema
from drivelife.fleet import values as v
from drivelife.fleet.layers import nested, overlay
from drivelife.fleet.numbers import quoted, split_number
from drivelife.fleet.problems import under
from drivelife.fleet.units import Measure

_BETWEEN = re.compile(r"\s+(?:to|bis|-)\s+|\s*(?:\.{2,3}|…|–)\s*|(?<=[\d%])-(?=\d)", re.IGNORECASE)


class Span(NamedTuple):
    """A range, with both ends in one unit."""

    low: float
    high: float
    unit: str


def _in(unit: str, reader: Callable[[object], float]) -> Callable[[object], Measure]:
    return lambda value: Measure(reader(value), unit)


def _prior_use(value: object) -> Measure:
    use = schema.prior_use(value)
    if use.unit == "fraction":
        return Measure(use.amount * 100, "%")
    return Measure(use.amount, "h" if use.unit == "operating_h" else "strokes")


_READERS: dict[str, Callable[[object], Measure]] = {
    "preload": schema.preload,
    "consumed_before": _prior_use,
    "drivetrain.efficiency": _in("", v.fraction),
    "drivetrain.screw_efficiency": _in("", v.fraction),
    "drivetrain.gear_efficiency": _in("", v.fraction),
    "drivetrain.inertia": v.measure("kg*m^2", sign="not negative"),
    "drivetrain.drag_torque": v.measure("Nm", sign="not negative"),
    "drivetrain.torque_constant": v.measure("Nm/A"),
    "drivetrain.rated_torque": v.measure("Nm"),
    **{f"signals.{role}.scale": _in("", v.number()) for role in FORCE_ROLES},
    **{f"signals.{role}.delay": v.measure("s", sign="any") for role in FORCE_ROLES + SPEED_ROLES},
}
_PATHS = {key: key.split(".") for key in _READERS}


def with_middles(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Span]]:
    """Return a drive's settings with each range replaced by its middle, and the ranges by key."""
    spans = {}
    for key, path in _PATHS.items():
        value: Any = settings
        for name in path:
            value = value.get(name) if isinstance(value, Mapping) else None
        if isinstance(value, str) and len(ends := _BETWEEN.split(value[:200].strip())) > 1:
            with under(*path):
                spans[key] = _span(key, value, ends)
    middles = {key: f"{(low + high) / 2:.12g} {unit}" for key, (low, high, unit) in spans.items()}
    return overlay(settings, nested(middles)) if spans else dict(settings), spans


def scale_of(stated: Mapping[str, Any], role: str) -> float:
    """Return a signal's `scale` from a drive's keys as they were written: the middle of a range."""
    keys = with_middles(stated)[0].get("signals", {}).get(role)
    return float(v.number()(keys.get("scale") or 1)) if isinstance(keys, dict) else 1.0


def _span(key: str, text: str, ends: list[str]) -> Span:
    if len(ends) != 2 or not all(ends):
        raise InputError(f"Cannot read the range {quoted(text)}: write it like 3 % to 8 %.")
    if not split_number(ends[0])[1]:
        ends[0] = f"{ends[0]} {split_number(ends[1])[1]}"
    low, high = map(_READERS[key], ends)
    if low.unit != high.unit:
        raise InputError(f"Give both ends of {quoted(text)} in the same kind of unit.")
    if key.endswith(".scale"):
        if low.value * high.value <= 0:
            raise InputError(f"Both ends of {quoted(text)} must have the same sign, and not be 0.")
        low, high = sorted((low, high))
    if low.value > high.value:
        raise InputError(f"The range {quoted(text)} must begin with its lower end.")
    return Span(low.value, high.value, low.unit)
