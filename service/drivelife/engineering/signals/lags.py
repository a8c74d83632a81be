"""How the load follows the motion, at each of several delays. The method is ours.

Each minute's load is fitted by least squares to weight, inertia, friction, and a process load in
slow motion. The samples leave open those delays that fit about as well as the best one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivelife.engineering import torque
from drivelife.engineering.drive import Drive
from drivelife.engineering.signals.excerpt import Excerpt, damage
from drivelife.engineering.signals.sums import HourTable
from drivelife.engineering.tolerances import ANY, Ends
from drivelife_connectors.samples import Times, Values

FINEST_US = 5000
"""Faster signals are read at about this spacing."""
_LAGS_US = np.array([5, 10, 15, 20, 30, 40, 50, 65, 80, 100]) * 1000
_USUAL_SKEW_US = 50_000
"""Samples too far apart to show a delay are taken to have one of up to this."""
_RESOLVED_US = 20_000
_ABOUT_AS_WELL = 0.02
_SLOW = 0.3
_LEAST_STEPS = 16
_MOST_CELLS = 100_000
_ACCELERATION = 1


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

    def shifted(self, values: Values, lag: int) -> Values:
        """Return the values that come `lag` samples later; NaN beyond the minute."""
        result = np.full(values.shape, np.nan)
        if size := max(values.shape[1] - abs(lag), 0):
            result[:, max(-lag, 0) :][:, :size] = values[:, max(lag, 0) :][:, :size]
        return result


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
    """1 for the samples that are known at every lag, else 0."""
    variance: Values
    residual: Values
    inertial: tuple[Values, Values, Values]
    work: tuple[Values, Values, Values]
    """This and `inertial` are the signal sums of those names."""


def fit_lags(traces: Traces, lags: Sequence[int]) -> Fits:
    """Fit the load, taken so many samples later, to the motion."""
    loads = np.stack([traces.shifted(traces.sensed, lag) for lag in lags], axis=1)
    usable = np.isfinite(loads.sum(axis=1) + traces.speed_rpm + traces.centred_rpm_s)
    loads = np.where(usable[:, None], loads, 0.0)
    speed, acceleration = (
        np.where(usable, v, 0.0) for v in (traces.speed_rpm, traces.centred_rpm_s)
    )
    top = np.abs(speed).max(axis=1, keepdims=True)
    way = np.sign(speed) * (np.abs(speed) > 0.005 * top)
    slow = np.abs(speed) < _SLOW * top
    terms = np.stack((usable, acceleration, speed, way, slow & (way > 0), slow & (way < 0)), axis=1)
    terms /= np.maximum(np.abs(terms).max(axis=2, keepdims=True), 1e-30)
    counts = np.maximum(usable.sum(axis=1), 1)[:, None]
    loads -= (loads.sum(axis=2) / counts)[:, :, None] * usable[:, None]
    gram, moments = terms @ terms.transpose(0, 2, 1), terms @ loads.transpose(0, 2, 1)
    inverse = np.linalg.inv(gram + 1e-6 * np.eye(gram.shape[1]))
    factors = inverse @ moments
    variance = np.einsum("mls,mls->ml", loads, loads)
    residual = np.maximum(variance - (factors * moments).sum(axis=1), 0.0)
    alone = 1 / inverse[:, _ACCELERATION, _ACCELERATION, None] + 0 * variance
    along = factors[:, _ACCELERATION] * alone
    paired = np.where(usable, np.copysign(traces.slower_rpm, speed), 0.0)
    paired /= np.maximum(top, 1e-30)
    speed_squares = (paired * paired).sum(axis=1)[:, None] - paired.sum(axis=1)[
        :, None
    ] ** 2 / counts
    return Fits(
        usable.astype(np.float64),
        variance,
        residual,
        (residual + along * along / alone, along, alone),
        (variance, (loads @ paired[:, :, None])[:, :, 0], speed_squares + 0 * variance),
    )


def sum_lags(
    table: HourTable, excerpt: Excerpt, drive: Drive, skew_s: Ends, weights: Values
) -> None:
    """Add the sums on skew and on sign. `weights` is the damage that each minute stands for."""
    is_busy = excerpt.sizes >= _LEAST_STEPS
    table.add("skew", excerpt.minutes_us, *[weights * ~is_busy] * 2)
    busy = is_busy.nonzero()[0]
    at_once = max(_MOST_CELLS * max(excerpt.interval_us, FINEST_US) // 60_000_000, 1)
    for first in range(0, len(busy), at_once):
        chosen = busy[first : first + at_once]
        _sum_minutes(table, excerpt.of_minutes(chosen), drive, skew_s, weights[chosen])


def _sum_minutes(
    table: HourTable, excerpt: Excerpt, drive: Drive, skew_s: Ends, weights: Values
) -> None:
    traces, minutes_us = traces_of(excerpt), excerpt.minutes_us
    widest_us = 0 if skew_s[1] == ANY else round(skew_s[1] * 1e6)
    wanted_us = np.append(_LAGS_US, min(widest_us, 1_000_000))
    sizes = np.unique(np.maximum(np.rint(wanted_us / traces.spacing_us), 1).astype(np.int64))
    lags: Times = np.concatenate(([0], np.column_stack((-sizes, sizes)).ravel()))  # nearest first
    fits = fit_lags(traces, lags.tolist())
    unexplained = fits.residual / np.maximum(fits.variance, 1e-30)
    best = (unexplained + 1e-6 * np.abs(lags)).argmin(axis=1)
    rows = np.arange(len(best))
    table.add("lag_s", minutes_us, weights * lags[best] * (traces.spacing_us * 1e-6))
    if torque.has_signs(drive, excerpt.role):
        table.add("inertial", minutes_us, *(sums[rows, best] for sums in fits.inertial))
        table.add("work", minutes_us, *(sums[rows, best] for sums in fits.work))
    if skew_s[1] == ANY:
        is_open = unexplained <= unexplained[rows, best][:, None] + _ABOUT_AS_WELL
        is_open &= np.abs(lags) <= np.maximum(
            np.abs(lags[best])[:, None], _USUAL_SKEW_US / traces.spacing_us
        )
        unseen_us = _USUAL_SKEW_US * (traces.spacing_us > _RESOLVED_US)
    else:
        is_open = np.broadcast_to(np.abs(lags) * traces.spacing_us <= widest_us, unexplained.shape)
        unseen_us = widest_us * (widest_us % traces.spacing_us > 0)
    ends = _damage_ends(traces, excerpt, drive, fits.usable, lags, is_open, unseen_us)
    table.add("skew", minutes_us, *(weights * end for end in ends))


def _damage_ends(
    traces: Traces,
    excerpt: Excerpt,
    drive: Drive,
    usable: Values,
    lags: Times,
    is_open: NDArray[np.bool_],
    unseen_us: int,
) -> tuple[Values, Values]:
    """Return each minute's least and most damage over the open lags, as factors on its own.

    A delay of less than a sample pairs some forces with the neighbour's speed. That is bounded by
    giving each force the lower, or up to twice the higher, of the two speeds.
    """
    speeds = np.nan_to_num(traces.slower_rpm) * usable

    def cubes(lag: int) -> Values:
        force_n = torque.force_in_nut_n(
            drive,
            excerpt.role,
            traces.shifted(traces.sensed, lag),
            traces.speed_rpm,
            traces.acceleration_rpm_s,
        )
        return damage(drive, np.nan_to_num(force_n), usable)

    own = cubes(0)
    whole = (own * speeds).sum(axis=1)

    def factor(load: Values, speed: Values) -> Values:
        return np.where(whole > 0, (load * speed).sum(axis=1) / np.maximum(whole, 1e-30), 1.0)

    found = [np.ones(len(whole))]
    for column in np.flatnonzero(is_open[:, 1:].any(axis=0)) + 1:
        found.append(np.where(is_open[:, column], factor(cubes(int(lags[column])), speeds), 1.0))
    if unseen_us:
        share = min(unseen_us / traces.spacing_us, 1.0)
        for lag in (-1, 1):
            beside = np.nan_to_num(traces.shifted(traces.slower_rpm, lag)) * usable
            found.append(factor(own, np.minimum(speeds, beside)) ** np.sqrt(share))
            found.append(1 + share * (np.minimum(factor(cubes(lag), speeds), 1.6) - 1))
    return np.min(found, axis=0), np.max(found, axis=0)
