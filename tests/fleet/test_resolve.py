import contextlib
import math

import pytest

from drivelife.engineering.caveats import caveats_of
from drivelife.engineering.drive import PriorUse
from drivelife.engineering.limits import limits_of
from drivelife.errors import InputError
from drivelife.fleet.layers import nested, overlay
from drivelife.fleet.resolve import resolve_drive
from drivelife.fleet.sheet import known_headers
from drivelife.model.fleet import Plant
from tests.support.makers import drive, stated

PWG = "screw.model: PWG09x0.75"


@pytest.mark.parametrize(
    ("keys", "method", "rule"),
    [
        ("", "iso3408", "rexroth"),
        ("screw.type: roller", "rollvis", "generic"),
        ("screw: {type: planetary, maker: Rollvis SA}", "rollvis", "generic"),
        ("screw.maker: FAULHABER", "magnitude", "rexroth"),
        (PWG, "magnitude", "generic"),
        (f"{PWG}, lubrication.base_interval: 2000 h", "magnitude", "schaeffler"),
        ("method: thk, signals.force.signed: false", "magnitude", "rexroth"),
    ],
)
def test_the_screw_selects_the_method_and_the_grease_rule(keys, method, rule):
    assert (drive(keys).method, drive(keys).lubrication.rule) == (method, rule)


@pytest.mark.parametrize(
    ("keys", "preload_n"),
    [
        ("", 0),
        ("preload: 2 %", 200),
        ("preload: 2 % of C", 200),
        ("screw.nut: double", 0),
        ("screw: {type: roller, maker: rollvis}", 0),
        ("screw: {type: roller, maker: rollvis, nut: split}", 500),
        ("screw: {type: roller, nut: double}, preload: none", 0),
        ("screw.model: PWG25x1.31", 0),  # Schaeffler's clamping force is no raceway preload
    ],
)
def test_preload_is_stated_or_rollvis_default(keys, preload_n):
    assert drive(keys).preload_n == preload_n


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", None),
        ("inertia: 1 kgcm2", 2 - 1 / 0.9),
        ("inertia: 1 kgcm2, efficiency: 55 %", None),
        ("inertia: 1 kgcm2, back_efficiency: none", None),
        ("efficiency: 0.8, back_efficiency: estimate", 0.75),
        ("back_efficiency: 0.7", 0.7),
    ],
)
def test_back_efficiency_is_estimated_once_inertia_is_stated(keys, expected):
    assert drive(f"drivetrain: {{{keys}}}").drivetrain.back_efficiency == pytest.approx(expected)


def test_a_gear_lowers_the_models_efficiency_and_a_stated_total_replaces_it():
    assert drive(f"{PWG}, drivetrain.gear_efficiency: 0.5").drivetrain.efficiency == 0.305
    assert drive(f"{PWG}, drivetrain.efficiency: 0.5").drivetrain.efficiency == 0.5


def test_drag_from_preload_is_thks_example_seen_through_the_gear():
    found = drive(
        "screw: {lead: 10 mm, diameter: 41.75 mm}, preload: 3000 N,"
        "drivetrain: {drag_torque: from_preload, ratio: '2:1'}"
    )
    assert found.drivetrain.drag_torque_nm == pytest.approx(0.865 / 2, rel=0.005)


@pytest.mark.parametrize(
    ("role", "keys", "gain", "bias"),
    [
        ("force", "unit: kN, scale: -0.1, offset: 2", -100, 2000),
        ("force", "unit: kN, offset: 30 N", 1000, 30),
        ("torque", "unit: '%'", 0.04, 0),
        ("current", "unit: '%'", 0.04, 0),
        ("current", "unit: mA", 0.0002, 0),
        ("speed", "unit: rad/s", 30 / math.pi, 0),
        ("position", "unit: deg", 5 / 2 / 360, 0),
        ("temperature", "unit: °F", 5 / 9, -160 / 9),
        ("brake", "column: Brake", 1, 0),
    ],
)
def test_a_signal_is_scaled_into_the_formulas_unit(role, keys, gain, bias):
    train = "drivetrain: {ratio: 2, rated_torque: 4 Nm, torque_constant: 0.2 Nm/A}"
    signal = drive(f"{train}, signals.{role}: {{{keys}}}").signals[role]
    assert (signal.gain, signal.bias) == pytest.approx((gain, bias))


def test_range_and_noise_are_in_the_signals_unit_unless_they_name_one():
    signals = drive(
        "signals: {force: {unit: kN, range: [-2, 500 N], noise: 0.01},"
        "position: {unit: um, noise: 0.6 m/min}}"
    ).signals
    assert (signals["force"].range, signals["force"].noise) == ((-2000, 500), 10)
    assert (signals["position"].noise, signals["position"].noise_mm_s) == (0, 10)


@pytest.mark.parametrize(("written", "counter"), [("-1", -1), ("'ns=2;i=9'", "ns=2;i=9")])
def test_a_buffers_counter_is_an_index_or_a_node(written, counter):
    signal = drive(f"signals.force: {{period: 1 ms, counter: {written}}}").signals["force"]
    assert (signal.period_s, signal.counter) == (0.001, counter)


