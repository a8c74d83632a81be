"""The catalogues' two life formulas, on numbers, arrays and Series. The Python API offers both."""

import math
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from drivelife.engineering import flanks
from drivelife.engineering.drive import Method
from drivelife_connectors.samples import Values


def equivalent_load_n(
    force_n: ArrayLike,
    speed_rpm: ArrayLike,
    duration_s: ArrayLike,
    *,
    preload_n: float = 0,
    method: Method = "magnitude",
) -> float | None:
    """Return the constant load in N that fatigues a screw as much as some steps of duty do.

    P = (Σ load³ · revolutions / Σ revolutions)^(1/3). Each step has an axial force in N and a
    screw speed in rpm, both with any sign, and a duration in s or as a timedelta. A single number
    holds for all steps. The result is None if the screw never turns.

    Without preload, `magnitude` takes |F| for the load, as Schaeffler's TPI 254 and FAULHABER do.
    `iso3408`, `rollvis` and `thk` sum the nut's two flanks apart. `flanks` has each method's
    share of a preload in N, and its source. Holds for an axial load on a rolling screw whose force
    and speed are constant within each step. A load at standstill does no fatigue damage.

    Raises ValueError for NaN, infinity, a negative duration or preload, or unequal lengths.
    """
    if method not in get_args(Method):
        raise ValueError(f"method must be one of {', '.join(get_args(Method))}: {method!r}")
    preload = _numbers("preload_n", preload_n, signed=False)
    if preload.ndim:
        raise ValueError("preload_n must be a single number")
    _check_pairing(force_n=force_n, speed_rpm=speed_rpm, duration_s=duration_s)
    force, speed, duration = np.broadcast_arrays(
        np.atleast_1d(_numbers("force_n", force_n)),
        _numbers("speed_rpm", speed_rpm),
        _numbers("duration_s", _in_seconds(duration_s), signed=False),
    )
    if force.ndim > 1:
        raise ValueError(
            f"force_n, speed_rpm and duration_s must be one-dimensional: {force.shape}"
        )
    revolutions = np.abs(speed) * duration / 60
    if not revolutions.any():
        return None
    cubes = combined_cubes(force, revolutions, method, float(preload))
    return math.cbrt(cubes / revolutions.sum())


def rating_life_rev(dynamic_rating_n: ArrayLike, equivalent_load_n: ArrayLike) -> Any:
    """Return L10, the revolutions that 90 % of like screws reach without fatigue.

    L10 = (C / P)³ · 10⁶, for the dynamic rating C and the equivalent load P in N. Numbers give a
    number, arrays an array, and a Series a Series with its index. No load gives infinity.

    Source: the nominal life in Schaeffler's TPI 254 and in Rollvis' guidelines. Holds for a clean,
    greased, axially loaded rolling screw; wear is not covered. Makers limit the load: Schaeffler
    allows P up to 0.5 C. Strokes under three nut lengths give less (Hiwin).

    Raises ValueError for NaN, infinity, a rating that is not above zero, a negative load, or
    unequal lengths.
    """
    series = _check_pairing(dynamic_rating_n=dynamic_rating_n, equivalent_load_n=equivalent_load_n)
    rating_n = _numbers("dynamic_rating_n", dynamic_rating_n)
    _require("dynamic_rating_n", rating_n, rating_n > 0, "above zero")
    load_n = np.abs(_numbers("equivalent_load_n", equivalent_load_n, signed=False))  # not −0.0
    with np.errstate(divide="ignore", over="ignore"):
        life = (rating_n / load_n) ** 3 * 1e6
    if series is not None:
        return type(series)(life, index=series.index, name="l10_revolutions")
    return life if life.ndim else float(life)


def combined_cubes(force_n: Values, revolutions: Values, method: Method, preload_n: float) -> float:
    """Return S in N³: each flank's Σ load³ · revolutions, combined as the method says."""
    return flanks.combine(*flank_cubes(force_n, revolutions, method, preload_n), method, preload_n)


def flank_cubes(
    force_n: Values, revolutions: Values, method: Method, preload_n: float
) -> tuple[float, float]:
    """Return each flank's Σ load³ · revolutions in N³. Unlike S, these add up over time."""
    on_a, on_b = flanks.flank_parts(force_n, revolutions, method, preload_n)
    return float(on_a.sum()), float(on_b.sum())


def _check_pairing(**arguments: Any) -> Any:
    """Refuse arrays whose elements cannot be paired. Return the first Series among them, if any."""
    shapes = {name: shape for name, value in arguments.items() if (shape := _shape(name, value))}
    if len(set(shapes.values())) > 1:
        lengths = (f"{name} has {' × '.join(map(str, shape))}" for name, shape in shapes.items())
        raise ValueError(f"the arrays must have the same length: {', '.join(lengths)}")
    # A Series is told by its attributes, as importing pandas would slow every command.
    series = {n: v for n, v in arguments.items() if hasattr(v, "iloc") and v.ndim == 1}
    first = next(iter(series.values()), None)
    if first is not None and not all(first.index.equals(v.index) for v in series.values()):
        raise ValueError(f"the Series must have the same index: {', '.join(series)}")
    return first


def _shape(name: str, value: Any) -> tuple[int, ...]:
    try:
        return tuple(np.shape(value))
    except ValueError:
        raise ValueError(f"{name} must be numbers in rows of one length") from None


def _in_seconds(duration: Any) -> Any:
    """Return timedeltas in seconds. Taken as plain numbers, they would be nanoseconds."""
    array = np.asarray(duration)
    if array.dtype.kind == "m":
        return array / np.timedelta64(1, "s")
    if array.dtype == object and all(hasattr(one, "total_seconds") for one in array.flat):
        return np.array([one.total_seconds() for one in array.flat]).reshape(array.shape)
    return duration


def _numbers(name: str, value: Any, *, signed: bool = True) -> Values:
    """Return an argument as floats, or raise a ValueError that names it."""
    array = np.asarray(value)
    try:
        if array.dtype.kind not in "iufO" or hasattr(type(value), "units"):
            raise TypeError  # text, dates, or a quantity whose unit would be dropped
        numbers = np.where(np.ma.getmask(value), np.nan, array.astype(np.float64))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be plain numbers, without NaN: {value!r:.60}") from None
    _require(name, numbers, np.isfinite(numbers), "finite, not NaN or infinite")
    if not signed:
        _require(name, numbers, numbers >= 0, "zero or more, not negative")
    return numbers


def _require(name: str, numbers: Values, holds: Any, condition: str) -> None:
    if not holds.all():
        first = int(np.argmin(holds))
        place = f" at position {first}" if numbers.ndim else ""
        raise ValueError(f"{name} must be {condition}: {numbers.flat[first]:g}{place}")
