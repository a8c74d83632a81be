from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from benchmarks import forecast_backtest as backtest
from drivelife.condition.forecast import forecast_of
from drivelife.engineering.weibull import fatigue_probability
from drivelife.model.condition import DateRange
from drivelife.status.compute import status_of
from drivelife.text import lives
from drivelife.times import DAY_US, HOUR_US, to_us
from tests.support import duty
from tests.support.axes import BY_VELOCITY

SUNDAY = datetime(2026, 1, 4, tzinfo=UTC)
KEYS = BY_VELOCITY + ", lubrication: {travel: 0.33 km, last_on: 2026-01-04}"


def worked(machine, weekly_mm_s):
    """Record 100 s on each working day at each week's speed, and a rest on both Sundays around."""
    days = [(0, 0.0), (7 * len(weekly_mm_s) + 1, 0.0)]
    days += [(7 * w + d, v) for w, v in enumerate(weekly_mm_s) for d in range(1, 6)]
    rows = np.array([(day * 86400 + 3600 + s, v) for day, v in sorted(days) for s in range(100)])
    signals = {"time": rows[:, 0] - 3600, "velocity": rows[:, 1], "force": np.full(len(rows), 30e3)}
    machine.apply(KEYS + ", screw.static_rating: 90 kN, screw.dynamic_rating: 14 kN")
    machine.record((SUNDAY + timedelta(hours=1)).isoformat(), signals)


def forecast(connection, days):
    status = status_of(connection, "axis", SUNDAY + timedelta(days=days, hours=2))
    return status, forecast_of(connection, status)


def test_even_weeks_give_a_narrow_range_on_working_days(machine, connection):
    worked(machine, [100] * 4)
    status, found = forecast(connection, 29)
    # 200 m are used by Monday 2 February, and each working day takes 10 of the 130 m left.
    assert (found.weeks, found.missing) == (4, None)
    assert found.lubrication.earliest_on == date(2026, 2, 18)
    assert found.lubrication.expected_on == status.lubrication.due_on
    assert found.lubrication.expected_on <= found.lubrication.latest_on <= date(2026, 2, 21)
    life = status.life
    assert found.fatigue_probability == pytest.approx(
        fatigue_probability(life.consumed_total, life.consumed_total + 365 * life.consumed_per_day),
        rel=0.005,
    )


def test_uneven_weeks_give_a_range_around_the_statuss_dates(machine, connection):
    worked(machine, [80, 120, 90, 110])
    status, found = forecast(connection, 29)
    life = found.life
    assert life.expected_on == status.life.reached_on
    assert life.earliest_on + timedelta(5) < life.expected_on < life.latest_on - timedelta(5)
    assert "at the earliest" in machine.run("forecast", "axis").stdout


def test_two_weeks_give_no_range(machine, connection):
    worked(machine, [100] * 2)
    _, found = forecast(connection, 15)
    assert (found.life.earliest_on, found.lubrication.latest_on) == (None, None)
    assert "needs 3 whole weeks" in found.missing


MONDAY = date(2025, 3, 3)
SHIFT = {"schedule": ["Mon-Fri 08:00-08:10"]}
PLANT = {
    "screw": {"dynamic_rating": "1 kN"},
    "consumed_before": "0 %",
    "lubrication": {"travel": "9.03 km", "interval": "10 y", "last_on": "2025-03-03"},
}
"""A working day of ten minutes takes 0.6 % of L10, and 60 m of the grease's 9.03 km."""


