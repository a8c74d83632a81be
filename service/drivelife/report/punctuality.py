"""Whether the period's relubrications were done on time.

A status for every job would read each drive's history over and over. Here each stretch between two
jobs is read once, and the status's own rules are applied to it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from itertools import islice
from typing import Literal
from zoneinfo import ZoneInfo

from drivelife.engineering.sums import Sums, total
from drivelife.record.history import effective_us
from drivelife.report.period import Period
from drivelife.status.facts import Stretch, Subject, missed_within, stretches
from drivelife.status.lubrication import CALENDAR, Greasing, jobs_of, ranges_of
from drivelife.status.rates import Rates, rate_window
from drivelife.store.queries import Connection
from drivelife.store.sums import totals
from drivelife.times import to_us

Verdict = Literal["on_time", "late", "unjudged"]

_LATE_FROM = 1.1
"""The work list gives a day, not an hour. Within that day, a job may run over by this much."""


class _Reader:
    """Reads sums in bulk, and no range twice."""

    def __init__(self, conn: Connection) -> None:
        self._conn = conn
        self._known: dict[tuple[str, int, int], Sums] = {}

    def sums(self, wanted: Sequence[tuple[Subject, int, int]]) -> list[Sums]:
        keys = [(subject.history.id, start_us, end_us) for subject, start_us, end_us in wanted]
        new = list(dict.fromkeys(key for key in keys if key not in self._known))
        self._known.update(zip(new, totals(self._conn, new), strict=True))
        return [self._known[key] for key in keys]

    def stretches(self, wanted: Sequence[tuple[Subject, int, int]]) -> Iterator[Stretch]:
        found = zip(wanted, self.sums(wanted), missed_within(self._conn, wanted), strict=True)
        return (Stretch(a, b, sums, missed_s) for (_, a, b), sums, missed_s in found)


def judge_jobs(
    conn: Connection, drives: Sequence[Subject], period: Period
) -> Counter[tuple[str, Verdict]]:
    """Return the number of jobs by drive and verdict. `drives` are as at the period's end."""
    counts: Counter[tuple[str, Verdict]] = Counter()
    close_calls = []
    for greasing in grease_before_jobs(conn, drives, period):
        if verdict := _plain_verdict(greasing):
            counts[greasing.rates.subject.history.id, verdict] += 1
        else:
            close_calls.append(greasing)
    eves = stretches(conn, [(g.rates.subject, *_until_the_eve(g)) for g in close_calls])
    for greasing, eve in zip(close_calls, eves, strict=True):
        counts[greasing.rates.subject.history.id, _verdict_by(greasing, eve)] += 1
    return counts


def _plain_verdict(greasing: Greasing) -> Verdict | None:
    """Return the verdict, unless it takes the use up to the day before."""
    fractions = greasing.fractions()
    if not fractions:
        return "unjudged"
    if max(fractions.values()) >= _LATE_FROM:
        return "late"
    used_up = [criterion for criterion, used in fractions.items() if used >= 1]
    if used_up == [CALENDAR]:
        return _verdict_by(greasing, Stretch(*_until_the_eve(greasing), Sums(), 0.0))
    return None if used_up else "on_time"


def _verdict_by(greasing: Greasing, eve: Stretch) -> Verdict:
    return "late" if max(greasing.fractions(eve).values()) >= 1 else "on_time"


def grease_before_jobs(
    conn: Connection, drives: Sequence[Subject], period: Period
) -> list[Greasing]:
    """Return the state of the grease just before each of the period's jobs."""
    reader = _Reader(conn)
    counted = [(subject, jobs_of(subject)) for subject in _before_jobs(reader, drives, period)]
    after = reader.stretches([(s, *span) for s, jobs in counted for span in ranges_of(s, jobs)])
    # The daily rate matters only for grease that was put in before monitoring began.
    recent = reader.stretches(
        [
            (s, *rate_window(s))
            if jobs and jobs[0].at_us < (s.standing.first_us or 0)
            else (s, 0, 0)
            for s, jobs in counted
        ]
    )
    return [
        Greasing(Rates(subject, next(recent)), jobs, list(islice(after, len(jobs))))
        for subject, jobs in counted
    ]


def _before_jobs(reader: _Reader, drives: Sequence[Subject], period: Period) -> list[Subject]:
    """Return each drive just before each job, its whole history added up from job to job."""
    steps: list[tuple[Subject, int, Subject | None]] = []
    for drive in drives:
        previous = None
        for at_us in filter(period.holds, map(effective_us, drive.history.of_kind("relubricated"))):
            subject = Subject(
                drive.history.before(at_us), at_us, False, drive.standing, drive.noted
            )
            if previous and previous.era.screw_from_us == subject.era.screw_from_us:
                steps.append((subject, previous.as_of_us, previous))
            else:
                steps.append((subject, subject.era.screw_from_us, None))
            previous = subject
    found = reader.sums([(subject, start_us, subject.as_of_us) for subject, start_us, _ in steps])
    for (subject, _, previous), step in zip(steps, found, strict=True):
        whole = total([previous.whole.sums, step]) if previous else step
        subject.whole = Stretch(subject.era.screw_from_us, subject.as_of_us, whole, 0.0)
    return [subject for subject, _, _ in steps]


def _until_the_eve(greasing: Greasing) -> tuple[int, int]:
    """Return the time from the last job to the end of the day before this one."""
    subject, start_us = greasing.rates.subject, greasing.after[-1].start_us
    day, zone = subject.date_of(subject.as_of_us), ZoneInfo(subject.drive.timezone)
    return start_us, max(to_us(datetime.combine(day, time(), zone)) - 1, start_us)
