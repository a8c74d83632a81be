"""What `calibrate` finds of a drive whose mechanics are known."""

import numpy as np
import pytest

from drivelife.calibration.compute import calibration_of
from drivelife.fleet.numbers import split_number
from drivelife.store.samples import write_live
from drivelife.times import DAY_US
from tests.support import moves
from tests.support.duty import BY_POSITION, LIVE, T0, apply, as_live, steady, store, table

T = moves.times(0.004)
NOISE = np.random.default_rng(3).normal(0, 0.02, len(T))


def proposed(conn):
    found = calibration_of(conn, "axis")
    values = {
        p.key: split_number(p.value)[0] if isinstance(p.value, str) else p.value
        for p in found.proposals
    }
    return values, [note.code for note in found.note_phrases]


def record(conn, motion="velocity", *, late_s=0.0, sign=1, cut_nm=0, **mechanics):
    own = {"friction_n": 0, "inertia": 8e-4, "drag_nm": 0.25} | mechanics
    torque = moves.shuttle(T - late_s, **own)["torque"] + NOISE + cut_nm * (T % 2.131 // 0.1 == 3)
    store(conn, table(T0, 0.004, torque=sign * torque, **{motion: moves.shuttle(T)[motion]}))


@pytest.mark.parametrize("motion", ["velocity", "position"])
def test_it_finds_sign_delay_drag_and_inertia_together_despite_a_cut(connection, motion):
    layers = (moves.BY_TORQUE, BY_POSITION if motion == "position" else {})
    apply(connection, *layers, moved_mass="200 kg")
    record(connection, motion, late_s=0.03, sign=-1, cut_nm=1)
    values, notes = proposed(connection)
    assert values == {
        "signals.torque.scale": -1,
        "signals.torque.delay": pytest.approx(30, abs=3),
        "drivetrain.drag_torque": pytest.approx(0.25, rel=0.1),
        "drivetrain.inertia": pytest.approx(8e-4, rel=0.05),
    }
    assert "drag_or_guides" in notes


def test_without_a_moved_mass_it_says_that_inertia_cannot_be_told_from_it(connection):
    apply(connection, moves.BY_TORQUE)
    record(connection)
    values, notes = proposed(connection)
    assert list(values) == ["drivetrain.drag_torque"] and "inertia_or_mass" in notes


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ({}, {"vertical": True, "moved_mass": 1200 / 9.80665}),
        ({"vertical": True, "counterbalance": "761 N"}, {"moved_mass": 200}),
        (
            {"vertical": True, "moved_mass": "200 kg"},
            {"counterbalance": 761, "drivetrain.inertia": 8e-4},
        ),
    ],
)
def test_it_weighs_a_vertical_axis(connection, stated, expected):
    apply(connection, moves.BY_TORQUE, stated, drivetrain={"drag_torque": "0.25 Nm"})
    record(connection, weight_n=1200)
    values, notes = proposed(connection)
    assert values == pytest.approx(expected, rel=0.03) and "weight_or_offset" in notes


def test_a_drive_that_is_described_rightly_gets_no_proposal(connection):
    train = {"drag_torque": "0.25 Nm", "inertia": "8 kg*cm^2", "back_efficiency": "none"}
    apply(connection, moves.BY_TORQUE, moved_mass="200 kg", drivetrain=train)
    record(connection)
    assert proposed(connection)[0] == {}


@pytest.mark.parametrize(
    ("late_s", "expected"),
    [(0, {}), (0.03, {"signals.force.delay": 30}), (-0.06, {"signals.force.delay": -60})],
)
def test_it_finds_a_presss_delay_in_live_samples_that_are_not_computed(
    connection, late_s, expected
):
    apply(connection, LIVE)
    blocks = table(
        T0, 0.004, force=moves.press(T - late_s)["force"], velocity=moves.press(T)["velocity"]
    )
    write_live(connection, as_live(blocks))
    assert proposed(connection)[0] == pytest.approx(expected, abs=8)


def test_it_goes_back_to_the_last_movement_and_says_when_there_is_none(connection):
    apply(connection)
    assert proposed(connection) == ({}, ["no_movement"])
    store(connection, steady(T0 + DAY_US, 3 * DAY_US, velocity=0))
    assert proposed(connection) == ({}, ["no_movement"])
    duty = moves.shuttle(T)
    store(connection, table(T0, 0.004, force=-duty["force"], velocity=duty["velocity"]))
    assert proposed(connection)[0] == {"signals.force.scale": -1}


def test_it_passes_over_the_noise_of_a_long_rest(connection):
    apply(connection, moves.BY_TORQUE, moved_mass="200 kg")
    record(connection)
    hiss = np.random.default_rng(0).normal(0, 0.5, (2, 30 * 3600))
    store(connection, table(T0 + DAY_US // 24, 1.0, torque=hiss[0] / 20, velocity=hiss[1]))
    assert proposed(connection)[0]["drivetrain.inertia"] == pytest.approx(8e-4, rel=0.05)


@pytest.mark.parametrize(("late_s", "expected"), [(0, {}), (0.03, {"signals.force.delay": 30})])
def test_a_peak_in_mid_stroke_is_no_delay_and_hides_none(connection, late_s, expected):
    apply(connection)
    late = moves.shuttle(T - late_s)
    peak_n = 9000 * (late["velocity"] > 0) * np.exp(-(((late["position"] - 135) / 8) ** 2))
    force_n = late["force"] + peak_n
    store(connection, table(T0, 0.004, force=force_n, velocity=moves.shuttle(T)["velocity"]))
    assert proposed(connection)[0] == pytest.approx(expected, abs=3)
