"""What one recording shows of one drive, and whether that can be right."""

import numpy as np

from drivelife.engineering.drive import SPEED_ROLES, Drive, Role
from drivelife.engineering.life import flank_cubes
from drivelife.engineering.steps import Steps
from drivelife.engineering.sums import Sums, counts_strokes, equivalent_load_n
from drivelife.importing.dates import doubt_dates
from drivelife.importing.summary import ColumnSummary, DriveSummary, length
from drivelife.text.wording import number, one_line
from drivelife.times import SECOND_US
from drivelife_connectors.recordings.recording import Recording

# Ours. With ms taken for s, even 12,000 rpm stay under the first.
_LEAST_PEAK_RPM = 12.0
_MOST_PEAK_RPM = 20_000.0
_LONGEST_STROKE_MM = 6_000.0


class Observer:
    """Adds up the steps of one recording for one drive."""

    def __init__(self, recording: Recording, drive: Drive, feeds: dict[Role, str]) -> None:
        columns = [
            ColumnSummary(
                signal=role,
                column=one_line(channel.name),
                unit=drive.signals[role].unit,
                samples=channel.spill.rows,
                without_value=channel.unknown,
                period_s=channel.period_us / SECOND_US,
            )
            for role, channel in ((role, recording.channels[name]) for role, name in feeds.items())
        ]
        self.summary = DriveSummary(drive=drive.id, columns=columns)
        self._span_us: tuple[int, int] | None = None
        self._observed_us = 0
        self._recording, self._drive = recording, drive
        self._motion = next((role for role in SPEED_ROLES if role in feeds), None)
        self._period_s = next((c.period_s for c in columns if c.signal == self._motion), 0.0)
        self._totals = np.zeros(3)
        """The revolutions, and each flank's Σ load³ · revolutions."""
        self._peak_rpm = 0.0
        self._strokes = 0
        self._direction = 0.0

    def add(self, steps: Steps) -> None:
        """Take the next steps."""
        if not len(steps):
            return
        summary = self.summary
        first_us, previous_us = self._span_us or (int(steps.start_us[0]),) * 2
        self._span_us = (first_us, int(steps.end_us[-1]))
        self._observed_us += int(steps.end_us.sum() - steps.start_us.sum())
        summary.gaps += int(np.count_nonzero(steps.start_us[1:] != steps.end_us[:-1]))
        summary.gaps += int(steps.start_us[0]) != previous_us
        summary.observed_s = self._observed_us / SECOND_US
        summary.gaps_s = (self._span_us[1] - first_us - self._observed_us) / SECOND_US
        peak_n = max(float(steps.force_n.max()), -float(steps.force_n.min()))
        summary.peak_load_n = max(summary.peak_load_n or 0.0, peak_n)
        revolutions = np.abs(steps.speed_rpm)
        self._peak_rpm = max(self._peak_rpm, float(revolutions.max()))
        revolutions *= steps.duration_s
        revolutions *= 1 / 60
        for force_n, own in steps.duty(revolutions):
            cubes = flank_cubes(force_n, own, self._drive.method, self._drive.preload_n)
            self._totals += (own.sum(), *cubes)
        if self._period_s >= 1 and len(signs := np.sign(steps.speed_rpm[steps.speed_rpm != 0])):
            self._strokes += int(np.count_nonzero(np.diff(signs, prepend=self._direction)))
            self._direction = signs[-1]

    def finish(self) -> DriveSummary:
        """Return the summary, and add to the recording's doubts."""
        summary, recording = self.summary, self._recording
        revolutions, cubed_a, cubed_b = self._totals.tolist()
        if summary.observed_s:
            sums = Sums(revolutions=revolutions, cubed_a=cubed_a, cubed_b=cubed_b)
            load_n = equivalent_load_n(sums, self._drive)
            summary.revolutions = _rounded(revolutions)
            summary.equivalent_load_n = None if load_n is None else _rounded(load_n)
        if recording.findings.unit_assumed and (oddity := self._odd_motion(revolutions)):
            recording.findings.doubt(
                "The file gives no unit for its times, so seconds were assumed. The rows are then "
                f"{length(self._period_s)} apart, and {oddity}: give --time-unit, such as ms, or "
                "s to confirm."
            )
        if recording.absolute:
            doubt_dates(recording, [self._drive])
        return summary

    def _odd_motion(self, revolutions: float) -> str | None:
        """Return what no screw does. A wrong unit distorts a position's speed, a speed's travel."""
        if not revolutions:
            return None
        if self._motion == "position":
            is_odd = not _LEAST_PEAK_RPM <= self._peak_rpm <= _MOST_PEAK_RPM
            return f"the screw's top speed is {number(self._peak_rpm, 'rpm')}" if is_odd else None
        stroke_mm = revolutions * self._drive.screw.lead_mm / max(self._strokes, 1)
        is_telling = (self._strokes > 1 and counts_strokes(self._drive)) or self._period_s >= 2
        if is_telling and stroke_mm > _LONGEST_STROKE_MM:
            return f"a stroke is {number(stroke_mm / 1000, 'm')} long"
        return None


def _rounded(value: float) -> float:
    """Drop the last digits of a sum, which depend on where the file was cut into batches."""
    return float(f"{value:.11g}")
