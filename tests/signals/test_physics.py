"""Signals that contradict physics are found and mended, and sound ones are left in peace."""

import numpy as np
import pytest

import drivelife
from drivelife.calibration.compute import calibration_of
from drivelife.commissioning.doubts import doubts_about
from drivelife.fleet.layers import nested
from drivelife.times import DAY_US, HOUR_US
from tests.support import moves
from tests.support.duty import BY_POSITION, T0, apply, drive_of, log, status, steady, store, table
from tests.support.needs import REPOSITORY, need

CAPTURE = REPOSITORY.parent / "shared/recordings/vendor/sinumerik-edge-capture.json"
T = moves.times(0.01)
SOUND = moves.shuttle(T, inertia=5e-4, drag_nm=0.2)
TRAIN = {"drivetrain": {"inertia": "5 kg*cm^2", "drag_torque": "0.2 Nm", "back_efficiency": "none"}}
TORQUE = (moves.BY_TORQUE, TRAIN)
BOTH = {"signals": {"position": {"unit": "mm"}}}
IN_DEGREES = {"signals": {"position": {"unit": "deg"}}}
COUNTS = {"signals": {"force": {"scale": 0.1}}}

# By name: the description, the faulty columns, the check, and the key and value that mend it.
FAULTS = {
    "sign": (TORQUE, {"torque": -SOUND["torque"]}, "opposed_sign", "signals.torque.scale", -1),
    "sign, by position": (
        (*TORQUE, BY_POSITION),
        {"position": -SOUND["position"]},
        "opposed_sign",
        "signals.torque.scale",
        -1,
    ),
    "brake": (
        (*TORQUE, {"signals": {"brake": {"column": "brake"}}}),
        {"brake": 1.0},
        "moves_braked",
        "signals.brake.means",
        "released",
    ),
    "angle": (
        (BY_POSITION, IN_DEGREES),
        {"position": SOUND["position"] * 36 % 360},
        "position_wraps",
        "signals.position.modulo",
        "360 deg",
    ),
    "signed angle": (
        (BY_POSITION, IN_DEGREES),
        {"position": (SOUND["position"] * 36 + 180) % 360 - 180},
        "position_wraps",
        "signals.position.modulo",
        "360 deg",
    ),
    "length": (
        (BOTH,),
        {"position": (SOUND["position"] + 310) % 400},
        "position_wraps",
        "signals.position.modulo",
        "400 mm",
    ),
    "unit": (
        (BOTH,),
        {"velocity": SOUND["velocity"] * 60},
        "speeds_disagree",
        "signals.velocity.scale",
        0.0166666667,
    ),
    "direction": (
        (BOTH,),
        {"velocity": -SOUND["velocity"]},
        "speeds_disagree",
        "signals.velocity.scale",
        -1,
    ),
    "register": (
        (COUNTS,),
        {"force": np.rint(SOUND["force"] * 10) % 65536},
        "register_leaps",
        "signals.force.bits",
        16,
    ),
    "no load": ((), {"force": 0.0}, "no_load", "signals.force.column", None),
    "no velocity": ((BOTH,), {"velocity": 0.0}, "speeds_disagree", "signals.velocity.column", None),
    "another axis": (
        (BOTH,),
        {"velocity": 200 * np.sin(T * 7.7)},
        "speeds_disagree",
        "signals.velocity.column",
        None,
    ),
}


def blocks_of(layers, columns, start_us=T0, t=T):
    own = {role: columns[role] + 0 * t for role in drive_of(*layers).signals}
    return table(start_us, t[1], **own)


def checks(found):
    return [cause.params["check"] for cause in found.causes if cause.code == "implausible_signals"]


@pytest.mark.parametrize("name", FAULTS)
def test_analyse_and_check_name_the_key_that_mends_a_fault(name):
    layers, columns, _, key, _ = FAULTS[name]
    result = moves.analysed(T, SOUND | columns, *layers)
    (warning,) = moves.warnings_of(result)
    assert key in warning
    blocks = {block.signal: [block] for block in blocks_of(layers, SOUND | columns)}
    assert any(key in doubt for doubt in doubts_about(drive_of(*layers), blocks))


