"""All condition sums of a stretch of time. They are made by the clock hour, and add up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from drivelife.engineering.condition import friction, tally
from drivelife.engineering.condition.backlash import ScaleSums, sum_scale
from drivelife.engineering.condition.effort import Effort, sum_effort
from drivelife.engineering.condition.motion import (
    StrokeSums,
    motion_of,
    sum_short_strokes,
    sum_strokes,
)
from drivelife.engineering.condition.slices import Slices, hours_of, slice_steps
from drivelife.engineering.condition.spectrum import with_wear
from drivelife.engineering.condition.tally import Places, Tally
from drivelife.engineering.condition.wear import sum_wear
from drivelife.engineering.drive import Drive
from drivelife.engineering.short_strokes import ShortStrokeSums, join_short_strokes
from drivelife.engineering.steps import Steps
from drivelife.times import HOUR_US, SECOND_US, floor_us
from drivelife_connectors.samples import Values

_BATCH_SLICES = 10_000
_NO_SCALE = ScaleSums()
_SLOWEST_FOR_FITS_US = 2 * SECOND_US


@dataclass(frozen=True, slots=True, kw_only=True)
class ConditionSums:
    """The sums of a stretch of time. `ConditionSums()` is one in which nothing was observed."""

    spectrum: Tally = field(default_factory=Tally)
    wear: Places = field(default_factory=Places)
    effort: Effort = field(default_factory=Effort)
    strokes: StrokeSums = field(default_factory=StrokeSums)
    friction: Values = field(default_factory=lambda: np.zeros(friction.SHAPE))
    scale: ScaleSums = _NO_SCALE
    short_strokes: ShortStrokeSums = field(default_factory=ShortStrokeSums)


def join(parts: Sequence[ConditionSums]) -> ConditionSums:
    """Return the sums of several stretches together."""
    if len(parts) < 2:
        return parts[0] if parts else ConditionSums()
    return ConditionSums(
        spectrum=tally.join([part.spectrum for part in parts]),
        wear=tally.join_places([part.wear for part in parts]),
        effort=Effort(
            tally.join([part.effort.bins for part in parts]),
            tally.join([part.effort.strokes for part in parts]),
        ),
        strokes=StrokeSums._make(np.sum([part.strokes for part in parts], axis=0).tolist()),
        friction=np.sum([part.friction for part in parts], axis=0),
        scale=ScaleSums(
            np.sum([part.scale.products for part in parts], axis=0),
            tally.join_places([part.scale.places for part in parts]),
        ),
        short_strokes=join_short_strokes(part.short_strokes for part in parts),
    )


@dataclass(frozen=True, slots=True)
class HourSums:
    """A clock hour's sums, and the span of the time that was observed in it."""

    start_us: int
    first_us: int
    last_us: int
    sums: ConditionSums


class Gatherer:
    """Takes consecutive steps of one drive, in chunks of whole minutes, and sums them by the hour.

    It keeps slices until their hour is whole, so the result does not depend on where the chunks
    were cut. Hours with few slices are summed many at once.
    """

    def __init__(self, drive: Drive) -> None:
        self.drive = drive
        self._slices: list[Slices] = []
        self._spectra: dict[int, list[Tally]] = {}
        self._hours: list[HourSums] = []

    def add(self, steps: Steps) -> None:
        """Take the next steps; there must be at least one."""
        last_hour_us = floor_us(int(steps.start_us[-1]), HOUR_US)
        if cut := int(steps.start_us.searchsorted(last_hour_us)):
            self._keep(steps.take(slice(cut)))
        if last_hour_us not in self._spectra and sum(map(len, self._slices)) >= _BATCH_SLICES:
            self._sum()
        self._keep(steps.take(slice(cut, None)))

    def hours(self) -> list[HourSums]:
        """Return the sums of all that was added."""
        if self._slices:
            self._sum()
        return self._hours

    def _keep(self, steps: Steps) -> None:
        slices, spectra = slice_steps(steps)
        self._slices.append(slices)
        for hour_us, parts in spectra.items():
            self._spectra.setdefault(hour_us, []).extend(parts)

    def _sum(self) -> None:
        spectra = [tally.join(parts) for parts in self._spectra.values()]
        self._hours += _sum_hours(Slices.join(self._slices), spectra, self.drive)
        self._slices, self._spectra = [], {}


def _sum_hours(slices: Slices, spectra: list[Tally], drive: Drive) -> Iterator[HourSums]:
    hours_us, bounds = hours_of(slices.start_us)
    motion, strokes = motion_of(slices, bounds, drive)
    spectra = with_wear(spectra, drive)
    wear = sum_wear(slices, motion, bounds, drive)
    efforts = sum_effort(slices, motion, bounds)
    stroke_sums = sum_strokes(slices, motion, strokes, bounds, drive)
    short_sums = sum_short_strokes(slices, motion, strokes, bounds, drive)
    fits = np.minimum.reduceat(slices.interval_us, bounds[:-1]) <= _SLOWEST_FOR_FITS_US
    for index, (low, high) in enumerate(pairwise(bounds.tolist())):
        sums = ConditionSums(
            spectrum=spectra[index],
            wear=wear[index],
            effort=efforts[index],
            strokes=stroke_sums[index],
            short_strokes=short_sums[index],
        )
        if fits[index] and len(sums.effort.bins):
            own = slices.between(low, high), motion.between(low, high), drive
            sums = replace(sums, friction=friction.sum_friction(*own), scale=sum_scale(*own))
        first_us, last_us = int(slices.start_us[low]), int(slices.end_us[high - 1])
        yield HourSums(hours_us[index], first_us, last_us, sums)
