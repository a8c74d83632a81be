"""A first look at recordings: load, life and limits, with no fleet file and no database.

The figures come from the same functions as those of a status.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from drivelife.engineering import life_range, ranges
from drivelife.engineering.caveats import caveats_of_use
from drivelife.engineering.checks import LimitReading, judge_limit
from drivelife.engineering.condition.sums import Gatherer
from drivelife.engineering.drive import Drive, Role
from drivelife.engineering.event_kinds import EventKind
from drivelife.engineering.grease import doubts_of
from drivelife.engineering.hours import judge_hours
from drivelife.engineering.limits import limits_of
from drivelife.engineering.minutes import summarise
from drivelife.engineering.phrase import Phrase, phrase
from drivelife.engineering.short_strokes import ShortStrokeSums, join_short_strokes, short_below_mm
from drivelife.engineering.signals.faults import faults_of
from drivelife.engineering.signals.gather import SignalGatherer
from drivelife.engineering.steps import Steps
from drivelife.engineering.sums import Rows, Sums, join_by, total
from drivelife.errors import InputError
from drivelife.fleet.layers import nested, overlay
from drivelife.fleet.resolve import resolve_drive
from drivelife.importing import analysis_text
from drivelife.importing.envelope import Envelope
from drivelife.importing.feeds import Target, target_of
from drivelife.importing.files import File, Progress, placed_recordings
from drivelife.importing.observer import Observer
from drivelife.importing.signals import SignalChoice
from drivelife.importing.summary import FileSummary, summarise_file
from drivelife.importing.windows import observations_of
from drivelife.model.fleet import Plant
from drivelife.model.status import Life, Usage
from drivelife.status.life import measured_life
from drivelife.status.life_range import unbounded_caveats, with_range
from drivelife.status.usage import usage_of
from drivelife.text.phrases import sentences
from drivelife.text.plain import as_plain
from drivelife.text.wording import duration
from drivelife.times import HOUR_US, MINUTE_US
from drivelife_connectors.recordings.options import ReadOptions
from drivelife_connectors.recordings.recording import Recording
from drivelife_connectors.samples import Times

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DRIVE_ID = "screw"
_JSON_KEYS = ("usage", "life", "limits", "caveats", "files")
_FAST_US = 200
"""Signal sums are made by the whole minute, unless one holds too many samples for the memory."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis:
    """What recordings show of a screw. The first five fields are the keys of `to_dict`."""

    usage: Usage
    life: Life
    limits: dict[EventKind, LimitReading]
    caveats: list[str]
    files: list[FileSummary]
    drive: Drive
    sums: Sums
    envelope: Envelope

    def to_dict(self) -> dict[str, Any]:
        """Return what `drivelife analyse --json` prints."""
        return as_plain({key: getattr(self, key) for key in _JSON_KEYS})

    def plot(self, path: str | Path | None = None) -> "Figure":
        """Return a figure of force and speed with the limits. With a path, also save it there."""
        from drivelife.importing.plot import draw  # matplotlib is slow to import

        return draw(self, None if path is None else Path(path))

    def __repr__(self) -> str:
        return analysis_text.describe(self, self.drive.timezone)

    def _repr_html_(self) -> str:
        return analysis_text.as_html(self)


def analyse(
    files: Sequence[File],
    settings: Mapping[str, Any],
    columns: Mapping[Role, str] | None,
    options: ReadOptions,
    progress: Progress,
    *,
    partial: bool = False,
) -> Analysis:
    """Run recordings through the formulas.

    `settings` are a drive's keys, nested or dotted. `SignalChoice` explains `columns`.
    """
    keys: dict[str, Any] = {}
    for key, value in settings.items():
        keys = overlay(keys, nested({key: value}))
    choice = SignalChoice(keys.get("signals", {}), columns)
    totals, summaries = None, []
    for recording in placed_recordings(files, choice.wanted, options, progress):
        if totals is None:
            keys["signals"] = choice.signals(recording)
            totals = _Totals(target_of(resolve_drive(DRIVE_ID, keys, Plant()), keys))
        summaries.append(totals.add(recording, options, partial=partial))
    if totals is None or not (totals.starts_us or totals.faults(Sums())):
        advice = "" if options.change_only else ": if each has rows of its own, give --change-only"
        raise InputError(f"The recordings never have a force and a speed at the same time{advice}.")
    return totals.result(summaries)