def work(connection, days, force=1000.0):
    starts_us = [duty.T0 + day * DAY_US for day in days if day % 7 < 5]
    blocks = [block for at in starts_us for block in duty.steady(at, HOUR_US // 6, force)]
    duty.store(connection, blocks)


def on_day(connection, day):
    return duty.status(connection, duty.T0 + day * DAY_US - 8 * HOUR_US)


def dates(status):
    return status.life.reached_on, status.lubrication.due_on


def span(first, days):
    return f"{MONDAY + timedelta(first)} to {MONDAY + timedelta(first + days - 1)}"


@pytest.mark.parametrize("shifts", [SHIFT, {}])
def test_a_coming_shutdown_moves_the_dates_by_its_length(connection, shifts):
    duty.apply(connection, PLANT, shifts)
    work(connection, range(35))
    before = on_day(connection, 35)
    assert before.life.reached_on == MONDAY + timedelta(weeks=33, days=1)  # the 167th working day
    duty.apply(connection, PLANT, shifts, shutdowns=[span(60, 21)], since_us=duty.T0 + 34 * DAY_US)
    after = on_day(connection, 35)
    assert dates(after) == tuple(day + timedelta(21) for day in dates(before))
    assert {task.due_on for task in after.tasks} == set(dates(after))
    assert after.life.expected_use(MONDAY + timedelta(80)) == pytest.approx(19 * 0.006)


@pytest.mark.parametrize("shifts", [SHIFT, {}])
def test_a_declared_shutdown_leaves_the_dates_put_before_during_and_after_it(connection, shifts):
    duty.apply(connection, PLANT, shifts, shutdowns=[span(28, 21)])
    work(connection, [*range(28), *range(49, 130)])
    found = [on_day(connection, day) for day in (21, 30, 48, 50, 56, 70, 100, 126)]
    assert {status.life.reached_on for status in found} == {MONDAY + timedelta(weeks=36, days=1)}
    assert len({status.lubrication.due_on for status in found}) == 1
    assert not any(forecast_of(connection, status).notes for status in found)


def test_grease_ages_in_a_shutdown(connection):
    duty.apply(connection, PLANT, SHIFT, shutdowns=[span(35, 21)], lubrication={"interval": "60 d"})
    work(connection, range(28))
    grease = on_day(connection, 28).lubrication
    assert grease.due_on == grease.due_by_use.latest == MONDAY + timedelta(60)


def test_twelve_days_after_a_change_of_product_the_dates_follow_it(machine, connection):
    duty.apply(connection, PLANT, SHIFT)
    work(connection, range(58))
    work(connection, range(58, 77), force=1500.0)
    status = on_day(connection, 70)
    # 42 days at 0.6 % and 8 at 2.025 % leave 58.6 %, which the 29th working day uses up.
    assert status.life.reached_on == MONDAY + timedelta(70 + 38)
    assert status.life.duty_change.on == date(2025, 4, 30)
    assert status.life.duty_change.factor == pytest.approx(1.5**3, rel=0.01)
    assert status.lubrication.duty_change is None
    (note,) = forecast_of(connection, status).notes
    assert "changed on 2025-04-30" in note and note in status.caveats
    asked = ("forecast", "axis", "--at", status.as_of.isoformat())
    assert note in " ".join(machine.run(*asked).stdout.split())
    found = machine.run(*asked, "--json").json
    assert (found["day"], found["duty_change"]["on"]) == ("2025-05-12", "2025-04-30")
    assert found["life"]["expected_on"] == str(status.life.reached_on)
    assert on_day(connection, 57).life.duty_change is None


def test_a_drive_last_recorded_58_days_ago_has_a_range_of_days(connection):
    duty.apply(connection, PLANT)
    work(connection, range(35))
    status = on_day(connection, 32 + 58)
    life = forecast_of(connection, status).life
    assert life.expected_on == status.life.reached_on == MONDAY + timedelta(91 + 28 * 7 + 1)
    assert life.earliest_on < life.expected_on < life.latest_on <= life.earliest_on + timedelta(4)
    assert "since the last recording" in forecast_of(connection, status).notes[0]


def test_a_like_screw_goes_on_at_its_predecessors_pace_and_another_starts_anew(connection):
    duty.apply(connection, PLANT, SHIFT)
    work(connection, range(35))
    duty.log(connection, "replaced", duty.T0 + 33 * DAY_US, reason="preventive")
    life = on_day(connection, 35).life
    assert life.reached_on == MONDAY + timedelta(weeks=38, days=1)
    assert life.reached_by_use.earliest < life.reached_on < life.reached_by_use.latest
    stronger = duty.fleet_of(PLANT, SHIFT, screw={"dynamic_rating": "2 kN"})
    duty.log(connection, "replaced", duty.T0 + 34 * DAY_US, reason="preventive", new_fleet=stronger)
    work(connection, range(35, 38))
    life = on_day(connection, 38).life
    assert (life.consumed_per_day, life.reached_by_use) == (pytest.approx(0.006 / 8 * 5 / 7), None)


def test_late_samples_and_exclusions_reach_the_forecast(connection):
    duty.apply(connection, PLANT, SHIFT)
    work(connection, [*range(14), 28])
    assert on_day(connection, 29).life.consumed_per_day == pytest.approx(0.006 * 5 / 7)
    work(connection, range(14, 28), force=500.0)
    assert on_day(connection, 29).life.consumed_per_day == pytest.approx(0.006 / 8 * 5 / 7)
    duty.log(connection, "excluded", duty.T0 + 13 * DAY_US, duty.T0 + 27 * DAY_US, reason="a test")
    duty.compute_all(connection)
    assert on_day(connection, 29).life.consumed_per_day == pytest.approx(0.006 * 5 / 7)


def test_a_lead_screws_grease_follows_its_travel(connection):
    duty.apply(connection, PLANT, SHIFT, screw={"type": "lead", "dynamic_rating": None})
    work(connection, range(21))
    faster = [duty.T0 + day * DAY_US for day in range(21, 36) if day % 7 < 5]
    duty.store(connection, [b for at in faster for b in duty.steady(at, HOUR_US // 6, 10, 200)])
    status = on_day(connection, 36)
    assert status.lubrication.used_per_day["travel_km"] == pytest.approx(0.12 / 9.03 * 5 / 7)
    assert "grease is used 2 times as fast" in " ".join(status.caveats)


@pytest.mark.parametrize(
    ("seed", "traits"),
    [
        (1, (backtest.gaps, lambda plant: backtest.step(plant, 3))),
        (4, (backtest.unscheduled, lambda plant: plant.shutdowns.append((40, 54)))),
    ],
)
def test_the_backtest_has_the_dates_of_a_status(connection, seed, traits):
    machine = backtest.simulate(np.random.default_rng(seed), traits, 4, 26)
    keys = {"schedule": machine.schedule, "shutdowns": machine.shutdowns}
    duty.apply(connection, keys, top={"timezone": machine.zone})
    start_us = to_us(datetime.combine(backtest.FIRST, datetime.min.time(), UTC))
    seen = ~machine.is_missed
    seen[[0, -1]] = False, True
    force, velocity = 1000 * np.cbrt(machine.use), 100.0 * (machine.use > 0)
    for a, b in np.flatnonzero(np.diff(np.r_[0, seen, 0])).reshape(-1, 2):
        hours = {"force": force[a:b].repeat(6), "velocity": velocity[a:b].repeat(6)}
        duty.store(connection, duty.table(start_us + int(a) * HOUR_US, 600, **hours), compute=False)
    duty.compute_all(connection)
    life = duty.status(connection, start_us + machine.now * HOUR_US).life
    found = backtest.forecast(machine._replace(left=(1 - life.consumed_total) / 3.6e-5))
    by_use = life.reached_by_use
    assert (by_use.earliest, life.reached_on, by_use.latest) == found[:3]
    assert bool(life.duty_change) == bool(found.change) == bool(machine.changed_on)


@pytest.mark.parametrize(
    ("days", "said"),
    [
        ((8, 10, 13), "13 Mar 2025"),
        ((100, 130, 170), "about Jul 2025"),
        ((2000, 2500, 3300), "about 2032"),
        ((None, 2500, None), "about 2032"),
        ((None, -400, None), "28 Jan 2024"),
        ((30, None, None), "no date"),
    ],
)
def test_an_expected_date_is_no_more_exact_than_its_range(days, said):
    earliest, expected, latest = (day and MONDAY + timedelta(day) for day in days)
    found = DateRange(earliest_on=earliest, expected_on=expected, latest_on=latest)
    assert lives.expected(found, MONDAY) == said