@pytest.mark.parametrize("name", FAULTS)
def test_a_faulty_drive_is_not_good_until_it_takes_what_calibrate_proposes(connection, name):
    layers, columns, check, key, value = FAULTS[name]
    apply(connection, *layers, method="magnitude")
    store(connection, blocks_of(layers, SOUND | columns))
    found = status(connection, T0 + HOUR_US)
    assert checks(found) == [check] and found.cause("implausible_signals").params["key"] == key
    assert "good" not in (found.health, found.states.life, found.states.data)
    calibration = calibration_of(connection, "axis")
    if value is None:
        assert key in calibration.notes[0] and not calibration.proposals
        return
    assert (calibration.proposals[0].key, calibration.proposals[0].value) == (key, value)
    assert status(connection, T0 + HOUR_US) == found
    apply(connection, *layers, nested({key: value}), method="magnitude")
    mended = status(connection, T0 + HOUR_US)
    assert (mended.health, mended.life.provisional) == ("good", False)
    assert mended.life.range.low < moves.truth(moves.shuttle, 30) < mended.life.range.high
    assert mended.life.range.high < 4 * mended.life.range.low
    assert mended.life.l10_h == pytest.approx(calibration.proposals[0].life_after.l10_h, rel=1e-3)


LIFT = moves.shuttle(T, weight_n=2000, inertia=5e-4, drag_nm=0.2)
LOWERED = LIFT | {"torque": LIFT["torque"] + 4 * (LIFT["velocity"] < 0)}
PRESS = moves.press(T)
STOPPED = (np.abs(SOUND["velocity"]) < 20) * 1.0


@pytest.mark.parametrize(
    ("layers", "columns"),
    [
        (TORQUE, SOUND),
        (TORQUE, LIFT),
        (TORQUE, LOWERED),
        (TORQUE, SOUND | {"torque": SOUND["torque"] - 3 * np.sign(SOUND["velocity"])}),
        (
            (*TORQUE, {"signals": {"torque": {"signed": False}}}),
            SOUND | {"torque": np.abs(SOUND["torque"])},
        ),
        (
            (BOTH, {"signals": {"velocity": {"signed": False}}}),
            SOUND | {"velocity": np.abs(SOUND["velocity"])},
        ),
        ((*TORQUE, {"signals": {"brake": {"column": "brake"}}}), SOUND | {"brake": STOPPED}),
        (
            (BOTH,),
            SOUND
            | {
                "position": (
                    SOUND["position"] + np.random.default_rng(0).normal(0, 0.05, len(T))
                ).round(1)
            },
        ),
        ((BOTH,), PRESS),
        ((BY_POSITION,), PRESS | {"force": 60_000 * (PRESS["force"] > 0)}),
        ((), SOUND | {"force": -SOUND["force"]}),  # a load cell's sign is a convention
        ((BY_POSITION,), SOUND | {"position": SOUND["position"] - 500 * (T > 10.3)}),  # homing
        ((), {"force": 0.0, "velocity": 0.0}),
    ],
)
def test_sound_signals_raise_nothing(layers, columns):
    assert moves.warnings_of(moves.analysed(T, columns, *layers)) == []


AT_REST = moves.times(0.05, 600)
HISS = np.random.default_rng(1).normal(0, 0.5, len(AT_REST))


@pytest.mark.parametrize(
    ("layers", "columns"),
    [
        ((*TORQUE, {"signals": {"brake": {"column": "brake"}}}), {"brake": AT_REST > 1}),
        (TORQUE, {"torque": 0.0}),
        ((*TORQUE, BY_POSITION), {"torque": 0.0, "position": 100 + (HISS / 200).round(3)}),
        ((*TORQUE, BOTH), {"velocity": 0.1}),
        ((*TORQUE, BOTH), {"velocity": np.convolve(HISS, np.full(10, 0.3), "same")}),
    ],
)
def test_the_noise_of_an_axis_at_rest_is_no_movement(layers, columns):
    parked = {"torque": 1.0, "velocity": HISS, "position": 100.0}
    assert moves.warnings_of(moves.analysed(AT_REST, parked | columns, *layers)) == []


def test_a_load_that_dies_in_steady_motion_is_found_within_the_hour():
    columns = {"force": 900.0 * (AT_REST < 200), "velocity": 50.0}
    (warning,) = moves.warnings_of(moves.analysed(AT_REST, columns))
    assert "exactly zero" in warning


def test_a_load_that_dies_within_a_short_recording_is_found():
    columns = SOUND | {"force": SOUND["force"] * (T < 12)}
    (warning,) = moves.warnings_of(moves.analysed(T, columns))
    assert "exactly zero" in warning


def test_an_opposed_load_cell_is_a_fault_where_it_changes_a_limits_verdict():
    lifted = LIFT | {"force": -LIFT["force"]}
    keys = {"compression": "positive", "limits": {"buckling": "1500 N"}}
    (warning,) = moves.warnings_of(moves.analysed(T, lifted, keys))
    assert "change a limit's verdict" in warning
    assert not moves.warnings_of(moves.analysed(T, lifted, keys, limits={"buckling": "9000 N"}))


