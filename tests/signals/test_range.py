"""Where a life lies, given what is not known."""

import math
from datetime import date

import numpy as np
import pytest

from benchmarks import ranges
from drivelife.errors import InputError
from drivelife.model.status import Bounds, DateBounds, Life
from drivelife.store import signal_sums
from drivelife.store.samples import write_live
from drivelife.text import lives
from drivelife.times import DAY_US, END_OF_TIME_US, HOUR_US, MINUTE_US
from drivelife.whatif.compare import what_if
from drivelife.worker.loop import Worker
from tests.support import moves
from tests.support.duty import (
    BY_POSITION,
    LIVE,
    T0,
    apply,
    as_live,
    drive_of,
    log,
    status,
    steady,
    store,
    table,
)
from tests.support.needs import need

T = moves.times(0.002)
SHUTTLE = moves.shuttle(T, inertia=5e-4, drag_nm=0.2)


def source(life, name):
    return next(one for one in life.uncertainties if one.source == name)


@pytest.mark.parametrize("duty", [moves.press, moves.shuttle])
@pytest.mark.parametrize("motion", [{}, BY_POSITION])
def test_a_well_sampled_and_described_drive_has_a_narrow_range_around_the_truth(duty, motion):
    life = moves.analysed(T, duty(T), motion).life
    assert life.range.low < moves.truth(duty, 30) < life.range.high < 1.3 * life.range.low
    assert not life.provisional
    assert life.l10_h_range.low == pytest.approx(life.l10_h * life.consumed / life.range.high)


@pytest.mark.parametrize("late_s", [0.03, 0.012, -0.04])
@pytest.mark.parametrize("duty", [moves.press, moves.shuttle])
def test_a_skew_widens_the_range_to_the_truth_and_a_stated_delay_narrows_it(duty, late_s):
    columns = duty(T) | {"force": duty(T - late_s)["force"]}
    life = moves.analysed(T, columns).life
    assert life.range.low < moves.truth(duty, 30) < life.range.high
    assert source(life, "skew").high > 1.02 * source(life, "skew").low
    stated = moves.analysed(T, columns, signals={"force": {"delay": f"{late_s} s"}}).life
    assert stated.range.low < moves.truth(duty, 30) < stated.range.high < 1.25 * stated.range.low


def test_a_peak_that_shows_as_one_sample_is_unbounded_only_in_step_with_the_cycle():
    t = moves.times(0.25, 200) + 0.03
    locked = moves.analysed(t, moves.press(t, period_s=2))
    assert (locked.life.range.high, locked.life.provisional) == (None, True)
    assert "in step" in locked.life.uncertainties[0].remedy
    assert any("cannot bound it" in caveat for caveat in locked.caveats)
    free = moves.analysed(t, moves.press(t), BY_POSITION).life
    assert free.range.high is not None and not free.provisional


def test_a_single_spike_is_no_cycle_that_samples_could_keep_missing():
    t = moves.times(1, 600)
    life = moves.analysed(t, {"force": np.where(t == 30, 9000, 500), "velocity": 10}).life
    assert life.range.high is not None


@pytest.mark.parametrize(
    ("name", "stated", "ends"),
    [
        ("preload", {"preload": "3 % to 8 %"}, [{"preload": "3 %"}, {"preload": "8 %"}]),
        ("preload", {"preload": None}, [{}, {"preload": "10 %"}]),
        ("preload", {"preload": None, "screw": {"nut": "single"}}, [{}, {"preload": "5 %"}]),
        (
            "efficiency",
            {"drivetrain": {"efficiency": "70 to 80 %"}},
            [{"drivetrain": {"efficiency": e}} for e in (0.7, 0.8)],
        ),
        (
            "inertia",
            {"drivetrain": {"inertia": "2 to 6 kg*cm^2"}},
            [{"drivetrain": {"inertia": f"{j} kg*cm^2"}} for j in (6, 2)],
        ),
        (
            "drag",
            {"drivetrain": {"drag_torque": "0.1 to 0.3 Nm"}},
            [{"drivetrain": {"drag_torque": f"{d} Nm"}} for d in (0.3, 0.1)],
        ),
        (
            "gain",
            {"signals": {"torque": {"scale": "0.8 to 1.1"}}},
            [{"signals": {"torque": {"scale": s}}} for s in (0.8, 1.1)],
        ),
    ],
)
def test_the_range_reaches_both_ends_of_an_input_and_little_further(name, stated, ends):
    train = {
        "efficiency": 0.9,
        "inertia": "5 kg*cm^2",
        "drag_torque": "0.2 Nm",
        "back_efficiency": "none",
    }
    base = (moves.BY_TORQUE, {"drivetrain": train})
    life = moves.analysed(T, SHUTTLE, *base, stated).life
    low, high = (moves.analysed(T, SHUTTLE, *base, end).life.consumed for end in ends)
    assert low / 2.2 < life.range.low < low < high < life.range.high < 2.2 * high
    assert source(life, name).high > 1.05 * source(life, name).low
    widths = [one.high / one.low for one in life.uncertainties]
    assert widths == sorted(widths, reverse=True)
    assert math.prod(one.high for one in life.uncertainties) == pytest.approx(
        life.range.high / life.consumed, rel=0.01
    )


