"""Where along the screw the nut travels, and where that travel does its damage.

The picture is relative: it shares out Σ load³ · revolutions and changes no life figure.
"""

from dataclasses import dataclass

import numpy as np

from drivelife.engineering.condition.slices import Slices
from drivelife.engineering.condition.spectrum import wear_of
from drivelife.engineering.condition.tally import Places, Tally, level_for
from drivelife.engineering.drive import Drive
from drivelife_connectors.samples import Values

_PARTS = 64
"""A slice's ends are placed to within this part of a bin."""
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


def sum_wear(slices: Slices, drive: Drive) -> Places:
    """Return travel in mm and damage by position, each slice's spread along its path."""
    if slices.position_mm is None:
        return Places()
    at = ((slices.revolutions > 0) & ~np.isnan(slices.position_mm)).nonzero()[0]
    if not len(at):
        return Places()
    revolutions = slices.revolutions[at]
    from_mm, to_mm = _paths_mm(slices.position_mm[at], slices.net_revolutions[at], drive)
    low_mm, high_mm = np.minimum(from_mm, to_mm), np.maximum(from_mm, to_mm)
    lowest_mm, highest_mm = float(low_mm.min()), float(high_mm.max())
    level = level_for(lowest_mm, highest_mm)
    first, last = int(lowest_mm // 2.0**level), int(highest_mm // 2.0**level)
    low, high = (
        ((ends_mm - first * 2.0**level) * (_PARTS / 2.0**level)).astype(np.int64)
        for ends_mm in (low_mm, high_mm)
    )
    np.maximum(high, low + 1, out=high)
    per_part = 1 / (high - low)
    size = (last - first + 2) * _PARTS

    def spread(amounts: Values) -> Values:
        density = amounts * per_part
        rises = np.bincount(low, density, size) - np.bincount(high, density, size)
        return np.asarray(np.maximum(rises.cumsum().reshape(-1, _PARTS).sum(axis=1), 0.0))

    travel_mm = spread(revolutions) * drive.screw.lead_mm
    damage = spread(wear_of(revolutions, slices.cubed[at], drive))
    used = (travel_mm > 1e-9 * travel_mm.max()).nonzero()[0]  # the rest is rounding
    return Places(level, Tally(used + first, np.array([travel_mm[used], damage[used]])))


def _paths_mm(position_mm: Values, net_revolutions: Values, drive: Drive) -> tuple[Values, Values]:
    """Return where each moving slice starts and ends."""
    travel_mm = net_revolutions * drive.screw.lead_mm
    moved_mm = np.diff(position_mm, append=position_mm[-1])
    if drive.signals.keys() & {"speed", "velocity"}:
        # Such a signal may lack its sign or count the other way: the position knows better.
        np.copysign(travel_mm, moved_mm, out=travel_mm, where=moved_mm != 0)
    if (stale := moved_mm[:-1] == 0).any():
        # The position is sampled less often than the slices: carry on from its last sample.
        before_mm = travel_mm.cumsum() - travel_mm
        sampled = np.maximum.accumulate(np.arange(len(position_mm)) * np.append(True, ~stale))
        position_mm = position_mm + before_mm - before_mm[sampled]
    return position_mm, position_mm + travel_mm


def hot_stretch(wear: Places) -> HotStretch | None:
    """Return the hot stretch, or None where the damage is spread evenly.

    It is the run of bins whose share of the damage most exceeds its share of the length.
    """
    if not len(wear.tally) or wear.tally.sums[1].sum() <= 0:
        return None
    keys = wear.tally.keys
    shares = np.zeros(keys[-1] - keys[0] + 1)
    shares[keys - keys[0]] = wear.tally.sums[1] / wear.tally.sums[1].sum()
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
