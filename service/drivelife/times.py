"""Moments as aware datetimes and as microseconds since 1970, and as users type them."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from drivelife.errors import InputError

SECOND_US = 1_000_000
MINUTE_US = 60 * SECOND_US
HOUR_US = 60 * MINUTE_US
DAY_US = 24 * HOUR_US

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
LAST_YEAR = 2199
END_OF_TIME_US = (datetime(LAST_YEAR + 1, 1, 1, tzinfo=UTC) - EPOCH).days * DAY_US


def to_us(moment: datetime) -> int:
    """Return an aware datetime as microseconds since 1970."""
    return (moment - EPOCH) // timedelta.resolution


def from_us(moment_us: int) -> datetime:
    """Return microseconds since 1970 as a datetime in UTC."""
    return EPOCH + timedelta(microseconds=int(moment_us))


def floor_us(moment_us: int, unit_us: int) -> int:
    """Round down to a whole minute, hour or day of UTC."""
    return moment_us // unit_us * unit_us


def ceil_us(moment_us: int, unit_us: int) -> int:
    """Round up to a whole minute, hour or day of UTC."""
    return -(-moment_us // unit_us) * unit_us


def localise(moment: datetime, timezone: str) -> datetime:
    """Return a user's moment in UTC. One without an offset is read in `timezone`."""
    if not EPOCH.year <= moment.year <= LAST_YEAR:
        raise InputError(
            f"The time {moment.isoformat()} is outside the years {EPOCH.year} to {LAST_YEAR}."
        )
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=ZoneInfo(timezone))
    return max(moment.astimezone(UTC), EPOCH)


def parse_time(text: str, timezone: str) -> datetime:
    """Read an ISO 8601 date or time. A date means the start of that day."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise InputError(
            f"Cannot read {text!r} as a time: write it like 2026-01-05 or 2026-01-05T08:00:00Z."
        ) from None
    return localise(moment, timezone)