@pytest.mark.parametrize(
    ("written", "amount", "unit"),
    [
        ("20 %", 0.2, "fraction"),
        ("12000 h", 12000, "operating_h"),
        ("12000 h of operation", 12000, "operating_h"),
        ("3e6 strokes", 3e6, "strokes"),
    ],
)
def test_prior_use_is_a_share_hours_or_strokes(written, amount, unit):
    assert drive(f"consumed_before: {written}").consumed_before == PriorUse(
        amount=amount, unit=unit
    )


def test_a_design_duty_takes_times_travels_and_ramps():
    first, second = drive(
        "design_duty: [{force: 1 kN, end_force: 2 kN, speed: 50 mm/s, time: 3 s},"
        "{force: -10 N, speed: -60 rpm, travel: 20 mm}]"
    ).design_duty
    assert (first.end_force_n, first.speed_rpm, first.duration_s) == (2000, 600, 3)
    assert (second.force_n, second.duration_s) == (-10, 4)


@pytest.mark.parametrize(
    ("lines", "hours"),
    [
        ("[Mon-Fri 06:00-22:00]", [(day * 24 + 6, day * 24 + 22) for day in range(5)]),
        ("Sunday 22:00 – 6:00", [(166, 174)]),
        ("[Sat-Mon 8-9]", [(8, 9), (128, 129), (152, 153)]),
        ("[Mon,Wed 06:00-12:00, 13:00-15:30]", [(6, 12), (13, 15.5), (54, 60), (61, 63.5)]),
        ("always", [(day * 24, day * 24 + 24) for day in range(7)]),
    ],
)
def test_shifts_are_read_as_they_are_usually_written(lines, hours):
    shifts = drive(f"schedule: {lines}").schedule.shifts
    assert [(start / 60, end / 60) for start, end in shifts] == hours


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("preload: 100 %", "preload: .* below the dynamic rating"),
        ("screw: {diameter: 20 mm, root_diameter: 21 mm}", "root_diameter: .* above the nominal"),
        ("screw.lead: 0 mm", "screw.lead: .* above zero"),
        ("screw.dynamic_rating: null", "dynamic_rating is missing"),
        ("screw.shaft_end: {diameter: 5 mm, bending_moment: 2 Nm}", "bending_moment: .* alone"),
        ("screw: {maker: rollvis, accuracy_class: G2}", "G1, G3, G5, G9"),
        ("drivetrain.efficiency: 61", "efficiency: .* like 0.61 or 61 %"),
        ("drivetrain: {efficiency: 0.8, screw_efficiency: 0.9}", "together"),
        ("drivetrain: {efficiency: 0.4, back_efficiency: estimate}", "locks itself"),
        ("drivetrain.drag_torque: from_preload", "needs screw.diameter"),
        ("signals.current.unit: A", "needs drivetrain.torque_constant"),
        ("signals.torque.unit: '%'", "needs drivetrain.rated_torque"),
        ("signals.speed: null", "one of the signals speed, velocity, position"),
        ("signals.force.unit: null, signals.force.column: F", "unit is missing"),
        ("signals.force.range: [5, 1]", "range: The first value must be below"),
        ("signals.force.counter: 0", "needs the period"),
        ("limits.temperature: [80 °C, 10 °C]", "lowest temperature"),
        ("lubrication.rule: schaeffler", "needs base_interval"),
        ("lubrication.base_interval: 100 h", "needs rule: schaeffler"),
        (f"{PWG}, lubrication: {{base_interval: 9 h, environment: coolant}}", "no calculation"),
        ("lubrication.load_correction: [[5, 0.5], [5, 0.7]]", r"\[2\]: A curve's x must rise"),
        ("lubrication.load_correction: 1.5", "at most 1"),
        ("consumed_before: 0.2", "like 20 %"),
        ("schedule: [Sun 22:00-07:00, Mon 06:00-14:00]", "overlap on Mon"),
        ("schedule: [Mon-Fry 06:00-14:00]", "'fry' is not a day"),
        ("schedule: [early shift]", "Cannot read the shift"),
        ("holidays: [02-30]", "does not exist"),
        ("shutdowns: [2026-08-14 to 2026-08-03]", "ends before it starts"),
        ("design_duty: [{force: 1 N, speed: 1 rpm, time: 60 %}]", "add up to 100"),
    ],
)
def test_impossible_or_contradictory_data_is_refused_by_its_key(keys, message):
    with pytest.raises(InputError, match=message):
        drive(keys)


def test_no_value_of_any_key_crashes_the_resolution_or_the_limits():
    base = stated("mounting: fixed-free, free_length: 1 m, screw.root_diameter: 9 mm")
    odd = ["x", "0", "-1", "none", [], [None], [[]], {}, {"x": None}, {"model": []}, True, 1e300]
    resolved = 0
    keys = {key for key in known_headers().values() if not key.startswith("accept.s")}
    for key in keys | {key.rpartition(".")[0] for key in keys}:
        for value in odd:
            with contextlib.suppress(InputError):
                found = resolve_drive("a", overlay(base, nested({key: value})), Plant())
                resolved += len(limits_of(found)) == 12 and caveats_of(found) is not None
    assert resolved > 100
