"""All condition sums of a stretch of time. They are made by the clock hour, and add up."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from drivelife.engineering.condition import friction, tally
from drivelife.engineering.condition.backlash import ScaleSums, sum_scale
from drivelife.engineering.condition.effort import Effort, sum_effort
from drivelife.engineering.condition.motion import StrokeSums, motion_of, sum_strokes
from drivelife.engineering.condition.slices import Slices, slice_steps
from drivelife.engineering.condition.spectrum import with_wear
from drivelife.engineering.condition.tally import Places, Tally
from drivelife.engineering.condition.wear import sum_wear
from drivelife.engineering.drive import Drive
from drivelife.engineering.steps import Steps
from drivelife_connectors.samples import Values


@dataclass(frozen=True, slots=True, kw_only=True)
class Detail:
    """`Detail()` is a stretch in which nothing was observed."""

    spectrum: Tally = field(default_factory=Tally)
    wear: Places = field(default_factory=Places)
    effort: Effort = field(default_factory=Effort)
    strokes: StrokeSums = field(default_factory=StrokeSums)
    friction: Values = field(default_factory=lambda: np.zeros(friction.SHAPE))
    scale: ScaleSums = field(default_factory=ScaleSums)


def join(parts: Sequence[Detail]) -> Detail:
    """Return the sums of several stretches together."""
    if len(parts) < 2:
        return parts[0] if parts else Detail()
    return Detail(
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
    )


class Gatherer:
    """Takes consecutive steps of one drive, in chunks of whole minutes, and sums them as one.

    It keeps slices, not steps, so the result does not depend on where the chunks were cut.
    """

    def __init__(self, drive: Drive) -> None:
        self.drive = drive
        self._slices: list[Slices] = []
        self._spectra: list[Tally] = []

    def add(self, steps: Steps) -> None:
        """Take the next steps; there must be at least one."""
        slices, spectrum = slice_steps(steps)
        self._slices.append(slices)
        self._spectra.append(spectrum)

    @property
    def span_us(self) -> tuple[int, int]:
        """The start of the first step and the end of the last."""
        return int(self._slices[0].start_us[0]), int(self._slices[-1].end_us[-1])

    def detail(self) -> Detail:
        """Return the sums of all that was added."""
        slices = Slices.join(self._slices)
        motion = motion_of(slices, self.drive)
        return Detail(
            spectrum=with_wear(tally.join(self._spectra), self.drive),
            wear=sum_wear(slices, self.drive),
            effort=sum_effort(slices, motion),
            strokes=sum_strokes(slices, motion, self.drive),
            friction=friction.sum_friction(slices, motion, self.drive),
            scale=sum_scale(slices, motion, self.drive),
        )
