"""Where along the screw the nut travels, and where that travel does its damage.

The map is ours, and relative: it shares out Σ load³ · revolutions and changes no life figure. It
needs a position signal whose zero point stays put.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivelife.engineering.condition.motion import Motion
from drivelife.engineering.condition.slices import Slices
from drivelife.engineering.condition.spectrum import wear_of
from drivelife.engineering.condition.tally import (
    MOST_PLACES,
    Index,
    Keys,
    Places,
    Tally,
    level_for,
    split,
)
from drivelife.engineering.drive import Drive
from drivelife_connectors.samples import Values

_PARTS = 32
"""Each bin is cut into this many parts, to which the ends of a slice's path are rounded."""
_ROW = (MOST_PLACES + 1) * _PARTS
HOT = 2.0
"""A stretch is hot if its damage per mm is this many times that of the rest (ours)."""


@dataclass(frozen=True, slots=True, kw_only=True)
class HotStretch:
    """The stretch that takes the most damage beyond its share of the length."""

    from_mm: float
    to_mm: float
    damage_share: float
    length_share: float
    """Of the length that the nut has travelled over."""


def sum_wear(slices: Slices, motion: Motion, hours: Index, drive: Drive) -> list[Places]:
    """Return each hour's travel in mm and damage in N³ · rev, by position.

    Each slice's travel and damage are spread evenly along its path. `hours` holds the index of each
    hour's first slice, and then the number of slices.
    """
    found = [Places()] * (len(hours) - 1)
    if slices.position_mm is None:
        return found
    at = ((slices.revolutions > 0) & ~np.isnan(slices.position_mm)).nonzero()[0]
    if not len(at):
        return found
    bounds = at.searchsorted(hours)
    moved = np.diff(bounds).nonzero()[0]
    ends_mm = _paths_mm(slices.position_mm[at], slices.net_revolutions[at], motion.run[at], drive)
    levels, first_keys, low, high = _parts(*ends_mm, np.append(bounds[moved], len(at)))
    per_part, size = 1 / (high - low), len(moved) * _ROW

    def spread(amounts: Values) -> Values:
        density = amounts * per_part
        # Add the density where a path starts and take it off where it ends, then accumulate.
        rises = np.bincount(low, density, size) - np.bincount(high, density, size)
        amount = rises.reshape(len(moved), _ROW).cumsum(axis=1)
        return np.asarray(np.maximum(amount.reshape(len(moved), -1, _PARTS).sum(axis=2), 0.0))

    revolutions = slices.revolutions[at]
    travel_mm = spread(revolutions) * drive.screw.lead_mm
    damage = spread(wear_of(revolutions, slices.cubed[at], drive))
    used = travel_mm > 1e-9 * travel_mm.max(axis=1, keepdims=True)  # the rest is rounding
    rows, columns = used.nonzero()
    whole = Tally(first_keys[rows] + columns, np.array([travel_mm[used], damage[used]]))
    tallies = split(whole, rows.searchsorted(np.arange(len(moved) + 1)))
    for hour, level, tally in zip(moved.tolist(), levels, tallies, strict=True):
        found[hour] = Places(level, tally)
    return found


def _parts(from_mm: Values, to_mm: Values, bounds: Index) -> tuple[list[int], Keys, Keys, Keys]:
    """Map paths onto one flat array that has a row of `_ROW` parts of bins for each hour.

    Return each row's `Places` level and the key of its first bin, then the index at which each path
    starts and the index after its end. A path covers at least one part.
    """
    low_mm, high_mm = np.minimum(from_mm, to_mm), np.maximum(from_mm, to_mm)
    lowest_mm = np.minimum.reduceat(low_mm, bounds[:-1])
    highest_mm = np.maximum.reduceat(high_mm, bounds[:-1])
    levels = list(map(level_for, lowest_mm.tolist(), highest_mm.tolist()))
    width_mm, lengths = 2.0 ** np.array(levels), np.diff(bounds)
    first_keys = np.floor(lowest_mm / width_mm).astype(np.int64)
    per_mm = (_PARTS / width_mm).repeat(lengths)
    origin = (np.arange(len(levels)) * _ROW - first_keys * _PARTS).repeat(lengths)
    low, high = (np.floor(mm * per_mm).astype(np.int64) + origin for mm in (low_mm, high_mm))
    return levels, first_keys, low, np.maximum(high, low + 1)


def _paths_mm(
    position_mm: Values, net_revolutions: Values, run: NDArray[np.int32], drive: Drive
) -> tuple[Values, Values]:
    """Return where each moving slice starts and ends."""
    travel_mm = net_revolutions * drive.screw.lead_mm
    moved_mm, joined = np.diff(position_mm), run[1:] == run[:-1]
    if drive.signals.keys() & {"speed", "velocity"}:
        # Such a signal may lack its sign or count the other way: the position knows better.
        np.copysign(travel_mm[:-1], moved_mm, out=travel_mm[:-1], where=joined & (moved_mm != 0))
    if (stale := joined & (moved_mm == 0)).any():
        # The position is sampled less often than the slices: carry on from its last sample.
        before_mm = travel_mm.cumsum() - travel_mm
        sampled = np.maximum.accumulate(np.arange(len(position_mm)) * np.append(True, ~stale))
        position_mm = position_mm + (before_mm - before_mm[sampled])
    return position_mm, position_mm + travel_mm


def hot_stretch(wear: Places) -> HotStretch | None:
    """Return the run of bins whose share of the damage most exceeds its share of the length.

    None unless its damage per mm is at least `HOT` times that of the rest, and it covers under 90 %
    of the travelled length. The rule is ours.
    """
    if not len(wear.tally) or wear.tally.sums[1].sum() <= 0:
        return None
    keys = wear.tally.keys
    shares = np.zeros(keys[-1] - keys[0] + 1)
    shares[keys - keys[0]] = wear.tally.sums[1] / wear.tally.sums[1].sum()
    # The run with the largest sum ends where the running total stands highest above its low.
    excess = np.append(0.0, (shares - 1 / len(shares)).cumsum())
    end = int((excess - np.minimum.accumulate(excess)).argmax())
    start = int(excess[: end + 1].argmin())
    damage_share, length_share = float(shares[start:end].sum()), (end - start) / len(shares)
    if not 0 < length_share < 0.9:  # the bins at the ends are only partly travelled over
        return None
    if damage_share / length_share < HOT * (1 - damage_share) / (1 - length_share):
        return None
    return HotStretch(
        from_mm=float(keys[0] + start) * wear.width_mm,
        to_mm=float(keys[0] + end) * wear.width_mm,
        damage_share=damage_share,
        length_share=length_share,
    )