def test_an_angle_that_turns_too_fast_for_its_modulo_says_so():
    t = moves.times(0.1, 100)
    columns = moves.shuttle(t) | {"position": moves.shuttle(t)["position"] * 41 % 360}
    (warning,) = moves.warnings_of(moves.analysed(t, columns, BY_POSITION, IN_DEGREES))
    assert "signals.position.modulo" in warning
    stated = {"signals": {"position": {"modulo": "360 deg"}}}
    (warning,) = moves.warnings_of(moves.analysed(t, columns, BY_POSITION, IN_DEGREES, stated))
    assert "whole turns may be missed" in warning


def test_a_fault_shows_after_a_long_sound_history_and_ends_with_an_exclusion(connection):
    apply(connection)
    store(connection, [*steady(T0, 20 * DAY_US), *steady(T0 + 20 * DAY_US, DAY_US, force=0)])
    end_us = T0 + 21 * DAY_US
    assert checks(status(connection, T0 + 19 * DAY_US)) == []
    found = status(connection, end_us)
    assert checks(found) == ["no_load"] and found.life.range.high is not None
    log(connection, "excluded", T0 + 20 * DAY_US, end_us, reason="The sensor was off.")
    assert checks(status(connection, end_us)) == []


def test_a_key_that_holds_from_a_moment_on_is_judged_by_the_samples_since(connection):
    layers, columns, _, key, value = FAULTS["sign"]
    apply(connection, *layers)
    store(connection, blocks_of(layers, SOUND | columns))
    apply(connection, *layers, nested({key: value}), since_us=T0 + HOUR_US)
    store(connection, blocks_of(layers, SOUND | columns, T0 + HOUR_US))
    assert checks(status(connection, T0 + HOUR_US // 2)) == ["opposed_sign"]
    assert checks(status(connection, T0 + 2 * HOUR_US)) == []


@pytest.mark.parametrize("axis", ["1", "2"])
def test_the_sinumerik_captures_torque_opposes_its_position(axis):
    def warnings(scale, **drivetrain):
        signals = {
            "torque": {"column": f"TORQUE|{axis}", "unit": "Nm", "scale": scale},
            "position": {"column": f"ENC_POS|{axis}", "unit": "mm"},
        }
        screw = {"dynamic_rating": "80 kN", "lead": "20 mm"}
        drive = {"screw": screw, "signals": signals, "drivetrain": drivetrain}
        return moves.warnings_of(
            drivelife.analyse(need(CAPTURE, "needs the shared recordings"), drive)
        )

    assert "signals.torque.scale" in warnings(1, inertia="0.01 kg*m^2")[0]
    assert warnings(-1, inertia="0.01 kg*m^2") == warnings(1) == []


def pressing(t):
    """The shuttle, with a spring at its tool, or by its torque with a peak on the way out."""
    duty = moves.shuttle(t, inertia=5e-4, drag_nm=0.2)
    spring_n = 9000 * (duty["position"] / 72 - 1.5).clip(0)
    peak_nm = 15 * (duty["velocity"] > 0) * (np.abs(duty["position"] - 130) < 15)
    return duty | {"force": spring_n, "torque": duty["torque"] + peak_nm}


@pytest.mark.parametrize("interval_s", [0.01, 0.1, 0.25])
def test_a_process_peak_neither_hides_an_opposed_sign_nor_passes_for_one(interval_s):
    t = moves.times(interval_s, 120)
    duty, at_tool = pressing(t), {"signals": {"force": {"at": "tool"}}, "moved_mass": "900 kg"}
    assert not moves.warnings_of(moves.analysed(t, duty, *TORQUE))
    assert not moves.warnings_of(moves.analysed(t, duty, at_tool))
    turned = duty | {"torque": -duty["torque"]}
    (warning,) = moves.warnings_of(
        moves.analysed(t, turned, *TORQUE, drivetrain={"back_efficiency": "estimate"})
    )
    assert "signals.torque.scale" in warning


@pytest.mark.parametrize("signed", [True, False])
def test_a_velocity_makes_up_for_the_turns_that_a_modulo_misses(signed):
    t = moves.times(0.04, 60)
    duty = moves.shuttle(t)
    velocity = duty["velocity"] if signed else np.abs(duty["velocity"])
    columns = duty | {"position": duty["position"] * 36 % 360, "velocity": velocity}
    keys = {"signals": {"position": {"modulo": "360 deg"}, "velocity": {"signed": signed}}}
    assert not moves.warnings_of(moves.analysed(t, columns, IN_DEGREES, keys))


@pytest.mark.parametrize("peak_n", [64_321, 100_003])
def test_a_big_press_in_whole_newtons_is_no_register(peak_n):
    t = moves.times(0.1, 600)
    duty = moves.press(t, peak_n=peak_n)
    assert not moves.warnings_of(moves.analysed(t, duty | {"force": duty["force"].round()}))
