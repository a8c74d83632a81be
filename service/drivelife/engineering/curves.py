"""A signal as a step function in fixed units, and the rates of change that follow from it.

The rules for holding and differencing samples are ours.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from drivelife.engineering import ranges
from drivelife.engineering.drive import Signal
from drivelife.engineering.ranges import NOTHING, Ranges
from drivelife_connectors.samples import Block, Times, Values

# No machine gives such a value, and its cube would swamp every sum that it joins.
ABSURD = 1e12
# In a change-only stream, a longer spacing than this many intervals is a silence, not jitter.
SILENCE_INTERVALS = 1.5


@dataclass(frozen=True, slots=True)
class Curve:
    """Each value holds from its time to the next. NaN is unknown, and the last value is NaN."""

    times_us: Times
    values: Values
    blocks: Sequence[Block]
    delay_us: int
    implausible: Ranges

    def interval_us(self, moments_us: Times) -> Values | float:
        """Return the sampling interval at each moment, or one number if it is the same at all."""
        return self._by_block([max(block.interval_us, 1) for block in self.blocks], moments_us)

    def change_only(self, moments_us: Times) -> Values | float:
        """Return 1 where the source is silent while the value stays the same, else 0."""
        return self._by_block([block.change_only for block in self.blocks], moments_us)

    def _by_block(self, facts: Sequence[float], moments_us: Times) -> Values | float:
        if min(facts) == max(facts):
            return float(facts[0])
        starts_us = np.array([block.start_us - self.delay_us for block in self.blocks[1:]])
        return np.array(facts, np.float64)[starts_us.searchsorted(moments_us, side="right")]

    def at(self, moments_us: Times) -> Values:
        """Return the value that holds at each moment."""
        if len(moments_us) == len(self.times_us) and (moments_us == self.times_us).all():
            return self.values
        return self.values[self.times_us.searchsorted(moments_us, "right") - 1]

    def with_values(self, values: Values) -> Self:
        """Return a curve with the same times."""
        return type(self)(self.times_us, values, self.blocks, self.delay_us, self.implausible)


def curve_of(blocks: Sequence[Block], signal: Signal) -> Curve:
    """Join one signal's blocks, given in order, into a curve. No value is held across a gap.

    Value = raw · gain + bias, and time = timestamp − delay. A value outside the signal's range
    becomes NaN and is listed as implausible. An unsigned signal gives its magnitude.
    """
    delay_us = round(signal.delay_s * 1e6)
    times_us, values = _points(blocks)
    if delay_us:
        times_us -= delay_us
    if signal.bits:
        values[values >= 2.0 ** (signal.bits - 1)] -= 2.0**signal.bits
    if signal.gain != 1:
        with np.errstate(over="ignore"):
            values *= signal.gain
    if signal.bias:
        values += signal.bias
    low, high = signal.range or (-ABSURD, ABSURD)
    implausible = NOTHING
    if np.fmin.reduce(values) < low or np.fmax.reduce(values) > high:
        outside = (values < low) | (values > high)
        values[outside] = math.nan
        implausible = ranges.where(times_us, outside[:-1])
    if not signal.signed:
        np.abs(values, out=values)
    return Curve(times_us, values, blocks, delay_us, implausible)


def _points(blocks: Sequence[Block]) -> tuple[Times, Values]:
    times: list[Times | tuple[int]] = []
    values: list[Values | tuple[float]] = []
    end_us, last = blocks[0].start_us, math.nan
    for block in blocks:
        if block.start_us > end_us:
            times.append((end_us,))
            values.append((math.nan,))
            last = math.nan
        starts_with_sample = len(block.times_us) and block.times_us[0] == block.start_us
        if not starts_with_sample and (block.held != last or block.opens):
            times.append((block.start_us,))
            values.append((block.held,))
        times.append(block.times_us)
        values.append(block.values)
        end_us, last = block.end_us, block.last_value
    times_us = np.concatenate([*times, (end_us,)], dtype=np.int64)
    raw = np.concatenate([*values, (math.nan,)], dtype=np.float64)
    repeated = times_us[1:] == times_us[:-1]
    if repeated.any():  # of values with one timestamp, the last holds
        kept = np.append(~repeated, True)
        return times_us[kept], raw[kept]
    return times_us, raw


def without_noise(curve: Curve, noise: float) -> Curve:
    """Return the curve with values within the noise set to zero."""
    if not noise:
        return curve
    return curve.with_values(np.where(np.abs(curve.values) <= noise, 0.0, curve.values))


def ends_recording(curve: Curve) -> NDArray[np.bool_]:
    """Tell for each step whether a gap or another recording follows it."""
    ends = np.isnan(curve.values[1:])
    for block in curve.blocks[1:]:
        if block.opens:
            ends[curve.times_us.searchsorted(block.start_us - curve.delay_us) - 1] = True
    return ends


def rate_of(
    curve: Curve, *, noise: float = 0.0, highest: float | None = None, modulo: float | None = None
) -> Curve:
    """Return the change per second: (x[i+1] − x[i]) / (t[i+1] − t[i]), holding from t[i] on.

    It is zero on the last sample before a gap or a recording's end. In a change-only stream, a
    change after a silence falls in the last sampling interval. A change within `noise`, in the
    curve's unit, counts as none; a rate above `highest` is implausible. Movement that reverses
    between two samples is missed. With a `modulo`, each change goes the shorter way round.
    """
    times_us = curve.times_us
    change = np.append(curve.values[1:] - curve.values[:-1], math.nan)
    if modulo:
        change -= modulo * np.rint(change / modulo)
    ends = ends_recording(curve).nonzero()[0]
    change[ends] = curve.values[ends] * 0.0  # unknown stays unknown
    if noise:
        change[np.abs(change) <= noise * (1 + 1e-9)] = 0.0
    if any(block.change_only for block in curve.blocks):
        times_us, change = _after_silences(curve, change)
    change[:-1] /= (times_us[1:] - times_us[:-1]) * 1e-6
    implausible = curve.implausible
    if highest is not None and (jumps := np.abs(change) > highest * (1 + 1e-9)).any():
        change[jumps] = math.nan
        implausible = ranges.union(np.vstack((implausible, ranges.where(times_us, jumps[:-1]))))
    return replace(curve, times_us=times_us, values=change, implausible=implausible)


def _after_silences(curve: Curve, change: Values) -> tuple[Times, Values]:
    """Cut each silent step in two, and move its change into the second part."""
    times_us = curve.times_us
    interval_us = curve.interval_us(times_us[1:])
    silent = (times_us[1:] - times_us[:-1] > SILENCE_INTERVALS * interval_us) & (change[:-1] != 0)
    silent &= (curve.change_only(times_us[1:]) > 0) & ~np.isnan(change[:-1])
    at = silent.nonzero()[0]
    if not len(at):
        return times_us, change
    cuts_us = (times_us[1:] - np.asarray(interval_us, np.int64))[at]
    return np.insert(times_us, at + 1, cuts_us), np.insert(change, at, 0.0)


def acceleration_from_speed(speed: Curve) -> Curve:
    """Return the forward difference of a speed, in its unit per second.

    A recording's last sample has no successor, and takes the acceleration before it.
    """
    rate = rate_of(speed)
    return _bridged(rate, np.where(np.append(ends_recording(rate), True), math.nan, rate.values))


def _bridged(curve: Curve, values: Values) -> Curve:
    """Return the curve with `values`, whose NaNs are filled in place, except for the closing one.

    A NaN that lasts about one sample takes the value before it, else the one after; any other
    becomes zero. A zero at the end of a recording would let the motor's inertia read as a peak of
    force.
    """
    at = np.isnan(values[:-1]).nonzero()[0]
    start_us = curve.times_us[at]
    brief = curve.times_us[at + 1] - start_us <= SILENCE_INTERVALS * curve.interval_us(start_us)
    neighbour = np.where(np.isnan(values[at - 1]), values[at + 1], values[at - 1])
    values[at] = np.where(brief, np.nan_to_num(neighbour), 0.0)
    return curve.with_values(values)


def acceleration_from_position(velocity: Curve) -> Curve:
    """Return the change per second of `rate_of(position)`, centred on each position sample.

        a[i] = (v[i] − v[i−1]) / ((Δt[i] + Δt[i−1]) / 2)

    The force was sampled at the same moment, so the two are in step. The result is zero in a
    silence. A recording's first and last sample lack one velocity, and take their neighbour's
    acceleration. Differencing twice magnifies the noise of a coarse position.
    """
    spacing_us = (velocity.times_us[1:] - velocity.times_us[:-1]).astype(np.float64)
    interval_us = velocity.interval_us(velocity.times_us[:-1])
    silent = (spacing_us > SILENCE_INTERVALS * interval_us) & (
        velocity.change_only(velocity.times_us[:-1]) > 0
    )
    spacing_us = np.where(silent, interval_us, spacing_us)
    measured = np.where(ends_recording(velocity), math.nan, velocity.values[:-1])
    result = np.full(len(velocity.values), math.nan)
    result[1:-1] = (measured[1:] - measured[:-1]) / ((spacing_us[1:] + spacing_us[:-1]) * 0.5e-6)
    result[:-1][silent] = 0.0
    return _bridged(velocity, result)
