"""The past stays put. 1000 N at 600 rpm on C = 10 kN takes 8.64e-4 of L10 and 8.64 km a day."""

from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivelife.condition.report import condition_of
from drivelife.engineering.estimates import SampledDay, find_regular
from drivelife.report.build import build_report
from drivelife.report.summary import conclusions
from drivelife.store.samples import write_live
from drivelife.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US, from_us, to_us
from drivelife.worker.on_demand import compute_all
from tests.support.duty import LIVE, T0, apply, as_live, log, status, steady, store
from tests.support.verdicts import (
    FOR_LIFE,
    ago_us,
    codes,
    firing,
    new_alerts,
    noon_us,
    strokes,
    tasks,
)

D, H, M = DAY_US, HOUR_US, MINUTE_US
A_DAY = 8.64e-4
ALWAYS = {"schedule": ["Mon-Sun 00:00-24:00"]}


def run(start_us, days, force=1000.0, velocity=100.0):
    return steady(start_us, days * D, force, velocity, period_s=600)


def iso(moment_us):
    return from_us(moment_us).isoformat()


@pytest.mark.parametrize("later", [{"velocity": 0}, {"force": 300}], ids=["idle", "lighter"])
@pytest.mark.parametrize("past", ["installed_on", "hours"])
def test_an_old_screw_stays_used_up_whatever_it_does_later(connection, later, past):
    start_us = ago_us(days=90)
    keys = {"installed_on": iso(start_us - 1370 * D)}
    apply(connection, FOR_LIFE, keys if past == "installed_on" else {"consumed_before": "32880 h"})
    store(connection, run(start_us, 30))
    first = status(connection, start_us + 30 * D)
    assert (first.life.consumed_total, first.life.provisional) == (pytest.approx(1.2096), False)
    store(connection, run(start_us + 30 * D, 60, **later))
    found = status(connection)
    assert found.life.consumed_before == pytest.approx(first.life.consumed_before, rel=1e-12)
    assert found.life.reached_on == first.life.reached_on
    assert (found.health, codes(found)) == ("maintenance_required", ["life_used_up"])
    assert tasks(connection, "replace")[0].overdue


def test_grease_used_before_monitoring_stays_used_through_an_idle_spell(connection):
    apply(connection, lubrication={"travel": "500 km", "last_on": iso(T0 - 40 * D)})
    store(connection, [*run(T0, 29), *run(T0 + 29 * D, 60, velocity=0)])
    used = [status(connection, T0 + days * D).lubrication.used for days in (29, 89)]
    assert used == pytest.approx([69 * 8.64 / 500] * 2)


@pytest.mark.parametrize("keys", [{}, ALWAYS], ids=["unscheduled", "scheduled"])
@pytest.mark.parametrize("excluded", [False, True])
def test_a_stray_trace_adds_what_it_measured_and_takes_nothing_away(connection, keys, excluded):
    start_us, stray_us = ago_us(days=40), ago_us(days=180)
    grease = {"travel": "1450 km", "revolutions": "none", "last_on": iso(ago_us(days=200))}
    apply(connection, keys, installed_on=iso(ago_us(days=405)), lubrication=grease)
    store(connection, run(start_us, 40))
    before = status(connection)
    assert (before.life.consumed_total, before.lubrication.used) == pytest.approx(
        (0.35, 1.19), abs=0.005
    )
    store(connection, steady(stray_us, 10 * M, force=200, velocity=5))
    if excluded:
        log(connection, "excluded", stray_us, stray_us + 10 * M, reason="Test run")
    after = status(connection)
    for figure in (
        lambda s: s.life.consumed_total,
        lambda s: s.life.consumed_per_day,
        lambda s: s.lubrication.used,
    ):
        assert figure(after) == pytest.approx(figure(before), rel=1e-4)
    assert after.life.consumed_in_gaps == pytest.approx(140 * A_DAY, rel=1e-3)
    assert (codes(after), after.lubrication.due_on) == (["grease_due"], before.lubrication.due_on)
    assert tasks(connection, "relubricate")[0].overdue
    (line,) = build_report(connection).drives
    assert line.period_consumed_in_gaps == pytest.approx(after.life.consumed_in_gaps)


@pytest.mark.parametrize("stray_n", [100, 4000])
@pytest.mark.parametrize("stray_first", [False, True])
def test_a_stray_shift_gives_no_rate_to_later_gaps(connection, stray_n, stray_first):
    """An hour a day is seen of a drive that never stops, so the gaps are nearly all of its use."""
    start_us = ago_us(days=40)
    apply(connection, LIVE, FOR_LIFE, ALWAYS, installed_on=iso(start_us - 360 * D))
    batches = [run(start_us + day * D, 1 / 24) for day in (*range(13), 27, 28)]
    batches.insert(0 if stray_first else len(batches), run(ago_us(days=180), 1 / 3, stray_n))
    for blocks in batches:
        write_live(connection, as_live(blocks), [])
        compute_all(connection)
    stray_days = ((stray_n / 1000) ** 3 - 1) / 3
    found = status(connection, start_us + 40 * D).life.consumed_total
    assert found == pytest.approx((400 + stray_days) * A_DAY, rel=1e-3)


