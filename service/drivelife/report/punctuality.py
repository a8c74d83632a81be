"""Whether the period's relubrications were done on time."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

from drivelife.record.history import History, effective_us
from drivelife.report.period import Period
from drivelife.status.compute import grease_used_at
from drivelife.store.queries import Connection

Verdict = Literal["on_time", "late", "unjudged"]

_LATE_FROM = 1.1
"""The work list gives a day, not an hour. Within that day, a job may run over by this much."""


def judge_jobs(
    conn: Connection, histories: Sequence[History], period: Period
) -> Counter[tuple[str, Verdict]]:
    """Return the number of jobs by drive and verdict."""
    jobs = [
        (history.before(effective_us(job)), job.at)
        for history in histories
        for job in history.of_kind("relubricated")
        if period.holds(effective_us(job))
    ]
    counts: Counter[tuple[str, Verdict]] = Counter()
    close_calls = []
    for (history, at), used in zip(jobs, grease_used_at(conn, jobs), strict=True):
        if used is None:
            counts[history.id, "unjudged"] += 1
        elif 1 <= used < _LATE_FROM:
            zone = ZoneInfo(history.latest.timezone)
            midnight = datetime.combine(at.astimezone(zone), time(), zone)
            close_calls.append((history, midnight - timedelta(minutes=1)))
        else:
            counts[history.id, "on_time" if used < 1 else "late"] += 1
    for (history, _), used in zip(close_calls, grease_used_at(conn, close_calls), strict=True):
        counts[history.id, "on_time" if (used or 0) < 1 else "late"] += 1
    return counts
