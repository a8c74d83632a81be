"""How well an excerpt's samples resolve its damage. The measures are ours.

Samples that drift through the cycle add up to the right damage, however narrow a peak is. Those
that are in step with it do not. So two things are kept: how narrow the peaks are, and how the
moments at which speed and force rise are spread over the time between two samples.
"""

import numpy as np
from numpy.typing import NDArray

from drivelife.engineering.drive import Drive
from drivelife.engineering.signals.excerpt import Excerpt, damage
from drivelife.engineering.signals.sums import PHASES, HourTable
from drivelife_connectors.samples import Times, Values

_LEAST_PEAKS = 3
"""Fewer in a minute are events, such as a jam, and no cycle that samples could keep missing."""


def sum_sampling(table: HourTable, excerpt: Excerpt, drive: Drive, weights: Values) -> None:
    """Add the sums on sampling. `weights` is the damage that each minute stands for."""
    steps, minutes_us = excerpt.steps, excerpt.minutes_us
    speed_rpm, load_n = np.abs(steps.speed_rpm), np.abs(steps.force_n)
    joined = np.append(False, steps.start_us[1:] == steps.end_us[:-1])
    joined[excerpt.firsts] = False
    cubes = damage(drive, steps.force_n, np.ones(len(steps)))
    rates = cubes * speed_rpm
    if steps.next_force_n is not None and steps.next_share is not None:
        following = damage(drive, steps.next_force_n, np.ones(len(steps)))
        rates = (cubes + (following - cubes) * steps.next_share) * speed_rpm
        paired = np.maximum(excerpt.by_minute(rates * steps.duration_s), 1e-30)
        ends = (
            excerpt.by_minute(choose(cubes, following) * speed_rpm * steps.duration_s) / paired
            for choose in (np.minimum, np.maximum)
        )
        table.add("pairing", minutes_us, *(weights * end for end in ends))
    else:
        table.add("pairing", minutes_us, weights, weights)
    bounds = np.append(excerpt.firsts, len(steps))
    _count_phases(table, excerpt, speed_rpm, joined, 0)
    rises = np.diff(_count_phases(table, excerpt, load_n, joined, PHASES).searchsorted(bounds))
    recurring = _roughness(excerpt, cubes * (speed_rpm > 0), joined) * (rises >= _LEAST_PEAKS)
    rough = _roughness(excerpt, rates, joined)
    table.add("roughness", minutes_us, weights * rough, weights * recurring)


def _roughness(excerpt: Excerpt, values: Values, joined: NDArray[np.bool_]) -> Values:
    """Return for each minute 1 / k, if its values were pulses of k samples.

    Noise inflates Σ |Δf| / 2 Σ f, and rare spikes Σ Δf² / 2 Σ f², so this is the smaller one.
    """
    change, area = np.abs(np.diff(values, prepend=0.0)) * joined, values * excerpt.steps.duration_s
    plain, squared = (
        excerpt.by_minute(changes) / np.maximum(excerpt.by_minute(areas), 1e-30)
        for changes, areas in ((change, area), (change * change, area * values))
    )
    return np.asarray((np.minimum(plain, squared) * (excerpt.interval_us * 0.5e-6)).clip(0, 2))


def _count_phases(
    table: HourTable, excerpt: Excerpt, values: Values, joined: NDArray[np.bool_], place: int
) -> Times:
    """Count where between two samples a value passes the middle of its minute's span, upward.

    Return the indices of the steps before.
    """
    top, bottom = (join.reduceat(values, excerpt.firsts) for join in (np.maximum, np.minimum))
    above = values - excerpt.to_steps((top + bottom) / 2)
    at = ((above[1:] > 0) & (above[:-1] <= 0) & joined[1:]).nonzero()[0]
    phases = (above[at] / (above[at] - above[at + 1]) * PHASES + 0.5).astype(np.int64) % PHASES
    counts = (phases == np.arange(PHASES)[:, None]).astype(np.float64)
    table.add("phases", excerpt.steps.start_us[at], *counts, at=place)
    return at