@pytest.mark.parametrize("past", [{"installed_on": "2020-01-01"}, {"consumed_before": "40000 h"}])
def test_without_regular_monitoring_a_light_spell_does_not_undo_the_past(connection, past):
    apply(connection, FOR_LIFE, past)
    store(connection, [block for week in range(14) for block in run(T0 + week * 7 * D, 1)])
    before = status(connection).life.consumed_before
    store(connection, [b for week in range(30, 44) for b in run(T0 + week * 7 * D, 1, force=100)])
    found = status(connection).life
    assert (found.consumed_before, found.provisional) == (pytest.approx(before, rel=0.06), True)


def test_a_new_screws_first_minute_gives_no_rate_to_a_long_gap(connection):
    apply(connection, LIVE, FOR_LIFE, ALWAYS)
    write_live(connection, as_live(run(T0, 30)), [])
    log(connection, "replaced", T0 + 30 * D)
    for blocks in (steady(T0 + 30 * D, M, force=4000), run(T0 + 130 * D, 1)):
        write_live(connection, as_live(blocks), [])
        compute_all(connection)
        found = status(connection, T0 + 130 * D).life.consumed_in_gaps
        assert found == pytest.approx(100 * A_DAY, rel=0.01)


def test_a_stray_trace_is_the_baseline_only_until_monitoring_is_regular(connection):
    apply(connection, FOR_LIFE)
    store(connection, strokes(noon_us(180), coulomb=20))
    store(connection, [block for day in range(11) for block in strokes(noon_us(20 - day))])
    assert condition_of(connection, "axis").baseline.since == from_us(noon_us(180))
    assert codes(status(connection)) == ["friction_rise"]
    store(connection, strokes(noon_us(9)))
    assert condition_of(connection, "axis").baseline.since == from_us(noon_us(20))
    assert codes(status(connection)) == []


@pytest.mark.parametrize(
    ("days", "regular_from", "monitored_from"),
    [
        (range(11), None, None),
        ([*range(11), 27], 0, 0),
        ([*range(11), 28], None, None),
        (range(0, 60, 2), 0, 0),
        (range(0, 60, 3), None, None),
        ([0, *range(14, 40)], 14, 0),  # a lone day does not begin it, and is not stray
        ([0, *range(28, 60)], 28, 0),
        ([0, *range(30, 60)], 30, 30),
        ([0, 80, 81, *range(100, 130)], 100, 80),
    ],
)
def test_regular_monitoring_begins_with_28_days_of_which_12_have_samples(
    days, regular_from, monitored_from
):
    found = find_regular([SampledDay(T0 + day * D, T0 + day * D + H, 3600) for day in days])
    assert (found and (found.start_us, found.monitored_us)) == (
        None if regular_from is None else (T0 + regular_from * D, T0 + monitored_from * D)
    )


@given(st.sets(st.integers(0, 120), min_size=12), st.integers(0, 120))
def test_no_later_day_moves_a_beginning_that_is_known(days, cut):
    spans = [SampledDay(T0 + day * D, T0 + day * D + H, 600) for day in sorted(days)]
    early = find_regular([span for span in spans if span[0] < T0 + cut * D])
    assert early in (None, find_regular(spans))


def test_each_gap_is_estimated_from_the_time_before_it(connection):
    apply(connection, FOR_LIFE, ALWAYS)
    store(connection, [*run(T0, 2), *run(T0 + 3 * D, 2, force=2000), *run(T0 + 6 * D, 1)])
    expected = A_DAY * (1 + (1 + 8) / 2)
    assert status(connection).life.consumed_in_gaps == pytest.approx(expected)
    store(connection, run(T0 + 7 * D, 60, velocity=0))
    assert status(connection).life.consumed_in_gaps == pytest.approx(expected)
    store(connection, run(T0 + 2 * D, 1, velocity=0))  # fills the first gap, and so the next's rate
    assert status(connection).life.consumed_in_gaps == pytest.approx(A_DAY * 18 / 5)


def test_a_gap_after_a_mere_minute_ends_up_with_the_rate_of_the_first_weeks(connection):
    apply(connection, FOR_LIFE, ALWAYS, installed_on=iso(T0 - 100 * D))
    store(connection, [*steady(T0, M, force=9000), *run(T0 + 3 * D, 30)])
    assert codes(status(connection, T0 + 20 * D)) == ["life_provisional"]
    found = status(connection, T0 + 33 * D)
    assert (found.life.consumed_total, codes(found)) == (pytest.approx(133 * A_DAY, rel=0.03), [])


