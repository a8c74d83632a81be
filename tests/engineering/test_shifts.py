from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivelife.engineering import shifts
from drivelife.fleet.calendar import parse_schedule
from drivelife.times import DAY_US, HOUR_US, MINUTE_US, from_us, to_us

ZONES = ["Europe/Berlin", "America/Santiago", "Asia/Kolkata", "Pacific/Auckland", "UTC"]


def schedule(*lines, closed=(), timezone="Europe/Berlin"):
    return parse_schedule(lines, closed, (), timezone)


def at(text, timezone="Europe/Berlin"):
    return to_us(datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(timezone)))


@pytest.mark.parametrize(
    ("saturday", "hours"), [("2026-03-21", 8), ("2026-03-28", 7), ("2026-10-24", 9)]
)
def test_a_night_shift_follows_the_clock_across_daylight_saving(saturday, hours):
    start_us = at(saturday)
    found_s = shifts.seconds_between(schedule("Sat 22:00-06:00"), start_us, start_us + 2 * DAY_US)
    assert found_s == hours * 3600


def test_shifts_that_meet_in_the_skipped_or_repeated_hour_cover_it_once():
    meeting = schedule("daily 02:30-14:00", "daily 14:00-02:30")
    start_us, end_us = at("2026-01-01"), at("2028-01-01")
    assert shifts.on_ranges(meeting, start_us, end_us).tolist() == [[start_us, end_us]]


def test_a_holiday_cancels_the_shifts_that_start_on_it():
    nights = schedule("daily 22:00-06:00", closed=["12-25", "2026-12-27 to 2026-12-28"])
    found = shifts.on_ranges(nights, at("2026-12-24T12:00"), at("2026-12-30T12:00"))
    assert found[:, 0].tolist() == [at(f"2026-12-{day}T22:00") for day in (24, 26, 29)]
    assert not shifts.contains(nights, at("2031-12-25T23:00"))


@settings(max_examples=30)
@given(st.sampled_from(ZONES), st.integers(0, 3000), st.integers(0, 60 * 48))
def test_every_function_agrees_with_a_look_at_the_local_clock(timezone, day, half_hours):
    week = schedule("Mon-Fri 06:00-14:30", "Fri-Sun 22:00-05:00", timezone=timezone)
    start_us = at("2024-01-01", "UTC") + day * DAY_US
    moments_us = [start_us + step * 30 * MINUTE_US for step in range(half_hours)]
    end_us = start_us + half_hours * 30 * MINUTE_US

    def is_on(moment_us):
        local = from_us(moment_us).astimezone(ZoneInfo(timezone))
        weekday, hour = local.weekday(), local.hour + local.minute / 60
        night = (weekday >= 4 and hour >= 22) or (weekday in (5, 6, 0) and hour < 5)
        return night or (weekday < 5 and 6 <= hour < 14.5)

    on_us = [moment_us for moment_us in moments_us if is_on(moment_us)]
    assert [m for m in moments_us if shifts.contains(week, m)] == on_us
    assert shifts.seconds_between(week, start_us, end_us) == len(on_us) * 1800
    assert np.diff(shifts.on_ranges(week, start_us, end_us)).sum() == len(on_us) * 30 * MINUTE_US
    reached_us = on_us[-1] + 30 * MINUTE_US if on_us else start_us
    assert shifts.time_after(week, start_us, len(on_us) * 1800) == reached_us


def test_scheduled_time_is_followed_for_a_hundred_years_and_no_further():
    week, start_us = schedule("Mon-Fri 06:00-22:00"), at("2026-01-05")
    assert shifts.weekly_hours(week) == 80
    found_us = shifts.time_after(week, start_us, 80 * 3600 * 5000)
    assert from_us(found_us).astimezone(ZoneInfo("Europe/Berlin")).strftime("%Y %a %H") == (
        "2121 Fri 22"
    )
    for seconds in (80 * 3600 * 5219, 1e300, float("inf")):
        assert shifts.time_after(week, start_us, seconds) is None


@pytest.mark.parametrize(
    ("lines", "timezone"),
    [
        (["Mon-Fri 06:00-22:00", "Sat 06:00-12:00"], "Europe/Berlin"),
        (["Mon-Thu 22:00-06:00", "Sun 22:00-06:00"], "Europe/Berlin"),
        (["Mon 06:00-24:00", "Tue-Fri 00:00-24:00", "Sat 00:00-06:00"], "Europe/Berlin"),
        (["Mon-Sun 00:00-24:00"], "UTC"),
        (["Mon-Sat 08:30-17:30"], "Asia/Kolkata"),
    ],
)
def test_the_schedule_that_a_drive_ran_by_is_suggested(lines, timezone):
    week = schedule(*lines, closed=["2026-04-03"], timezone=timezone)
    hours_us = at("2026-03-09", "UTC") + np.arange(5 * 168) * HOUR_US
    operating_s = [shifts.seconds_between(week, h, h + HOUR_US) / 2 for h in hours_us.tolist()]
    operating_s[150] = 1800  # overtime, once
    assert shifts.suggest(hours_us, operating_s, timezone) == lines
    assert shifts.suggest(hours_us[:100], operating_s[:100], timezone) == []
