"""The movement in a stretch of slices: speeds, strokes, short strokes and tiny oscillations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivelife.engineering.condition.slices import Slices
from drivelife.engineering.drive import Drive
from drivelife_connectors.samples import Values

Index = NDArray[np.intp]

# Schaeffler warns of "very small angles" and gives no figure, so these limits are ours.
TINY_REVOLUTIONS = 0.25
TINY_MM = 2.0
LEAST_SWING_REVOLUTIONS = 0.5 / 360
# An oscillation swings equally far, time after time. Noise seldom does.
EVEN_SWINGS = 6
EVENNESS = 1.2
LONGEST_SWING_S = 2.0
LEAST_STROKES = 50
LEAST_OBSERVED_S = 600


@dataclass(frozen=True, slots=True, kw_only=True)
class Motion:
    """How the screw moves in each slice, and the strokes that this makes."""

    duration_s: Values
    speed_rpm: Values
    """Net, with its sign."""
    run: NDArray[np.int32]
    """The same for slices with no gap between them."""
    moving: Index
    """The slices that are faster than standstill."""
    heads: Index
    """Where in `moving` each stroke begins. A gap ends a stroke."""
    stroke_revolutions: Values
    travelling: Index
    """The moving slices, but for those of tiny strokes, which may be noise."""


class StrokeSums(NamedTuple):
    """Sums over the strokes whose both ends were seen."""

    observed_s: float = 0.0
    travelling_s: float = 0.0
    strokes: float = 0.0
    """Tiny ones aside, as in the next two."""
    travel_mm: float = 0.0
    short_travel_mm: float = 0.0
    """In strokes shorter than the nut, where Schaeffler's stroke ratio is under 10."""
    swings: float = 0.0
    """The strokes of tiny oscillations."""
    swinging_s: float = 0.0


def tiny_revolutions(drive: Drive) -> float:
    """Return the length under which a stroke is a swing on the spot."""
    return min(TINY_REVOLUTIONS, TINY_MM / drive.screw.lead_mm)


def motion_of(slices: Slices, drive: Drive) -> Motion:
    """Find the speeds and the strokes."""
    duration_s = (slices.end_us - slices.start_us) * 1e-6
    speed_rpm = slices.net_revolutions * 60
    speed_rpm /= duration_s
    run = np.zeros(len(slices), np.int32)
    if (gaps := slices.start_us[1:] != slices.end_us[:-1]).any():
        np.cumsum(gaps, out=run[1:])
    moving = (np.abs(speed_rpm) > drive.standstill_rpm).nonzero()[0]
    net = slices.net_revolutions[moving]
    heads = changes(net > 0, run[moving])
    lengths = np.abs(np.add.reduceat(net, heads))
    real = lengths >= tiny_revolutions(drive)
    return Motion(
        duration_s=duration_s,
        speed_rpm=speed_rpm,
        run=run,
        moving=moving,
        heads=heads,
        stroke_revolutions=lengths,
        travelling=moving if real.all() else moving[real.repeat(np.diff(heads, append=len(net)))],
    )


def changes(first: NDArray[np.generic], second: NDArray[np.generic]) -> Index:
    """Return index 0, if there is one, and each at which either array changes."""
    changed = np.ones(len(first), np.bool_)
    changed[1:] = (first[1:] != first[:-1]) | (second[1:] != second[:-1])
    return changed.nonzero()[0]


def sum_strokes(slices: Slices, motion: Motion, drive: Drive) -> StrokeSums:
    """Count the short strokes and the tiny oscillations."""
    times = StrokeSums(motion.duration_s.sum(), motion.duration_s[motion.travelling].sum())
    if len(motion.heads) < 3:
        return times
    firsts = motion.moving[motion.heads]
    run = motion.run[firsts]
    whole = np.zeros(len(firsts), np.bool_)
    whole[1:-1] = run[2:] == run[:-2]
    tiny = motion.stroke_revolutions < tiny_revolutions(drive)
    length_mm = motion.stroke_revolutions * drive.screw.lead_mm
    real_mm = length_mm[whole & ~tiny]
    lasts_s = np.diff(slices.start_us[firsts], append=slices.end_us[-1]) * 1e-6
    swings = _swings(slices, motion, whole & tiny & (lasts_s <= LONGEST_SWING_S))
    return times._replace(
        strokes=len(real_mm),
        travel_mm=real_mm.sum(),
        short_travel_mm=real_mm[real_mm < (drive.screw.nut_length_mm or 0.0)].sum(),
        swings=swings.sum(),
        swinging_s=lasts_s[swings].sum(),
    )


def short_stroke_share(sums: StrokeSums, drive: Drive) -> float | None:
    """Return the share of the travel in strokes shorter than the nut, if there are enough."""
    if drive.screw.nut_length_mm is None or sums.strokes < LEAST_STROKES:
        return None
    return sums.short_travel_mm / sums.travel_mm


def oscillating_share(sums: StrokeSums) -> float | None:
    """Return the share of the time in tiny oscillations, if there is enough of either."""
    if sums.swings < LEAST_STROKES and sums.observed_s < LEAST_OBSERVED_S:
        return None
    return sums.swinging_s / sums.observed_s


def _swings(slices: Slices, motion: Motion, tiny: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Tell which of the tiny strokes belong to an even oscillation."""
    if tiny.sum() < EVEN_SWINGS:
        return np.zeros(len(tiny), np.bool_)
    lengths = motion.stroke_revolutions
    # An encoder that flickers by a count or two is even too. No movement is smaller than a count.
    one_count = np.abs(slices.net_revolutions[motion.moving]).min()
    tiny = tiny & (lengths >= max(LEAST_SWING_REVOLUTIONS, 2.5 * one_count))
    alike = np.abs(np.diff(np.log(lengths))) <= np.log(EVENNESS)
    alike &= tiny[1:] & tiny[:-1]
    opens = np.convolve(alike, np.ones(EVEN_SWINGS - 1), "valid") == EVEN_SWINGS - 1
    return np.asarray(np.convolve(opens, np.ones(EVEN_SWINGS)) > 0)