def test_a_new_screw_in_a_gap_takes_the_rate_of_its_like_and_keeps_it(connection):
    apply(connection, LIVE, FOR_LIFE, ALWAYS)
    write_live(connection, as_live(run(T0, 2)), [])
    compute_all(connection)
    log(connection, "replaced", T0 + 3 * D)
    assert status(connection, T0 + 5 * D).life.consumed_in_gaps == pytest.approx(2 * A_DAY)
    write_live(connection, as_live(run(T0 + 5 * D, 1, velocity=0)), [])
    compute_all(connection)
    assert status(connection, T0 + 6 * D).life.consumed_in_gaps == pytest.approx(2 * A_DAY)


def test_first_weeks_without_movement_say_nothing_of_the_past(connection):
    apply(connection, installed_on="2020-01-01")
    store(connection, [*run(T0, 30, velocity=0), *run(T0 + 30 * D, 10)])
    found = status(connection)
    assert (found.life.consumed_before, found.life.before_source) == (None, "unknown")
    assert "did not move" in " ".join(found.caveats)


def test_the_calendar_does_not_run_backward_when_the_clocks_do(connection):
    grease = {"last_on": "2025-10-01", "interval": "30 days"}
    apply(connection, lubrication=grease, top={"timezone": "Europe/Berlin"})
    change_us = to_us(datetime.fromisoformat("2025-10-26T01:00Z"))
    used = [status(connection, change_us + n * 20 * M).lubrication.used for n in range(-2, 6)]
    assert used == sorted(used) and used[0] < used[-1]


@pytest.fixture
def just_connected(connection):
    def connect(**keys):
        apply(connection, LIVE, ALWAYS, keys)
        start_us = ago_us() - 20 * SECOND_US
        write_live(connection, as_live(steady(start_us, 43 * SECOND_US, 1200, period_s=1)), [])
        compute_all(connection)
        return status(connection, start_us + 80 * SECOND_US)

    return connect


@pytest.mark.parametrize("past", [{"installed_on": "2022-03-01"}, {"consumed_before": "40000 h"}])
def test_43_seconds_of_data_call_for_no_replacement(connection, just_connected, cli, past):
    found = just_connected(**past, **FOR_LIFE)
    assert found.life.consumed_total > 2 and found.life.provisional
    assert (found.health, codes(found), found.tasks) == ("watch", ["life_provisional"], [])
    assert "28 days with samples on at least 12 settle it" in " ".join(found.caveats)
    assert [alert.severity for alert in new_alerts(connection)] == ["warning"]
    assert firing(connection) == {"life-provisional": "warning"}
    report = build_report(connection)
    assert (report.drives[0].life_provisional, report.drives[0].replace_on) == (True, None)
    assert "provisional" in " ".join(conclusions(report))
    assert (report.spares[0].expected_failures, report.spares[0].without_forecast) == (None, 1)
    for command in (["status"], ["status", "axis"], ["explain", "axis"], ["forecast", "axis"]):
        assert "(provisional)" in cli(*command).stdout, command
    assert "(provisional)" in cli("screws").stdout


def test_a_stated_share_is_no_estimate(connection, just_connected):
    found = just_connected(consumed_before="101 %", **FOR_LIFE)
    assert (found.life.provisional, codes(found)) == (False, ["life_used_up"])


def test_measured_use_alone_calls_for_a_replacement_though_the_total_is_provisional(connection):
    apply(connection, FOR_LIFE, installed_on="2020-01-01", screw={"static_rating": "90 kN"})
    store(connection, run(ago_us(days=8), 8, force=6000))
    found = status(connection)
    assert found.life.provisional and found.life.consumed_at_least == pytest.approx(1.493, abs=1e-3)
    assert codes(found) == ["life_used_up"] and tasks(connection, "replace")


def test_a_figure_settles_after_28_days_and_says_when(connection):
    apply(connection, FOR_LIFE, installed_on="2020-01-01")
    store(connection, run(T0, 29))
    early, late = (status(connection, T0 + 28 * D + minutes * M) for minutes in (-1, 0))
    assert (codes(early), codes(late)) == (["life_provisional"], ["life_used_up"])
    assert "Samples up to 2025-03-31 settle it" in " ".join(early.caveats)
    assert late.life.consumed_total == pytest.approx(early.life.consumed_total, rel=1e-5)


def test_provisional_grease_is_listed_but_not_required(connection, just_connected):
    found = just_connected(lubrication={"travel": "100 km", "last_on": iso(ago_us(days=30))})
    assert found.lubrication.used > 2 and found.lubrication.provisional
    assert (found.health, codes(found)) == ("watch", ["grease_provisional"])
    (job,) = tasks(connection, "relubricate")
    assert job.provisional and "(provisional)" in job.reason
    assert [alert.severity for alert in new_alerts(connection)] == ["warning"]


@pytest.mark.parametrize("travel", ["100 km", "none"])
def test_the_calendar_is_never_provisional(just_connected, travel):
    grease = {"travel": travel, "interval": "20 d", "last_on": iso(ago_us(days=30))}
    found = just_connected(lubrication=grease | {"revolutions": "none"})
    assert (codes(found), found.lubrication.provisional) == (["grease_due"], travel != "none")
