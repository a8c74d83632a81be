"""1000 N at 600 rpm on C = 10 kN: L10 is 1e9 revolutions, and a day takes 8.64e-4 of it."""

from datetime import date

import pytest

from drivelife.status.history import history_of, suggest_schedule
from drivelife.status.trace import trace_of
from drivelife.store.samples import write_live
from drivelife.text.lives import reached
from drivelife.times import DAY_US, HOUR_US, MINUTE_US, from_us
from drivelife.worker.on_demand import compute_all
from drivelife_connectors.samples import Gap
from tests.support.duty import LIVE, T0, apply, as_live, log, status, steady, store, table

D, H, M = DAY_US, HOUR_US, MINUTE_US
A_DAY, AN_HOUR = 8.64e-4, 3.6e-5
SHIFTS = {"schedule": ["Mon-Fri 08:00-16:00"]}


def test_without_data_nothing_is_zero_and_nothing_is_green(connection):
    apply(connection)
    found = status(connection)
    assert (found.health, found.last_sample_at, found.usage.coverage) == ("no_data", None, None)
    assert found.usage.revolutions is found.life.consumed_total is found.lubrication.used is None
    assert set(vars(found.states).values()) == {"no_data"}


def test_life_follows_from_the_observed_duty(connection):
    apply(connection, load_factor=2)
    store(connection, [*steady(T0, H), *steady(T0 + H, H, velocity=0)])
    life = status(connection).life
    assert (life.consumed, life.l10_revolutions, life.l10_km) == pytest.approx(
        (8 * AN_HOUR, 1.25e8, 1250)
    )
    assert (life.l10_operating_h, life.l10_h) == pytest.approx((1 / 8 / AN_HOUR, 2 / 8 / AN_HOUR))
    assert life.consumed_before is life.reached_on is None
    assert "history unknown" in " ".join(status(connection).caveats)


def test_a_screw_that_has_not_turned_has_no_equivalent_load_and_no_l10(connection):
    apply(connection)
    store(connection, steady(T0, H, velocity=0))
    found = status(connection)
    assert (found.life.consumed, found.usage.peak_load_n) == (0, 1000)
    assert found.usage.equivalent_load_n is found.life.l10_h is None


def test_rolling_windows_start_at_a_minute_or_an_hour_and_end_at_the_moment(connection):
    apply(connection)
    store(connection, steady(T0, 40 * D))
    found = status(connection, T0 + 35 * D + 17 * M + 45_000_000)
    assert found.as_of == from_us(T0 + 35 * D + 17 * M)
    hours = {name: usage.observed_h for name, usage in found.rolling.items()}
    assert hours == pytest.approx({"1h": 1, "24h": 24, "7d": 168 + 17 / 60, "30d": 720 + 17 / 60})
    assert found.usage.observed_h == pytest.approx(35 * 24 + 17 / 60)
    assert found.last_sample_at == from_us(T0 + 35 * D + 16 * M)
    assert {usage.coverage for usage in (found.usage, *found.rolling.values())} == {1}


@pytest.mark.parametrize(("days", "reached_on"), [(6.9, None), (7, date(2028, 5, 3))])
def test_a_forecast_takes_seven_days_of_data(connection, days, reached_on):
    apply(connection)
    store(connection, steady(T0, days * D))
    assert status(connection, T0 + 7 * D).life.reached_on == reached_on  # 1157.4 days from T0


def test_the_daily_rate_is_that_of_the_last_90_days(connection):
    apply(connection)
    store(connection, [*steady(T0, D, 3000), *steady(T0 + 30 * D, D), *steady(T0 + 119 * D, D)])
    assert status(connection).life.consumed_per_day == pytest.approx(2 * A_DAY / 90)


def test_with_a_schedule_an_hour_gives_a_rate(connection):
    apply(connection, SHIFTS)
    store(connection, steady(T0, H))
    assert status(connection).life.consumed_per_day == pytest.approx(AN_HOUR * 40 / 7)


def test_a_life_over_100_years_has_no_date(connection):
    apply(connection, SHIFTS)
    store(connection, steady(T0, H, force=100))
    assert status(connection).life.reached_on is None


@pytest.mark.parametrize(
    ("keys", "before"),
    [
        ({"consumed_before": "20 %"}, 0.2),
        ({"consumed_before": "1000 h"}, 1000 * AN_HOUR),
        ({"consumed_before": "6000 strokes"}, 100 * AN_HOUR),
        ({"installed_on": "2024-03-03"}, (365 + 8 / 24) * A_DAY),
        ({"installed_on": "2025-03-03"}, 0),
    ],
)
def test_use_before_monitoring_is_stated_or_estimated_and_kept_apart(connection, keys, before):
    apply(connection, keys)
    store(connection, table(T0, 60, force=1000, velocity=[100, -100] * 5760))
    life = status(connection).life
    assert (life.consumed, life.consumed_before) == pytest.approx((8 * A_DAY, before))
    assert life.consumed_total == pytest.approx(8 * A_DAY + before)


def test_l10_passed_ages_before_monitoring_has_no_date_and_is_still_due(connection):
    apply(connection, consumed_before="1933 %")
    store(connection, steady(T0, 8 * D))
    found = status(connection)
    assert found.life.reached_on is None
    assert reached(found.life, found.day) == "before monitoring"
    assert [task.overdue for task in found.tasks if task.task == "replace"] == [True]


def test_life_turns_watch_then_due_on_the_day_that_it_was_reached(connection):
    apply(connection, consumed_before="79.9 %", lubrication={"mode": "for_life"})
    store(connection, [*steady(T0, 2 * D), *steady(T0 + 2 * D, 10 * D, 3000)])
    states = [status(connection, T0 + days * D).states.life for days in (1, 2, 10, 11)]
    assert states == ["good", "watch", "watch", "maintenance_required"]
    for _ in range(2):  # the second time from the stored guess
        assert status(connection).life.reached_on == date(2025, 3, 13)  # 10.54 days from T0


