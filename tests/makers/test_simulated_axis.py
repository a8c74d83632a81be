"""An axis whose true force is known, seen only through its motor or a sensor at the tool."""

import math

import numpy as np
import pytest

LEAD_M, RATIO, EFFICIENCY, BACK_EFFICIENCY = 0.01, 2, 0.9, 0.8
INERTIA_KG_M2, DRAG_NM, MASS_KG, COUNTERBALANCE_N = 4e-4, 0.15, 120, 400
TRAIN = (
    f"drivetrain: {{ratio: {RATIO}, efficiency: {EFFICIENCY}, back_efficiency: {BACK_EFFICIENCY},"
    f"inertia: {INERTIA_KG_M2} kg*m^2, drag_torque: {DRAG_NM} Nm, rated_torque: 5 Nm}}"
)
FROM_POSITION = "signals.torque.unit: '%', signals.speed: null, signals.position.unit: mm"
AXIS = "screw.lead: 10 mm, method: magnitude, signals.force: null"


@pytest.fixture(scope="module")
def axis():
    """Four seconds at 1 kHz of a vertical slide that presses at the top of its stroke."""
    phase = math.tau * np.arange(4000) / 1000
    position_m, velocity_m_s = -0.06 * np.cos(phase), 0.06 * math.tau * np.sin(phase)
    acceleration_m_s2 = -position_m * math.tau**2
    tool_n = 60_000 * np.maximum(position_m - 0.03, 0)
    force_n = tool_n + MASS_KG * (9.80665 + acceleration_m_s2) - COUNTERBALANCE_N
    radians_per_m = math.tau * RATIO / LEAD_M
    losses = np.where(force_n * velocity_m_s >= 0, 1 / EFFICIENCY, BACK_EFFICIENCY)
    torque_nm = (
        force_n / radians_per_m * losses
        + INERTIA_KG_M2 * acceleration_m_s2 * radians_per_m
        + DRAG_NM * np.sign(velocity_m_s)
    )
    return {
        "equivalent_n": math.cbrt(np.average(abs(force_n) ** 3, weights=abs(velocity_m_s))),
        "force_n": force_n,
        "columns": {
            "force": tool_n,
            "torque": torque_nm / 5 * 100,
            "speed": velocity_m_s * radians_per_m * 60 / math.tau,
            "position": position_m * 1000,
        },
    }


@pytest.mark.parametrize(
    "keys",
    [
        "signals.torque.unit: '%'",
        FROM_POSITION,
        f"signals.force: {{unit: N, at: tool}}, moved_mass: {MASS_KG} kg, vertical: yes,"
        f"counterbalance: {COUNTERBALANCE_N} N",
    ],
    ids=["torque and speed", "torque and position", "sensor at the tool"],
)
def test_the_true_force_comes_back_within_one_percent(bench, axis, keys):
    bench.apply(axis=f"{AXIS}, {TRAIN}, {keys}")
    bench.record("axis", period="1ms", **axis["columns"])
    usage = bench.json("status", "axis")["usage"]
    assert usage["equivalent_load_n"] == pytest.approx(axis["equivalent_n"], rel=0.01)


@pytest.mark.parametrize("keys", ["signals.torque.unit: '%'", FROM_POSITION])
def test_a_recording_cut_off_while_accelerating_shows_no_false_peak(bench, axis, keys):
    bench.apply(axis=f"{AXIS}, {TRAIN}, {keys}")
    rising = slice(20, 100)
    bench.record("axis", period="1ms", **{k: v[rising] for k, v in axis["columns"].items()})
    peak_n = bench.json("status", "axis")["usage"]["peak_load_n"]
    assert peak_n < 1.2 * axis["force_n"][rising].max()


def test_without_the_drivetrains_data_the_force_is_off_and_a_caveat_says_so(bench, axis):
    bench.apply(
        axis=f"{AXIS}, signals.torque.unit: '%', drivetrain: {{ratio: 2, rated_torque: 5 Nm}}"
    )
    bench.record("axis", period="1ms", **axis["columns"])
    status = bench.json("status", "axis")
    assert status["usage"]["equivalent_load_n"] != pytest.approx(axis["equivalent_n"], rel=0.05)
    assert any("acceleration reads too high" in caveat for caveat in status["caveats"])


def test_torque_against_the_brake_is_no_force(bench):
    bench.apply(axis=f"{AXIS}, signals.torque.unit: Nm, signals.brake.column: brake")
    bench.record("axis", torque=[1, 1, 50, 50], speed=[60, 60, 0, 0], brake=[0, 0, 1, 1])
    usage = bench.json("status", "axis")["usage"]
    assert usage["peak_load_n"] == pytest.approx(math.tau * 0.9 / LEAD_M)
    assert usage["observed_h"] == pytest.approx(2 / 3600)