def test_a_drivetrain_that_is_not_stated_leaves_room_for_the_truth():
    life = moves.analysed(T, SHUTTLE, moves.BY_TORQUE).life
    true = moves.truth(moves.shuttle, 30)
    assert life.range.low < true < life.consumed / 5
    assert "drivetrain.inertia" in source(life, "inertia").remedy


@pytest.mark.parametrize(
    "written", ["3 % to 8 %", "3 to 8 %", "3%-8%", "3 – 8 % of C", "0.3 kN .. 800 N", "3 bis 8 %"]
)
def test_a_range_is_read_as_people_write_it_and_the_figures_take_its_middle(written):
    drive = drive_of(preload=written)
    assert (drive.preload_n, *drive.ranges["preload"]) == pytest.approx((550, 300, 800))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"preload": "8 % to 3 %"}, "lower end"),
        ({"preload": "300 N to 8 %"}, "same kind of unit"),
        ({"preload": "3 % to 120 %"}, "below the dynamic rating"),
        ({"preload": "1 % to 2 % to 3 %"}, "write it like"),
        ({"drivetrain": {"efficiency": "0.9 to 1.2"}}, "at most 1"),
        ({"signals": {"force": {"scale": "-1 to 1"}}}, "same sign"),
        ({"signals": {"force": {"modulo": "360 deg"}}}, "for the signal position"),
        ({"signals": {"position": {"unit": "mm", "modulo": "0 mm"}}}, "above zero"),
        ({"signals": {"force": {"means": "released"}}}, "for the signal brake"),
        ({"signals": {"brake": {"means": "open"}}}, "applied, released"),
    ],
)
def test_a_bad_range_or_key_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        drive_of(keys)


def test_seeded_machines_hold_their_truth():
    kinds = [
        (k, t, i, m, "force")
        for k in ranges.KINDS
        for t in ranges.TIMINGS
        for i, m in ((20, "velocity"), (100, "position"))
    ]
    cases = [ranges.simulated(seed, *kind) for seed, kind in enumerate(kinds)]
    assert sum(case.low <= 1 <= case.high for case in cases) >= 0.9 * len(cases)
    assert np.median([case.high / case.low for case in cases]) < 2.5
    assert not any(case.alarmed for case in cases)


def test_the_real_positioner_holds_its_truth_at_every_rate():
    need(ranges.POSITIONER, "needs the shared recordings")
    for case in ranges.positioner(phases=1):
        assert case.low <= 1 <= case.high and 0.7 < case.figure < 1.35 and not case.alarmed, case


def stored(conn, start_us, seconds=150, **keys):
    t = moves.times(0.01, seconds)
    duty = moves.shuttle(t)
    store(conn, table(start_us, 0.01, force=duty["force"], velocity=duty["velocity"]))
    return moves.analysed(t, duty, method="iso3408", **keys).life


def test_a_status_has_the_range_of_an_analysis_and_follows_a_stated_one(connection):
    apply(connection, preload=None)
    seen = stored(connection, T0, preload=None)
    life = status(connection).life
    assert (life.range.low, life.range.high) == pytest.approx(
        (seen.range.low, seen.range.high), rel=0.02
    )
    assert life.uncertainties[0].source == "preload"
    tried = what_if(connection, "axis", {"preload": "0 to 1 %"}).life
    apply(connection, preload="0 to 1 %")
    assert status(connection).life.range == tried.range
    assert tried.range.high < life.range.high / 5


def test_a_new_screw_has_a_range_of_its_own_within_the_same_hour(connection):
    apply(connection, preload=None)
    store(connection, steady(T0, 10 * MINUTE_US, force=50, period_s=1))
    log(connection, "replaced", T0 + 20 * MINUTE_US, reason="preventive")
    store(connection, steady(T0 + 20 * MINUTE_US, 10 * MINUTE_US, force=5000, period_s=1))
    assert [one.source for one in status(connection).life.uncertainties] == ["gain"]
    assert source(status(connection, T0 + 15 * MINUTE_US).life, "preload").high > 1000


