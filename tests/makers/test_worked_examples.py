"""The catalogues' worked examples, as formulas and as telemetry. Their results are rounded."""

import numpy as np
import pytest

from drivelife.engineering.flanks import combine, flank_loads_n
from drivelife.engineering.preload import recommended_preload_n
from drivelife.engineering.shaft import drive_torque_nm
from drivelife.engineering.torque import force_from_torque_n
from tests.support.makers import drive

REXROTH = ([50000, 25000, 8000, 2000], [10, 30, 100, 1000], [6, 22, 47, 25])  # N, rpm, % of time
THK_FLANKS = ([10, 50, -40, -10], [10, 50, 10, 70])  # N, mm
THK_LIFE = ([550, 17, -516, -550, -17, 516], [75, 850, 75, 75, 850, 75])


def printed(value):
    return pytest.approx(value, rel=0.005)


@pytest.mark.parametrize(
    ("method", "force", "loaded", "relieved"),
    [
        ("iso3408", 1, 1.575, 0.575),
        ("iso3408", 2, 2.230, 0.230),
        ("rollvis", 2, 2.3, 0.3),
        ("rollvis", 0, 1, 1),  # as misprinted, this would be 0.65 and −0.35
        ("rollvis", 3, 3, 0),
    ],
)
def test_a_preload_of_one_shares_out_over_the_flanks(method, force, loaded, relieved):
    found = flank_loads_n(np.array([float(force)]), method, 1.0)
    assert np.ravel(found) == pytest.approx([loaded, relieved], abs=5e-4)


@pytest.mark.parametrize(("method", "life"), [("iso3408", 0.536), ("magnitude", 0.5)])
def test_a_reversing_load_gives_a_shorter_life_than_by_thk(method, life):
    assert combine(1, 1, "thk", 0) / combine(1, 1, method, 0) == printed(life)


def test_a_preload_of_5_percent_shortens_life_37_times_at_a_reversing_load_of_2_percent():
    loaded, relieved = flank_loads_n(np.array([2.0]), "iso3408", 5.0)
    each = loaded[0] ** 3 + relieved[0] ** 3
    assert round(combine(each, each, "iso3408", 5.0) / combine(8, 8, "iso3408", 0)) == 37


def test_rollvis_asks_for_a_preload_of_the_peak_over_2_83():
    assert recommended_preload_n(2830) == pytest.approx(1000)


@pytest.mark.parametrize(
    ("force_n", "lead_mm", "efficiency", "torque_nm"),
    [(17, 40, 0.9, 0.120), (100, 2, 0.855, 0.0372), (30, 2, 0.855, 0.0112)],
    ids=["THK", "FAULHABER 100 N", "FAULHABER 30 N"],
)
def test_torque_and_force_follow_from_each_other(force_n, lead_mm, efficiency, torque_nm):
    found_nm = drive_torque_nm(force_n=force_n, lead_mm=lead_mm, efficiency=efficiency)
    assert found_nm == printed(torque_nm)
    axis = drive(f"screw.lead: {lead_mm} mm, drivetrain.efficiency: {efficiency}")
    found_n = force_from_torque_n(axis, np.array([torque_nm]), speed_rpm=np.array([100.0]))
    assert found_n[0] == printed(force_n)


def test_rexroths_duty_gives_its_printed_life(bench):
    forces_n, speeds_rpm, shares = REXROTH
    bench.apply(axis="screw: {dynamic_rating: 88800 N, static_rating: 300 kN}")
    bench.record("axis", force=np.repeat(forces_n, shares), speed=np.repeat(speeds_rpm, shares))
    status = bench.json("status", "axis")
    assert status["usage"]["mean_speed_rpm"] == printed(304)
    assert status["usage"]["equivalent_load_n"] == printed(8757)
    assert status["life"]["l10_revolutions"] == printed(1042e6)
    assert status["life"]["l10_h"] == printed(57167)
    assert status["life"]["reliability_h"]["99"] == printed(57167 * 0.21)


