"""Whether the load goes with acceleration and with the direction of travel. The method is ours.

Loads are taken by their rank, and weighted by travel. A process peak then hides neither friction
nor inertia, and a slow pressing phase hardly counts.
"""

import numpy as np

from drivelife.engineering.signals.fit import Traces
from drivelife_connectors.samples import Times, Values

_SLOW_US, _LEAST_SLOW_SAMPLES = 300_000, 6
"""Samples further apart than this show the acceleration only with so many a stroke."""


def sign_sums(traces: Traces, usual: Traces) -> Values:
    """Return the columns of the signal sums' field `sign`. `usual` is without the peaks."""
    known = np.isfinite(traces.sensed + usual.sensed + traces.speed_rpm + traces.centred_rpm_s)
    moving, count = known & (traces.slower_rpm > 0), len(known)
    minute, forward = moving.nonzero()[0], traces.speed_rpm[moving] > 0
    turns = minute[1:][(forward[1:] != forward[:-1]) & (minute[1:] == minute[:-1])]
    strokes = 1 + np.bincount(turns, minlength=count)
    least = strokes * (_LEAST_SLOW_SAMPLES if traces.spacing_us > _SLOW_US else 1)
    travel = np.where(moving, traces.slower_rpm * (traces.spacing_us / 60e6), 0.0)
    rank, revolutions = _ranks(traces.sensed, travel)[moving], travel[moving]
    acceleration, ways = traces.centred_rpm_s[moving], 2 * minute + forward
    inertial = _correlations(rank, acceleration, revolutions, ways, count)
    # A late peak falls on the return stroke, where it would look like work given back.
    calm = revolutions * (traces.sensed == usual.sensed)[moving]
    work = _correlations(rank, forward.astype(np.float64), calm, 2 * minute, count)
    total, squares = travel.sum(axis=1), (travel * travel).sum(axis=1)
    sums = np.array([total, total * inertial, total * work, squares])
    return np.where(moving.sum(axis=1) >= least, sums, 0.0)


def _ranks(loads: Values, travel: Values) -> Values:
    """Return for each load the travel of its minute under lower ones, and half that under equal."""
    order = loads.argsort(axis=1)
    rising, travel = np.take_along_axis(loads, order, 1), np.take_along_axis(travel, order, 1)
    is_new = np.diff(rising, prepend=np.nan) != 0
    firsts, equal = is_new.ravel().nonzero()[0], is_new.cumsum() - 1
    below = (travel.cumsum(axis=1) - travel).ravel()[firsts]
    middles, ranks = below + np.add.reduceat(travel.ravel(), firsts) / 2, np.empty(loads.shape)
    np.put_along_axis(ranks, order, middles[equal].reshape(loads.shape), 1)
    return ranks


def _correlations(one: Values, other: Values, weights: Values, groups: Times, count: int) -> Values:
    """Return each minute's weighted correlation within its groups, which are numbered two a minute.

    It is 0 where either does not vary.
    """

    def by_group(values: Values) -> Values:
        return np.bincount(groups, weights * values, 2 * count).astype(np.float64)

    def by_minute(values: Values) -> Values:
        sums = by_group(values)
        return sums[::2] + sums[1::2]

    totals = np.maximum(by_group(np.ones(len(weights))), 1e-30)
    a, b = (x - (by_group(x) / totals)[groups] for x in (one, other))
    spreads = by_minute(a * a) * by_minute(b * b)
    is_varied = spreads > 1e-12 * by_minute(one * one) * by_minute(other * other)
    return np.divide(by_minute(a * b), np.sqrt(spreads), out=np.zeros(count), where=is_varied)