def test_the_sums_do_not_depend_on_how_the_samples_came(connection):
    apply(connection, ids=("axis", "twin"))
    t = moves.times(0.05, 5400)
    duty = {role: moves.press(t)[role] for role in ("force", "velocity")}
    store(connection, table(T0, 0.05, **duty))
    twin = table(T0, 0.05, drive="twin", **duty)
    for start_us, end_us in ((T0 + 1234 * 10**6, T0 + 2 * HOUR_US), (T0, T0 + 1234 * 10**6)):
        write_live(connection, [block.clip(start_us, end_us) for block in twin])
        store(connection, [])
    whole, in_parts = signal_sums.totals(
        connection, [(name, 0, END_OF_TIME_US) for name in ("axis", "twin")]
    )
    for name in ("revolutions", "damage", "highs", "skew", "phases"):
        assert in_parts[name] == pytest.approx(whole[name], rel=1e-5) and any(whole[name])


def test_estimates_widen_the_range_and_a_stated_share_does_not(connection):
    apply(connection, installed_on="2024-03-03", schedule="Mon-Sun 00:00-24:00")
    store(connection, [*steady(T0, 10 * DAY_US), *steady(T0 + 20 * DAY_US, 10 * DAY_US)])
    at_us = T0 + 30 * DAY_US
    life = status(connection, at_us).life
    parts = np.array([life.consumed, life.consumed_in_gaps, life.consumed_before])
    assert life.range.low == pytest.approx(parts @ [1, 0, 0.5] * 0.98**3)
    assert life.range.high == pytest.approx(parts @ [1, 2, 2] * 1.02**3)
    assert [one.source for one in life.uncertainties] == ["before_monitoring", "gain", "gaps"]
    assert life.reached_between.earliest < life.reached_on < life.reached_between.latest
    apply(connection, consumed_before="20 to 30 %", schedule="Mon-Sun 00:00-24:00")
    life = status(connection, at_us).life
    assert life.consumed_before == pytest.approx(0.25)
    assert life.range.low == pytest.approx(0.2 + life.consumed * 0.98**3)


def test_samples_that_are_not_settled_get_a_wider_range_at_once(connection):
    apply(connection, LIVE, preload=None)
    write_live(
        connection, as_live(table(T0, 0.002, force=SHUTTLE["force"], velocity=SHUTTLE["velocity"]))
    )
    Worker(connection).turn()
    early = status(connection, T0 + MINUTE_US).life.range
    store(connection, [])
    settled = status(connection, T0 + MINUTE_US).life.range
    assert early.low <= settled.low * 1.1 and settled.high < early.high < 10 * settled.high


@pytest.mark.parametrize(
    ("earliest", "latest", "words"),
    [
        (date(2041, 3, 1), date(2060, 9, 9), "2041 to 2060"),
        (date(2027, 3, 1), date(2027, 6, 9), "Mar to Jun 2027"),
        (date(2027, 11, 1), date(2028, 6, 9), "Nov 2027 to Jun 2028"),
        (date(2027, 3, 1), date(2027, 3, 9), "1 Mar to 9 Mar 2027"),
        (date(2026, 1, 1), date(2031, 6, 9), "by 2031, perhaps already"),
        (date(2071, 1, 1), None, "2071 or later"),
        (None, None, "in over 100 years"),
    ],
)
def test_a_date_is_rounded_to_what_is_known(earliest, latest, words):
    life = Life(method="thk", reached_between=DateBounds(earliest=earliest, latest=latest))
    assert lives.reached(life, date(2026, 1, 1)) == words


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (12_345, 45_678, "12,000 to 46,000 h"),
        (229_000, 1_555_000, "230,000 h to over 100 years"),
        (1.5e9, 1_986_782_401, "over 100 years"),
        (0, 45_678, "at most 46,000 h"),
        (0, None, "unknown"),
    ],
)
def test_hours_are_rounded_to_what_is_known(low, high, words):
    assert lives.hours_between(20_000, Bounds(low=low, high=high)) == words


def test_the_torque_of_a_heavy_rotor_in_sharp_ramps_does_not_lift_the_range_off_the_truth():
    t, train = moves.times(0.05, 120), {"inertia": "0.02 kg*m^2", "back_efficiency": "none"}
    life = moves.analysed(t, moves.shuttle(t, inertia=0.02), moves.BY_TORQUE, drivetrain=train).life
    assert life.range.low < moves.truth(moves.shuttle, 120) < life.consumed / 10