def test_thks_duty_gives_the_printed_load_on_each_flank(bench):
    forces_n, travels_mm = THK_FLANKS
    bench.apply(axis="method: thk")
    bench.record("axis", force=np.repeat(forces_n, travels_mm), speed=12)  # 1 mm a row
    assert bench.json("status", "axis")["usage"]["equivalent_load_n"] == printed(35.5)
    sections = bench.json("explain", "axis")["sections"]
    values = {line["name"]: line["value"] for section in sections for line in section["lines"]}
    assert values["Mean load, flank A"] == printed(35.5)
    assert values["Mean load, flank B"] == printed(17.2)


def test_thks_transfer_axis_gives_its_printed_life(bench):
    forces_n, travels_mm = THK_LIFE
    rows = np.array(travels_mm) // 5  # at 400 rpm, 5 mm take 18.75 ms
    bench.apply(axis="screw: {dynamic_rating: 5400 N, lead: 40 mm}, method: thk, load_factor: 1.5")
    speeds_rpm = np.repeat([400] * 3 + [-400] * 3, rows)
    bench.record("axis", period="18.75ms", force=np.repeat(forces_n, rows), speed=speeds_rpm)
    status = bench.json("status", "axis")
    assert status["usage"]["equivalent_load_n"] == printed(225)
    assert status["life"]["l10_revolutions"] == printed(4.1e9)
    assert status["life"]["l10_h"] == printed(171000)
    assert status["life"]["l10_km"] == printed(164000)
    assert status["life"]["l10_strokes"] == printed(164e6)  # each is a metre long


def test_faulhabers_selection_example_is_recovered_from_the_motors_torque(bench):
    seconds = np.tile([3, 1, 3], 60)
    bench.apply(
        axis="screw: {maker: faulhaber, lead: 2 mm, root_diameter: 4.9 mm}, stroke: 150 mm,"
        "mounting: fixed-supported, drivetrain.efficiency: 0.855, signals.force: null,"
        "signals.torque.unit: mNm, limits: {power: 20 W, continuous_velocity: 60 mm/s}"
    )
    torques_mnm, speeds_rpm = np.tile([37.2, 0, -11.2], 60), np.tile([1500, 0, -1500], 60)
    bench.record("axis", torque=torques_mnm.repeat(seconds), speed=speeds_rpm.repeat(seconds))
    status = bench.json("status", "axis")
    limits = status["limits"]
    assert status["usage"]["equivalent_load_n"] == printed(80.1)
    assert status["usage"]["peak_load_n"] == printed(100)
    assert limits["mean_speed"]["peak"] == printed(42.9)
    assert limits["power"]["peak"] == printed(5)
    assert limits["buckling"]["limit"] == printed(2562)
    assert limits["critical_speed"]["limit"] * 2 / 60 == printed(690)


def test_a_press_has_the_life_of_schaefflers_oscillating_form(bench):
    bench.apply(press="screw.model: PWG09x2.25")
    # Strokes of 90 mm take 2 s each, so there are 15 double strokes a minute.
    bench.record("press", force=3000, speed=np.tile([1200, 1200, -1200, -1200], 30))
    life = bench.json("status", "press")["life"]
    hours = 8.33 * 2.25 / (0.09 * 15) * (14400 / 3000) ** 3
    assert life["l10_operating_h"] == printed(hours)
    assert life["l10_strokes"] == printed(hours * 60 * 30)


def test_a_lead_screw_is_monitored_without_a_life(bench):
    bench.apply(slide="screw: {type: lead, dynamic_rating: null}, limits.force: 50 N")
    bench.record("slide", force=np.full(60, 60), speed=100)
    status = bench.json("status", "slide")
    assert (status["life"]["consumed"], status["life"]["l10_h"]) == (None, None)
    assert status["usage"]["revolutions"] == pytest.approx(100)
    assert status["health"] == "out_of_specification"
