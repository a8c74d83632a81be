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
    minutes = np.stack(
        (traces.sensed, usual.sensed, traces.speed_rpm, traces.slower_rpm, traces.centred_rpm_s), 1
    )
    return np.array([_of_minute(minute, traces.spacing_us) for minute in minutes]).T


def _of_minute(rows: Values, spacing_us: int) -> tuple[float, float, float, float]:
    moving = np.isfinite(rows.sum(axis=0)) & (rows[3] > 0)
    load, usual, speed_rpm, slower_rpm, acceleration = rows[:, moving]
    revolutions, forward = slower_rpm * (spacing_us / 60e6), (speed_rpm > 0).astype(np.int64)
    strokes = 1 + np.count_nonzero(np.diff(forward))
    if len(load) < strokes * (_LEAST_SLOW_SAMPLES if spacing_us > _SLOW_US else 1):
        return 0.0, 0.0, 0.0, 0.0
    _, at = np.unique(load, return_inverse=True)
    shares = np.bincount(at, revolutions)
    rank, total = (shares.cumsum() - shares / 2)[at], float(revolutions.sum())
    inertial = _correlation(rank, acceleration, revolutions, forward)
    # A late peak falls on the return stroke, where it would look like work given back.
    work = _correlation(rank, forward * 1.0, revolutions * (load == usual), forward * 0)
    return total, total * inertial, total * work, float(revolutions @ revolutions)


def _correlation(one: Values, other: Values, weights: Values, groups: Times) -> float:
    """Return the weighted correlation within the groups; 0 if either does not vary there."""
    totals = np.maximum(np.bincount(groups, weights), 1e-30)
    a, b = (x - (np.bincount(groups, weights * x) / totals)[groups] for x in (one, other))
    spreads = (weights @ a**2) * (weights @ b**2)
    is_varied = spreads > 1e-12 * (weights @ one**2) * (weights @ other**2)
    return float(weights @ (a * b) / np.sqrt(spreads)) if is_varied else 0.0
