"""A drive at one moment, with its use over ranges of time, read for many drives at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from drivelife.engineering import ranges, shifts
from drivelife.engineering.drive import Drive
from drivelife.engineering.gaps import OFF_REASONS
from drivelife.engineering.ranges import Ranges
from drivelife.engineering.sums import Sums
from drivelife.model.entries import Entry, EntryKind
from drivelife.model.history import Era, History, effective_us
from drivelife.store import gap_notes, gaps, statuses, sums
from drivelife.store.queries import Connection
from drivelife.store.statuses import DataExtent
from drivelife.times import END_OF_TIME_US, MINUTE_US, floor_us, from_us, to_us

SILENT_AFTER_US = MINUTE_US
"""Until then, a controller's next samples are taken to be on their way."""


class Stretch(NamedTuple):
    """What was observed in some time, and how much of that time was missed."""

    start_us: int
    end_us: int
    sums: Sums
    missed_s: float


@dataclass
class DriveAtTime:
    """A drive at the moment that a status is about."""

    history: History
    as_of_us: int
    is_now: bool
    extent: DataExtent
    noted: dict[str, Ranges] = field(default_factory=dict)
    """By reason, what its collector said of the time since its last sample."""
    whole: Stretch = field(init=False)
    """Since the installed screw was put in."""

    @cached_property
    def era(self) -> Era:
        """The era in force."""
        return self.history.era_at(self.as_of_us)

    @cached_property
    def drive(self) -> Drive:
        """The description in force."""
        return self.era.drive

    @cached_property
    def live(self) -> bool:
        """Whether samples are expected to keep coming."""
        return self.history.latest.controller is not None and not self.history.archived

    def entries(self, kind: EntryKind) -> list[Entry]:
        """Return the installed screw's entries of one kind that are in effect."""
        return [
            entry
            for entry in self.history.of_kind(kind)
            if self.era.screw_from_us <= effective_us(entry) <= self.as_of_us
        ]

    @cached_property
    def first_us(self) -> int | None:
        """When the installed screw's samples begin. Excluded and implausible ones count too."""
        first_us = self.extent.first_us
        if first_us is not None and self.era.screw_from_us <= first_us < self.as_of_us:
            return first_us
        return _moment(self.whole.sums.first_us)

    @cached_property
    def last_us(self) -> int | None:
        """Where the installed screw's samples before the moment end."""
        last_us = self.extent.last_us
        if last_us is not None and self.first_us is not None and last_us <= self.as_of_us:
            return last_us
        if self.first_us and any(a < self.as_of_us <= b for a, b in self.history.excluded):
            return self.as_of_us
        observed_us = _moment(self.whole.sums.last_us)
        return None if observed_us is None else min(observed_us, self.as_of_us)

    @property
    def until_us(self) -> int:
        """Up to when time that was not observed is a gap."""
        return self.as_of_us if self.live else self.last_us or 0

    def date_of(self, moment_us: float) -> date:
        """Return a moment's date where the drive stands."""
        return from_us(int(moment_us)).astimezone(ZoneInfo(self.drive.timezone)).date()

    def clock_us(self, moment_us: int) -> int:
        """Return what the clock shows where the drive stands. Calendar time is counted by it."""
        offset = from_us(moment_us).astimezone(ZoneInfo(self.drive.timezone)).utcoffset()
        return moment_us + (offset or timedelta()) // timedelta(microseconds=1)

    def missed_since_last_s(self, start_us: int, end_us: int) -> float:
        """Return the missed time in a range that lies after all samples, where no gap is stored."""
        last_us = self.extent.last_us
        if not self.live or last_us is None or self.as_of_us - last_us < SILENT_AFTER_US:
            return 0.0
        if (start_us := max(start_us, last_us)) >= end_us:
            return 0.0
        if self.drive.schedule is not None:
            return shifts.seconds_between(self.drive.schedule, start_us, end_us)
        if not self.extent.collected:
            return 0.0
        off = ranges.union(np.vstack([self.noted.get(r, ranges.NOTHING) for r in OFF_REASONS]))
        if len(off) and self.as_of_us - off[-1, 1] < SILENT_AFTER_US:
            end_us = min(end_us, int(off[-1, 1]))
        return ranges.length_us(ranges.split(ranges.union([(start_us, end_us)]), off)[1]) / 1e6


def _moment(value: float) -> int | None:
    return int(value) if math.isfinite(value) else None


def read_drives_at(
    conn: Connection, wanted: Sequence[tuple[History, datetime | None]], now: datetime
) -> list[DriveAtTime]:
    """Return each drive at its moment, rounded down to the minute; at `now` for None."""
    data_extents = statuses.data_extents(conn, list({history.id for history, _ in wanted}))
    drives_at = [
        DriveAtTime(
            history,
            to_us(now) if at is None else floor_us(to_us(at.astimezone(UTC)), MINUTE_US),
            at is None,
            data_extents[history.id],
        )
        for history, at in wanted
    ]
    silent = {
        s.history.id: s.extent.last_us or 0
        for s in drives_at
        if s.live and s.as_of_us - (s.extent.last_us or 0) >= SILENT_AFTER_US
    }
    noted = gap_notes.causes(conn, silent, END_OF_TIME_US) if silent else {}
    found = sums.totals(conn, [_widened(s, s.era.screw_from_us, s.as_of_us) for s in drives_at])
    for drive_at, whole in zip(drives_at, found, strict=True):
        drive_at.noted = noted.get(drive_at.history.id, {})
        drive_at.whole = Stretch(drive_at.era.screw_from_us, drive_at.as_of_us, whole, 0.0)
    missed = missed_within(conn, [(s, s.whole.start_us, s.as_of_us) for s in drives_at])
    for drive_at, missed_s in zip(drives_at, missed, strict=True):
        drive_at.whole = drive_at.whole._replace(missed_s=missed_s)
    return drives_at


def stretches(conn: Connection, wanted: Sequence[tuple[DriveAtTime, int, int]]) -> list[Stretch]:
    """Return what was observed and missed in each (drive, start, end)."""
    found = sums.totals(conn, [_widened(*one) for one in wanted])
    return [
        Stretch(start_us, end_us, observed, missed_s)
        for (_, start_us, end_us), observed, missed_s in zip(
            wanted, found, missed_within(conn, wanted), strict=True
        )
    ]


def _widened(drive_at: DriveAtTime, start_us: int, end_us: int) -> tuple[str, int, int]:
    """Widen a range over time without samples, so that fewer and coarser rows give its sums."""
    first_us, last_us = drive_at.extent.first_us, drive_at.extent.last_us
    if first_us is None or last_us is None or start_us >= min(end_us, last_us):
        return drive_at.history.id, 0, 0
    return (
        drive_at.history.id,
        0 if start_us <= floor_us(first_us, MINUTE_US) else start_us,
        END_OF_TIME_US if end_us >= last_us else end_us,
    )


def missed_within(conn: Connection, wanted: Sequence[tuple[DriveAtTime, int, int]]) -> list[float]:
    """Return the missed seconds in each (drive, start, end)."""
    stored = gaps.missed_s(conn, [(s.history.id, a, min(b, s.until_us)) for s, a, b in wanted])
    return [
        missed_s + drive_at.missed_since_last_s(start_us, end_us)
        for (drive_at, start_us, end_us), missed_s in zip(wanted, stored, strict=True)
    ]
