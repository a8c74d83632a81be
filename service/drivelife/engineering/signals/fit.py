"""How the load follows the motion, at each of several delays. The method is ours.

Each minute's load is fitted by least squares to weight, inertia, friction, and a process load that
comes in slow motion.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from drivelife.engineering.signals.excerpt import Excerpt
from drivelife_connectors.samples import Values

FINEST_US = 5000
"""Faster signals are read at about this spacing."""
GOOD_FIT = 0.15
"""The share of the load's variance that such a fit leaves, at most."""
_AT_REST, _SLOW = 0.005, 0.3
"""Shares of the minute's top speed."""
_UNUSUAL = 0.2
"""The share of the travel, at each end of the load, that a process may take."""
_LEAST_MARGIN = 0.03
"""Of the load's whole span."""
_ACCELERATION = 1
"""Its place among the terms."""


@dataclass(frozen=True)
class Traces:
    """An excerpt at even spacing, with a row for each minute. Rows end in NaN where it has none."""

    spacing_us: int
    sensed: Values
    speed_rpm: Values
    """At the moments of `sensed`."""
    slower_rpm: Values
    """Its size, as it is paired with the force."""
    acceleration_rpm_s: Values
    """As the force is computed with."""
    centred_rpm_s: Values
    """The acceleration, without a lead or lag of its own."""

    def of_minutes(self, chosen: slice) -> "Traces":
        """Return some of the rows."""
        arrays = (getattr(self, field.name)[chosen] for field in fields(self)[1:])
        return Traces(self.spacing_us, *arrays)

    def without_peaks(self) -> "Traces":
        """Return the load cut off a little beyond the span that it has over most of the travel.

        What is left shows the timing of friction and inertia, which a process peak would drown.
        """
        lowest, highest = np.array(
            [_usual_span(*minute) for minute in zip(self.sensed, self.slower_rpm, strict=True)]
        ).T
        return replace(self, sensed=self.sensed.clip(lowest[:, None], highest[:, None]))

    def shifted(self, values: Values, lag: int) -> Values:
        """Return the values that come `lag` samples later; NaN beyond the minute."""
        result = np.full(values.shape, np.nan)
        if size := max(values.shape[1] - abs(lag), 0):
            result[:, max(-lag, 0) :][:, :size] = values[:, max(lag, 0) :][:, :size]
        return result


def _usual_span(load: Values, speed_rpm: Values) -> tuple[float, float]:
    known = np.isfinite(load + speed_rpm)
    if not speed_rpm[known].any():
        return -np.inf, np.inf
    load, speed_rpm = load[known], speed_rpm[known]
    order = load.argsort()
    load, travel = load[order], speed_rpm[order].cumsum()
    low, high = load[travel.searchsorted(travel[-1] * np.array([_UNUSUAL, 1 - _UNUSUAL]))]
    margin = max(high - low, _LEAST_MARGIN * (load[-1] - load[0]))
    return low - margin, high + margin


def traces_of(excerpt: Excerpt, finest_us: int = FINEST_US) -> Traces:
    """Read an excerpt in the middle between its samples, where jitter matters least."""
    steps, interval_us = excerpt.steps, excerpt.interval_us
    spacing_us = max(round(finest_us / interval_us), 1) * interval_us
    lasts = excerpt.firsts + excerpt.sizes - 1
    starts_us = steps.start_us[np.minimum(excerpt.firsts + 1, lasts)] + interval_us // 2
    count = int((steps.end_us[lasts] - starts_us).max()) // spacing_us + 1
    times_us = starts_us[:, None] + np.arange(max(count, 1)) * spacing_us
    at = np.minimum(steps.start_us.searchsorted(times_us, "right") - 1, lasts[:, None])
    lacking = np.where(times_us < steps.end_us[at], 0.0, np.nan)
    speed_rpm = steps.speed_rpm[at] + lacking
    before, after = (np.roll(speed_rpm, way, axis=1) for way in (1, -1))
    before[:, 0] = after[:, -1] = np.nan
    slower_rpm = np.abs(speed_rpm)
    if excerpt.from_position and spacing_us == interval_us:  # each difference follows its sample
        after, speed_rpm = speed_rpm, (speed_rpm + before) / 2
        centred = (after - before) * (1e6 / spacing_us)
        slower_rpm = np.minimum(slower_rpm, np.abs(before))
    else:
        centred = (after - before) * (0.5e6 / spacing_us)
    stated = excerpt.acceleration_rpm_s
    acceleration = centred if stated is None else stated[at]
    return Traces(
        spacing_us, excerpt.sensed[at] + lacking, speed_rpm, slower_rpm, acceleration, centred
    )


@dataclass(frozen=True)
class Fits:
    """Each minute's fit at each of some lags. Arrays are by minute and then by lag."""

    usable: Values
    """By minute and sample: 1 where all is known at every lag, else 0."""
    variance: Values
    residual: Values
    per_acceleration: Values
    """The load that a rpm/s takes."""


def fit_lags(traces: Traces, lags: Sequence[int]) -> Fits:
    """Fit the load, taken so many samples later, to the motion."""
    (minutes, length), reach = traces.sensed.shape, max(map(abs, lags))
    known = np.zeros((minutes, length + 2 * reach), np.bool_)
    sensed, own = np.zeros(known.shape), slice(reach, reach + length)
    known[:, own] = np.isfinite(traces.sensed)
    np.copyto(sensed[:, own], traces.sensed, where=known[:, own])
    usable = np.isfinite(traces.speed_rpm + traces.centred_rpm_s)
    shifts = [slice(reach + lag, reach + lag + length) for lag in lags]
    for shift in shifts:
        usable &= known[:, shift]
    ones, counts = usable * 1.0, np.maximum(usable.sum(axis=1, keepdims=True), 1)
    loads = np.stack([sensed[:, shift] for shift in shifts], axis=1)
    loads *= ones[:, None]
    loads -= (loads.sum(axis=2) / counts)[:, :, None]
    loads *= ones[:, None]
    speed, slower, acceleration = (
        np.where(usable, values, 0.0)
        for values in (traces.speed_rpm, traces.slower_rpm, traces.centred_rpm_s)
    )
    top_rpm, top_rpm_s = (
        np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-30)
        for values in (speed, acceleration)
    )
    speed, slower = speed / top_rpm, np.copysign(slower, speed) / top_rpm
    terms = _terms(ones, speed, slower, acceleration / top_rpm_s)
    gram = terms @ terms.transpose(0, 2, 1)
    moments = np.einsum("mts,mls->mtl", terms, loads)  # `@` would keep OpenBLAS's threads spinning
    variance = np.einsum("mls,mls->ml", loads, loads)
    factors = np.linalg.solve(gram + 1e-6 * np.eye(gram.shape[1]), moments)
    residual = np.maximum(variance - (factors * moments).sum(axis=1), 0.0)
    return Fits(
        usable=ones,
        variance=variance,
        residual=residual,
        per_acceleration=factors[:, _ACCELERATION] / top_rpm_s,
    )


def _terms(ones: Values, speed: Values, slower: Values, acceleration: Values) -> Values:
    way = np.sign(speed) * (np.abs(speed) > _AT_REST)
    pressing = [(way == one) & (np.abs(slower) < _SLOW) for one in (1, -1)]
    return np.stack((ones, acceleration, speed, way, *pressing), axis=1)
