from datetime import UTC, date, datetime
from math import comb

import pytest

from drivelife.errors import InputError
from drivelife.report.outlook import by_model, by_quarter, spares_to_cover, worst_ten
from drivelife.report.period import period_of
from drivelife.report.summary import life_bands
from tests.support.planning import a_line
from tests.support.statuses import NOW, TODAY, in_days


def test_the_worst_ten_leave_out_what_is_unknown():
    lines = [a_line(consumed_total=total) for total in (None, *range(12))]
    assert [line.consumed_total for line in worst_ten(lines)] == list(range(11, 1, -1))
    assert worst_ten(lines[:1]) == []


def test_each_screw_is_in_one_band_of_life():
    lines = [a_line(consumed_total=total) for total in (0, 0.2, 0.999, 1, 40, None)]
    assert list(life_bands(lines).values()) == [1, 1, 0, 0, 1, 2, 1]


def test_replacements_fall_into_their_calendar_quarters():
    days = (date(2020, 1, 1), date(2026, 3, 31), date(2026, 4, 1), date(2027, 12, 31), None)
    lines = [a_line(replace_on=day) for day in (*days, date(2028, 1, 1))]
    assert {q.quarter: q.replacements for q in by_quarter(lines, TODAY) if q.replacements} == {
        "Overdue": 1,
        "Q1 2026": 1,
        "Q2 2026": 1,
        "Q4 2027": 1,
    }


def test_spares_add_up_by_model_and_say_what_they_leave_out():
    lines = [
        a_line(replace_on=in_days(365), order_by=in_days(300), fatigue_probability=0.3),
        a_line(replace_on=in_days(366), fatigue_probability=0.2),
        a_line(replace_on=None, fatigue_probability=None),
        a_line(model="other", fatigue_probability=None),
    ]
    known, other = by_model(lines, TODAY)
    assert (known.installed, known.replacements, known.first_order_by) == (3, 1, in_days(300))
    assert (known.expected_failures, known.without_forecast) == (0.5, 1)
    assert known.spares_for_failures == 2  # both fail with 6 %
    assert (other.expected_failures, other.spares_for_failures) == (None, None)


@pytest.mark.parametrize(("count", "risk"), [(1, 0.04), (1, 0.06), (20, 0.1), (300, 0.03), (3, 1)])
def test_spares_for_like_screws_are_the_binomial_quantile(count, risk):
    def covered(spares):
        return sum(comb(count, k) * risk**k * (1 - risk) ** (count - k) for k in range(spares + 1))

    spares = spares_to_cover([risk] * count)
    assert covered(spares - 1) < 0.95 <= covered(spares)


def test_a_period_is_whole_local_days_and_ends_now_at_the_latest():
    period = period_of(date(2025, 7, 1), date(2025, 12, 31), "Europe/Berlin", NOW)
    assert period.start == datetime(2025, 6, 30, 22, tzinfo=UTC)
    assert period.end == datetime(2025, 12, 31, 23, tzinfo=UTC)
    running = period_of(None, date(2030, 1, 1), "UTC", NOW)
    assert (running.first_day, running.last_day, running.end) == (in_days(-364), TODAY, NOW)


@pytest.mark.parametrize(
    ("first", "last", "cause"),
    [
        (TODAY, in_days(-1), "before it begins"),
        (in_days(1), None, "in the future"),
        (date.min, None, "outside the years"),
        (None, date.max, "outside the years"),
    ],
)
def test_an_absurd_period_is_refused(first, last, cause):
    with pytest.raises(InputError, match=cause):
        period_of(first, last, "UTC", NOW)