class _Totals:
    """The sums of each clock hour, and the course of force and speed."""

    def __init__(self, target: Target) -> None:
        self.starts_us: list[Times] = []
        self._target = target
        self._rows: list[Rows] = []
        self._envelope = Envelope()
        self._signals = SignalGatherer(target.drive)
        self._direction = 0
        self._short_strokes: list[ShortStrokeSums] = []
        self._doubts: dict[str, None] = {}
        self._counted = ranges.NOTHING
        self._limits = limits_of(target.drive)
        # Excursions are looked for only to count the accepted ones; a first look makes no events.
        self._accepted = [self._limits[level.kind] for level in target.drive.accept]

    def add(self, recording: Recording, options: ReadOptions, *, partial: bool) -> FileSummary:
        drive = self._target.drive
        feeds = self._target.feeds(recording, partial=partial)
        observer = Observer(recording, drive, feeds)
        span = ranges.union([(recording.start_us, recording.end_us)])
        repeated, _ = ranges.split(self._counted, span)
        counted = [self._counted]
        gatherer = Gatherer(drive)
        samples = self._target.samples(recording, feeds)
        is_fast = min(channel.period_us for channel in recording.channels.values()) < _FAST_US
        for start_us, seen in observations_of(
            drive, samples, repeated, 1 if is_fast else MINUTE_US
        ):
            self._signals.add(seen)
            own = seen.steps.since(start_us)
            if len(own):
                observer.add(own)
                self._envelope.add(own)
                self._sum(seen.steps, start_us)
                if short_below_mm(drive):
                    gatherer.add(own)
                counted.append(ranges.union(np.column_stack((own.start_us, own.end_us))))
        self._short_strokes += (hour.sums.short_strokes for hour in gatherer.hours())
        self._counted = ranges.union(np.vstack(counted))
        summary = summarise_file(recording, [observer.finish()], options)
        self._doubts |= dict.fromkeys(recording.findings.doubts)
        if len(repeated):
            length = duration(ranges.length_us(repeated) / 1e6)
            summary.notes.append(f"An earlier file covers {length} of its time, which is left out.")
        return summary

    def result(self, files: list[FileSummary]) -> Analysis:
        drive, sums = self._target.drive, self._total()
        peaks, faults = sums._asdict(), self.faults(sums)
        life = measured_life(sums, drive, join_short_strokes(self._short_strokes))
        life, _ = with_range(life, life_range.doubts_of(drive, sums, self._signals.total(), faults))
        caveats = [
            *(phrase("implausible_signals", check=f.code, **f.params) for f in faults),
            *unbounded_caveats(life),
            *caveats_of_use(drive, sums, doubts_of(drive, sums), life.short_strokes),
        ]
        return Analysis(
            usage=usage_of(sums, drive, coverage=None, missed_s=0.0),
            life=life,
            limits={kind: judge_limit(limit, peaks) for kind, limit in self._limits.items()},
            caveats=[*self._doubts, *sentences(caveats)],
            files=files,
            drive=drive,
            sums=sums,
            envelope=self._envelope,
        )

    def faults(self, sums: Sums) -> list[Phrase]:
        return faults_of(self._target.drive, self._signals.total(), sums)

    def _total(self) -> Sums:
        if not self.starts_us:
            return Sums()
        starts_us = np.concatenate(self.starts_us)
        order = starts_us.argsort(kind="stable")  # files may come in any order
        hours_us, rows = join_by(starts_us[order], np.concatenate(self._rows)[order], HOUR_US)
        return total(judge_hours(hours_us, rows, self._target.drive, ()).fill_in(rows))

    def _sum(self, steps: Steps, start_us: int) -> None:
        drive = self._target.drive
        minutes = summarise(
            steps, drive, self._accepted, start_us=start_us, direction=self._direction
        )
        self._direction = minutes.direction
        hours_us, rows = join_by(minutes.start_us, minutes.rows, HOUR_US)
        self.starts_us.append(hours_us)
        self._rows.append(rows)
