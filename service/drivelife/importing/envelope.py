"""The course of force and speed, thinned out for a plot without losing a peak."""

import numpy as np

from drivelife.engineering.steps import Steps

_POINTS = 4000


class Envelope:
    """The lowest and highest force and speed in each of some thousand bins of observed time."""

    def __init__(self) -> None:
        self.observed_s = 0.0
        self.start_s = np.zeros(0)
        self.lowest = np.zeros((0, 2))
        """Force in N and speed in rpm. Likewise `highest`."""
        self.highest = np.zeros((0, 2))

    def add(self, steps: Steps) -> None:
        """Take the next steps, which follow without their gaps."""
        ends_s = self.observed_s + steps.duration_s.cumsum()
        self.observed_s = float(ends_s[-1])
        start_s = np.concatenate((self.start_s, ends_s - steps.duration_s))
        bins = (start_s * (_POINTS / self.observed_s)).astype(np.int64)
        firsts = np.flatnonzero(np.diff(bins, prepend=bins[0] - 1))
        values = np.column_stack((steps.force_n, steps.speed_rpm))
        self.start_s = start_s[firsts]
        self.lowest = np.minimum.reduceat(np.concatenate((self.lowest, values)), firsts)
        self.highest = np.maximum.reduceat(np.concatenate((self.highest, values)), firsts)
