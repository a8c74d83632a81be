"""Finds a delay, and the drag, weight and inertia, that samples show. The methods are ours."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivelife.engineering.drive import Drive
from drivelife.engineering.signals.excerpt import Excerpt
from drivelife.engineering.signals.fit import GOOD_FIT, Traces, fit_lags, traces_of
from drivelife.engineering.torque import force_per_torque
from drivelife_connectors.samples import Values

_LONGEST_LAG_US = 200_000
_FINEST_US = 2000
_MOST_CELLS = 2_000_000
_BETTER = 0.75
"""A delay must leave no more than this share of what the fit leaves without it."""
_LEAST_GAIN = 0.002
"""And explain this share of the load's variance more."""
_CLEAR_GAIN, _NO_WORSE = 0.06, 1.01
"""With this much gain, the process peaks need only not speak against it."""
_LONG_LAG_US, _WELL = 55_000, 0.12
_FAST = 0.3
"""Of the top speed. A process works in slower motion."""
_LEAST_SAMPLES = 30
_LEAST_RAMP_SAMPLES = 4
_ROUNDS = 20
_CLOSE, _LEAST_CLOSE_SHARE = 0.2, 0.7


def find_delay_s(excerpts: Sequence[Excerpt]) -> float | None:
    """Return by how much the load comes later than fits the motion; None if that does not show."""
    whole = [traces_of(excerpt, _FINEST_US) for excerpt in excerpts]
    spacing_us = whole[0].spacing_us
    whole = [trace for trace in whole if trace.spacing_us == spacing_us]
    traces = [trace.without_peaks() for trace in whole]
    most = max(_LONGEST_LAG_US // spacing_us, 2)
    stride = math.ceil(most / 20)
    coarse = np.arange(-(most // stride), most // stride + 1) * stride
    left = _unexplained(traces, coarse.tolist())
    at = int(left.argmin())
    if at in (0, len(coarse) - 1):
        return None
    lags = np.arange(coarse[at] - stride - 1, coarse[at] + stride + 2)
    *left_near, without = _unexplained(traces, [*lags.tolist(), 0]).tolist()
    at = int(np.argmin(left_near[1:-1])) + 1
    before, least, after = left_near[at - 1 : at + 2]
    if not _is_shown(whole, int(lags[at]), least, without):
        return None
    bend = before - 2 * least + after
    between = min(max((before - after) / (2 * bend), -0.5), 0.5) if bend > 0 else 0.0
    return float(lags[at] + between) * spacing_us * 1e-6


def _is_shown(whole: Sequence[Traces], lag: int, least: float, without: float) -> bool:
    """Tell whether a lag is a delay, given what the fit without peaks leaves with it and without.

    A long lag may only move a process load to where the motion is slow, so it must fit well.
    """
    is_long = abs(lag) * whole[0].spacing_us > _LONG_LAG_US
    is_good = least < max(_WELL, without / 4) if is_long else least < max(2 * GOOD_FIT, without / 2)
    if not is_good or least >= _BETTER * without or without - least <= _LEAST_GAIN:
        return False
    with_peaks, with_peaks_without = _unexplained(whole, [lag, 0]).tolist()
    share = _NO_WORSE if without - least > _CLEAR_GAIN else _BETTER
    return bool(with_peaks < with_peaks_without * share)


def _unexplained(traces: Sequence[Traces], lags: list[int]) -> Values:
    """Return for each lag the share of the load's variance that the fit leaves."""
    residual, variance = np.zeros((2, len(lags)))
    for trace in traces:
        at_once = max(_MOST_CELLS // (len(lags) * trace.sensed.shape[1]), 1)
        for first in range(0, len(trace.sensed), at_once):
            fits = fit_lags(trace.of_minutes(slice(first, first + at_once)), lags)
            residual += fits.residual.sum(axis=0)
            variance += fits.variance.sum(axis=0)
    return np.asarray(residual / np.maximum(variance, 1e-30))


class Mechanics(NamedTuple):
    """What moving without a process load takes."""

    weight_n: float
    """The force that stays the same in both directions."""
    friction: float
    """What turns with the direction and not with the speed, in the load signal's unit."""
    inertia_kg_m2: float | None
    """At the motor, less the moved mass if that is stated; None unless the ramps show well."""


def find_mechanics(excerpts: Sequence[Excerpt], drive: Drive) -> Mechanics | None:
    """Fit the load in fast motion to weight, friction and inertia; None if it does not follow them.

    Samples that lie far off the fit count less and less, so that a cut or a stop does not bend it.
    The efficiency depends on which way the power flows, which each round takes from the one before.
    """
    traces = [traces_of(excerpt) for excerpt in excerpts]
    columns = np.hstack(
        [[t.sensed.ravel(), t.speed_rpm.ravel(), t.centred_rpm_s.ravel()] for t in traces]
    )
    columns = columns[:, np.isfinite(columns).all(axis=0)]
    top_rpm = float(np.abs(columns[1]).max(initial=0))
    load, speed, acceleration = columns[:, np.abs(columns[1]) > _FAST * top_rpm]
    if min((speed > 0).sum(), (speed < 0).sum()) < _LEAST_SAMPLES:
        return None
    train, by_torque = drive.drivetrain, excerpts[0].role != "force"
    mass_n = acceleration * ((drive.moved_mass_kg or 0.0) * drive.screw.lead_mm * 1e-3 / 60)
    driving = 1 / (force_per_torque(drive) * train.efficiency) if by_torque else 1.0
    driven = (
        train.back_efficiency / force_per_torque(drive)
        if by_torque and train.back_efficiency
        else driving
    )
    top_rpm_s = max(float(np.abs(acceleration).max()), 1e-30)
    weights, weight_n = np.ones(len(load)), 0.0
    for _ in range(_ROUNDS):
        per_n = np.where((weight_n + mass_n) * speed < 0, driven, driving)
        terms = np.array(
            [per_n / driving, np.sign(speed), acceleration / top_rpm_s, speed / top_rpm]
        )
        gram = (terms * weights) @ terms.T
        # At a single speed, what turns with the direction is put down to friction, not viscosity.
        gram += np.diag([1e-12, 1e-12, 1e-12, 1e-6]) * weights.sum()
        factors = np.linalg.solve(gram, (terms * weights) @ (load - per_n * mass_n))
        fitted = factors @ terms + per_n * mass_n
        errors, weight_n = np.abs(load - fitted), float(factors[0] / driving)
        weights = 1 / (1 + (errors / max(2 * float(np.median(errors)), 1e-30)) ** 2)
    if (errors <= _CLOSE * fitted.std()).mean() < _LEAST_CLOSE_SHARE:
        return None
    ramps = int((np.abs(acceleration) > 0.5 * top_rpm_s).sum())
    ramp_samples = top_rpm / top_rpm_s * 1e6 / excerpts[-1].interval_us
    is_seen = by_torque and ramps >= _LEAST_SAMPLES and ramp_samples >= _LEAST_RAMP_SAMPLES
    is_seen &= top_rpm_s > 0.1 * top_rpm
    inertia = float(factors[2]) / top_rpm_s / (train.ratio * math.pi / 30)
    return Mechanics(weight_n, float(factors[1]), inertia if is_seen else None)
