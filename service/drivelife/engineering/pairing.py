"""Which force goes with the travel between two positions. The method is ours.

A position tells how far the screw went between two samples of the force, and not when. Holding the
first force over all of it pairs a press's peak with its fast return. So the two forces share the
travel in proportion to the speed at each, which is taken as the smaller of the position's two
neighbouring differences. The shares add up to one, so revolutions stay as they are, and a constant
force gives the same result as holding it. docs/uncertainty.md has the method's errors.
"""

from dataclasses import replace

import numpy as np

from drivelife.engineering.curves import SILENCE_INTERVALS, Curve, ends_recording
from drivelife.times import SECOND_US
from drivelife_connectors.samples import Values

SLOWEST_US = 2 * SECOND_US
"""Samples that lie further apart say nothing of the motion between them."""


def with_last_intervals(force: Curve) -> Curve:
    """Return the curve with each long step cut before its last sampling interval.

    That is where a change after a silence falls, and only that part is shared.
    """
    times_us = force.times_us
    interval_us = force.interval_us(times_us[1:])
    at = (np.diff(times_us) > SILENCE_INTERVALS * interval_us).nonzero()[0]
    at = at[~ends_recording(force)[at]]
    if not len(at):
        return force
    cuts_us = (times_us[1:] - np.asarray(interval_us, np.int64))[at]
    return replace(
        force,
        times_us=np.insert(times_us, at + 1, cuts_us),
        values=np.insert(force.values, at + 1, force.values[at]),
    )


def pair(force: Curve, speed: Curve) -> tuple[Curve, Curve]:
    """Return for each sample of the force in the nut the next one, and that one's share of travel.

    `speed` is a position's rate. The share is 0 before a gap, a recording's end or a long step,
    and for a move that begins and ends between two samples.
    """
    times_us, speeds = force.times_us, _speeds_at_samples(speed, force)
    both = speeds[:-1] + speeds[1:]
    share = np.divide(speeds[1:], both, out=np.zeros(len(both)), where=both > 0)
    longest_us = np.minimum(SILENCE_INTERVALS * force.interval_us(times_us[1:]), SLOWEST_US)
    alone = ends_recording(force) | (np.diff(times_us) > longest_us)
    share[alone] = 0.0
    following = np.where(alone, force.values[:-1], force.values[1:])
    return force.with_values(np.append(following, np.nan)), force.with_values(np.append(share, 0))


def _speeds_at_samples(speed: Curve, force: Curve) -> Values:
    """Return the smaller of the rates before and after each position, at the force's samples."""
    rates = np.abs(speed.values)
    # The last position of a recording has no rate after it. One before a silence has the rate 0.
    is_brief = np.diff(speed.times_us) <= SILENCE_INTERVALS * speed.interval_us(speed.times_us[1:])
    rates[np.append(ends_recording(speed) & is_brief, True)] = np.nan
    slower: Values = np.nan_to_num(np.fmin(rates, np.roll(rates, 1)), copy=False)
    if len(force.times_us) == len(speed.times_us) and (force.times_us == speed.times_us).all():
        return slower
    # Only the two positions around a sample count, however far off the later one is.
    after = np.minimum(speed.times_us.searchsorted(force.times_us, "right"), len(slower) - 1)
    left_us = speed.times_us[after] - force.times_us
    spacing_us = np.maximum(speed.times_us[after] - speed.times_us[after - 1], 1)
    between = slower[after] + (slower[after - 1] - slower[after]) * (left_us / spacing_us).clip(
        0, 1
    )
    is_long = spacing_us > SILENCE_INTERVALS * speed.interval_us(force.times_us)
    is_long &= speed.times_us[after - 1] != force.times_us
    return np.asarray(np.where(is_long, np.nan_to_num(rates[after - 1]), between))