def test_life_within_the_spares_lead_time_is_watched(connection):
    apply(connection, SHIFTS, consumed_before="70 %", spare_lead_time="12 weeks")
    store(connection, steady(T0, H, 3000))
    assert "lead time" in status(connection, T0 + H).reasons[0]


def test_time_between_recordings_is_off_without_a_schedule_and_missed_in_a_shift(connection):
    apply(connection)
    store(connection, [*steady(T0, 6 * H), *steady(T0 + D + H, 3 * H)])
    found = status(connection)
    assert (found.life.consumed_in_gaps, found.usage.coverage) == pytest.approx((0, 9 / 28))
    assert "Coverage is 32" in " ".join(found.caveats)
    apply(connection, SHIFTS)
    found = status(connection)
    assert (found.life.consumed_in_gaps, found.usage.coverage) == pytest.approx((3 * AN_HOUR, 0.75))
    assert found.lubrication.criteria["revolutions"] == pytest.approx(12 * 36000 / 50e6)
    assert status(connection, T0 + 20 * H).life.consumed_in_gaps == 0
    assert status(connection, T0 + D + 4 * H).rolling["24h"].coverage == pytest.approx(5 / 8)


@pytest.mark.parametrize(("reason", "missed_h"), [(None, 3), ("overflow", 3), ("unreachable", 0)])
def test_a_silent_controller_is_no_data_and_its_time_is_judged_by_its_reason(
    connection, reason, missed_h
):
    apply(connection, LIVE)
    gap = Gap(drive="axis", signal="force", start_us=T0 + H, end_us=T0 + 4 * H, reason=reason)
    write_live(connection, as_live(steady(T0, H)), [gap] if reason else [])
    compute_all(connection)
    assert [status(connection, T0 + H + t).health for t in (0, M)] == ["good", "no_data"]
    found = status(connection, T0 + 4 * H)
    assert (found.usage.coverage, found.data.gap_reason) == (0.25, reason)
    assert found.life.consumed_in_gaps == pytest.approx(missed_h * AN_HOUR)


def test_silence_outside_the_shifts_is_no_fault_but_a_missed_shift_is_named(connection):
    apply(connection, LIVE, SHIFTS)
    store(connection, steady(T0, 8 * H - 10 * M))
    moments = (8 * H - 5 * M, 12 * H, D, D + M, D + 12 * H)
    states = [status(connection, T0 + t).states.data for t in moments]
    assert states == ["no_data", "good", "good", "no_data", "good"]
    assert "8 hours of the shifts" in " ".join(status(connection, T0 + D + 12 * H).caveats)


def test_a_file_fed_drive_is_no_data_after_30_days(connection):
    apply(connection)
    store(connection, steady(T0, H))
    assert [status(connection, T0 + d * D).states.data for d in (30, 31)] == ["good", "no_data"]


@pytest.mark.parametrize(
    ("force", "velocity", "warned"),
    [
        ([100] * 20 + [3000] * 20, [50] * 40 + [-50] * 40, False),
        ([100] * 19 + [3000], [50] * 40 + [-50] * 40, True),
        ([1000] * 4, [50, 50, -50, -50], True),
    ],
)
def test_an_under_sampled_drive_carries_a_caveat(connection, force, velocity, warned):
    apply(connection)
    repeated = {"force": force * (800 // len(force)), "velocity": velocity * (800 // len(velocity))}
    store(connection, table(T0, 0.1, **repeated))
    assert ("under-sampled" in " ".join(status(connection).caveats)) == warned


def test_history_adds_up_to_the_status_and_starts_anew_with_a_new_screw(connection):
    apply(connection)
    store(connection, steady(T0, 4 * H))
    log(connection, "replaced", T0 + 2 * H + 30 * M)
    so_far = [point.consumed_so_far / AN_HOUR for point in history_of(connection, "axis", "hour")]
    assert so_far == pytest.approx([1, 2, 0.5, 1.5])
    assert status(connection).life.consumed == pytest.approx(1.5 * AN_HOUR)


def test_a_trace_keeps_the_peak_and_shows_the_gap(connection):
    apply(connection)
    force = [100.0] * 20_000 + [9000.0] + [100.0] * 9999
    store(connection, [*table(T0, 0.001, force=force, velocity=1), *steady(T0 + M, M, period_s=1)])
    forces = [p.force_n for p in trace_of(connection, "axis", from_us(T0), from_us(T0 + 2 * M), 99)]
    assert (9000 in forces, forces.count(None), len(forces) < 110) == (True, 2, True)


def test_a_schedule_is_suggested_from_the_observed_weeks(connection):
    apply(connection)
    days = [day for day in range(21) if day % 7 < 5]
    store(connection, [block for day in days for block in steady(T0 + day * D, 8 * H)])
    assert suggest_schedule(connection, "axis") == ["Mon-Fri 08:00-16:00"]


def test_the_last_sample_is_a_rows_time_however_slow_the_rows(connection):
    apply(connection)
    store(connection, steady(T0, H, period_s=600))
    assert status(connection, T0 + 34 * M).last_sample_at == from_us(T0 + 30 * M)


def test_a_forecast_counts_from_the_moment_and_says_that_later_use_is_left_out(connection):
    apply(connection)
    store(connection, steady(T0, 7 * D))
    found = status(connection, T0 + 17 * D)
    assert found.life.reached_on == date(2028, 5, 13)
    assert "since the last recording" in " ".join(found.caveats)
