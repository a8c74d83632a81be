"""What the signal sums say of drives: their faults, and what is not known of their damage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from drivelife.engineering.drive import Drive
from drivelife.engineering.life_range import Doubt, doubts_of
from drivelife.engineering.phrase import Phrase
from drivelife.engineering.signals.faults import faults_of
from drivelife.model.history import Era, History
from drivelife.status.facts import DriveAtTime
from drivelife.store import signal_sums
from drivelife.store.queries import Connection
from drivelife.times import END_OF_TIME_US

_RECENT_DAYS = 2


class Verdict(NamedTuple):
    """On one drive's signals."""

    faults: list[Phrase]
    since_us: int
    """When the first of the time that shows the faults began."""
    doubts: list[Doubt]


def judge_signals(conn: Connection, drives_at: Sequence[DriveAtTime]) -> list[Verdict]:
    """Judge each installed screw's signals.

    Faults are looked for in all time since the signals were last described otherwise, which is what
    spoils the figures, and in the latest days of work alone, so that a new fault shows at once.
    """
    screws = [(s.history.id, s.era.screw_from_us, _until_us(s)) for s in drives_at]
    alike = [(s.history.id, alike_from_us(s.history, s.era), _until_us(s)) for s in drives_at]
    wanted = list(dict.fromkeys((*screws, *alike)))
    totals = dict(zip(wanted, signal_sums.totals(conn, wanted), strict=True))
    recents = signal_sums.latest_days(conn, alike, _RECENT_DAYS)
    verdicts = []
    for drive_at, screw, time, (recent_us, recent) in zip(
        drives_at, screws, alike, recents, strict=True
    ):
        drive, sums = drive_at.drive, drive_at.whole.sums
        since_us = max(time[1], drive_at.extent.first_us or 0)
        faults = faults_of(drive, totals[time], sums)
        # A new fault has spoilt too little of the damage yet to take away its upper end.
        doubts = doubts_of(drive, sums, totals[screw], faults)
        if not faults and recent_us > since_us:
            faults, since_us = faults_of(drive, recent, None), recent_us
        verdicts.append(Verdict(faults, min(since_us, drive_at.as_of_us), doubts))
    return verdicts


def _until_us(drive_at: DriveAtTime) -> int:
    is_past = not drive_at.is_now and drive_at.as_of_us < (
        drive_at.extent.last_us or END_OF_TIME_US
    )
    return drive_at.as_of_us if is_past else END_OF_TIME_US


def alike_from_us(history: History, era: Era) -> int:
    """Return since when an era's screw has had its signals described as they are in that era."""
    start_us = era.from_us
    for earlier in reversed(history.eras):
        if era.screw_from_us <= earlier.from_us < start_us:
            if _reading(earlier.drive) != _reading(era.drive):
                break
            start_us = earlier.from_us
    return start_us


def _reading(drive: Drive) -> object:
    """Return what turns raw values into force and motion. Another node alone mends no old ones."""
    signals = {role: replace(s, node=None, column=None) for role, s in drive.signals.items()}
    return signals, drive.drivetrain.ratio, drive.screw.lead_mm
