"""A first look at recordings: load, life and limits, with no fleet file and no database."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drivelife.engineering import sums as summing
from drivelife.engineering.checks import Limit
from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES, Drive, EventKind, Role
from drivelife.engineering.excursions import beyond
from drivelife.engineering.hours import judge_hours
from drivelife.engineering.limits import limits_of
from drivelife.engineering.minutes import summarise
from drivelife.engineering.steps import Steps
from drivelife.engineering.sums import Rows, Sums
from drivelife.errors import InputError
from drivelife.fleet.layers import nested, overlay
from drivelife.fleet.resolve import resolve_drive
from drivelife.fleet.units import first_conversion, is_unit
from drivelife.importing.envelope import Envelope
from drivelife.importing.feeds import Target, samples_of, spelling_of, target_of
from drivelife.importing.files import File, Progress, placed_recordings
from drivelife.importing.summary import FileSummary, Observer, summarise_file
from drivelife.importing.windows import steps_of
from drivelife.model.fleet import Plant
from drivelife.times import HOUR_US
from drivelife_connectors.recordings.findings import listing, quote
from drivelife_connectors.recordings.options import ReadOptions
from drivelife_connectors.recordings.reader import no_such_column
from drivelife_connectors.recordings.recording import Recording
from drivelife_connectors.samples import Times

DRIVE_ID = "screw"


@dataclass(frozen=True, kw_only=True)
class LimitCheck:
    """A limit beside the highest value recorded. What is not checked or not known is null."""

    limit: float | None
    unit: str
    source: str
    peak: float | None
    exceeded: bool | None
    needs: str | None


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What recordings come to."""

    drive: Drive
    files: list[FileSummary]
    sums: Sums
    limits: dict[EventKind, LimitCheck]
    envelope: Envelope


def analyse(
    files: Sequence[File],
    settings: Mapping[str, Any],
    columns: Mapping[Role, str],
    options: ReadOptions,
    progress: Progress,
) -> Analysis:
    """Run recordings through the formulas. `settings` are a drive's keys, such as `screw.lead`.

    A column is written `NAME` or `NAME:UNIT`. Without one for force, or none for speed, a column
    named like the signal is taken.
    """
    stated = {role: _split_column(text) for role, text in columns.items()}
    names = {role: name for role, (name, _) in stated.items()}
    for roles in (FORCE_ROLES, SPEED_ROLES):
        if not any(role in stated for role in roles):
            names.update({role: role for role in roles})
    totals, summaries = None, []
    wanted = list(dict.fromkeys(names.values()))
    for recording in placed_recordings(files, wanted, options, progress, needs_start=False):
        if totals is None:
            signals = _signals(recording, names, stated, settings)
            keys = overlay({"signals": signals}, nested(settings))
            totals = _Totals(target_of(resolve_drive(DRIVE_ID, keys, Plant()), keys))
        summaries.append(totals.add(recording, options))
    if totals is None or not totals.starts_us:
        raise InputError("The recordings never have a force and a speed at the same time.")
    return totals.result(summaries)


def _split_column(text: str) -> tuple[str, str | None]:
    """Split `Force:kN`. A colon that no unit follows is part of the name."""
    name, _, unit = text.rpartition(":")
    return (name, unit.strip()) if name and is_unit(unit.strip()) else (text, None)


def _signals(
    recording: Recording,
    names: Mapping[Role, str],
    stated: Mapping[Role, tuple[str, str | None]],
    settings: Mapping[str, Any],
) -> dict[str, dict[str, str]]:
    """Return the signals as a fleet file would state them, with units from the file."""
    signals: dict[str, dict[str, str]] = {}
    for role, name in names.items():
        channel = recording.channels.get(name)
        if channel is None and role in stated:
            raise InputError(f"{no_such_column(recording, name)}: correct --{role}.")
        group = FORCE_ROLES if role in FORCE_ROLES else SPEED_ROLES
        if channel is None or (role not in stated and any(other in signals for other in group)):
            continue
        given = stated.get(role, (name, None))[1] or settings.get(f"signals.{role}.unit")
        unit = given or next(filter(None, map(spelling_of, channel.units)), None)
        if unit is None:
            raise InputError(
                f"{recording.name} gives no unit for {quote(channel.name)}: add it, as in "
                f"--{role} {quote(f'{channel.name}:UNIT')}."
            )
        is_linear = role == "speed" and first_conversion(unit, "mm/s")
        signals["velocity" if is_linear else role] = {"column": name, "unit": unit}
    for roles in (FORCE_ROLES, SPEED_ROLES):
        if not any(role in signals for role in roles):
            raise InputError(
                f"Name a column of {recording.name} with one of "
                f"{', '.join(f'--{role}' for role in roles)}; it has {listing(recording.names)}."
            )
    return signals


class _Totals:
    """The sums of each clock hour, and the course of force and speed."""

    def __init__(self, target: Target) -> None:
        self.starts_us: list[Times] = []
        self._target = target
        self._rows: list[Rows] = []
        self._envelope = Envelope()
        self._direction = 0

    def add(self, recording: Recording, options: ReadOptions) -> FileSummary:
        drive = self._target.drive
        feeds = self._target.feeds(recording, partial=False)
        observer = Observer(recording, drive, feeds)
        for start_us, steps in steps_of(drive, samples_of(recording, drive.id, feeds)):
            own = steps.since(start_us)
            if len(own):
                observer.add(own)
                self._envelope.add(own)
                self._sum(steps, start_us)
        return summarise_file(recording, [observer.summary], options)

    def result(self, files: list[FileSummary]) -> Analysis:
        drive = self._target.drive
        hours_us, rows = _by_hour(np.concatenate(self.starts_us), np.concatenate(self._rows))
        hourly = judge_hours(hours_us, rows, drive, ()).quantities
        sums = summing.total(rows)._replace(**{k: float(v.max()) for k, v in hourly.items()})
        limits = {kind: _check(limit, sums) for kind, limit in limits_of(drive).items()}
        return Analysis(drive=drive, files=files, sums=sums, limits=limits, envelope=self._envelope)

    def _sum(self, steps: Steps, start_us: int) -> None:
        drive = self._target.drive
        minutes = summarise(steps, drive, (), start_us=start_us, direction=self._direction)
        self._direction = minutes.direction
        hours_us, rows = _by_hour(minutes.start_us, minutes.rows)
        self.starts_us.append(hours_us)
        self._rows.append(rows)


def _by_hour(starts_us: Times, rows: Rows) -> tuple[Times, Rows]:
    order = starts_us.argsort(kind="stable")
    hours, firsts = np.unique(starts_us[order] // HOUR_US, return_index=True)
    return hours * HOUR_US, summing.join_rows(rows[order], firsts)


def _check(limit: Limit, sums: Sums) -> LimitCheck:
    seen = [(c, peak) for c in limit.checks if math.isfinite(peak := getattr(sums, c.quantity))]
    over = [(check, peak) for check, peak in seen if peak > beyond(check.threshold)]
    check, peak = next(iter(over or seen), (None, 0.0))
    return LimitCheck(
        limit=check.threshold * check.scale if check else limit.limit,
        unit=limit.unit,
        source=limit.source,
        peak=peak * check.scale if check else None,
        exceeded=bool(over) if check else None,
        needs=limit.needs,
    )
