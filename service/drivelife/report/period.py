"""The days that a report covers."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from drivelife.errors import InputError
from drivelife.times import EPOCH, LAST_YEAR, localise, to_us


@dataclass(frozen=True, kw_only=True)
class Period:
    """Whole days in the fleet's time zone. One that is not over yet ends now."""

    first_day: date
    last_day: date
    start: datetime
    end: datetime
    closed_at: datetime | None
    """The `at` for the period's statuses: its end, or None (now) if it is not over yet."""

    def holds(self, moment_us: int) -> bool:
        """Tell whether a moment lies within it."""
        return self.start_us <= moment_us < self.end_us

    @property
    def start_us(self) -> int:
        """The first moment within it."""
        return to_us(self.start)

    @property
    def end_us(self) -> int:
        """The first moment after it."""
        return to_us(self.end)


def period_of(
    first_day: date | None, last_day: date | None, timezone: str, now: datetime
) -> Period:
    """Return the period, both days included. By default it is a year long and ends today."""
    today = now.astimezone(ZoneInfo(timezone)).date()
    for day in (first_day, last_day):
        if day and not EPOCH.year <= day.year <= LAST_YEAR:
            raise InputError(f"The date {day} is outside the years {EPOCH.year} to {LAST_YEAR}.")
    if first_day and last_day and last_day < first_day:
        raise InputError(f"The period ends on {last_day}, before it begins on {first_day}.")
    if first_day and first_day > today:
        raise InputError(f"The period begins on {first_day}, which is in the future.")
    last_day = min(last_day or today, today)
    first_day = first_day or max(last_day - timedelta(days=364), EPOCH.date())
    start, end = (
        localise(datetime.combine(day, time()), timezone)
        for day in (first_day, last_day + timedelta(days=1))
    )
    return Period(
        first_day=first_day,
        last_day=last_day,
        start=start,
        end=min(end, now),
        closed_at=end if end <= now else None,
    )


def parse_day(text: str | None) -> date | None:
    """Read a date as the user typed it."""
    try:
        return None if text is None else date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"Cannot read {text!r:.60} as a date: write it like 2026-01-05.") from None
