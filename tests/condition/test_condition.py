import numpy as np
import pytest

from tests.support.axes import BY_POSITION, BY_VELOCITY, WITH_SCALE, shuttle, through_play

JANUARY, FEBRUARY = "2026-01-05T08:00:00Z", "2026-02-05T08:00:00Z"


def work(factor=1.0, **motion):
    signals = shuttle(**{"rate_hz": 50, "noise_n": 1} | motion)
    signals["force"] *= factor
    return signals


@pytest.fixture
def run_in(machine):
    machine.apply()
    machine.record(JANUARY, work())
    return machine


def test_without_data_there_are_sentences_and_no_numbers(machine):
    machine.apply(BY_VELOCITY)
    found = machine.json("condition")
    figures = ("effort_change", "coulomb_n", "viscous_n_s_per_m", "mass_kg")
    assert [found[key] for key in figures] == [None] * 4
    assert found["findings"] == found["spectrum"] == found["wear"]["places"] == []
    assert all(text.startswith("Not enough data: ") for text in found["missing"].values())
    assert "signals.position" in found["missing"]["wear"]
    assert "signals.scale_position" in found["missing"]["backlash"]
    assert "no movement" in machine.run("condition", "axis").stdout


def test_the_first_day_has_a_fit_and_is_not_compared_with_itself(run_in):
    found = run_in.json("condition")
    assert found["effort_change"] is None
    assert "baseline itself" in found["missing"]["effort"]
    assert found["mass_kg"] == pytest.approx(50, rel=0.05)
    assert sum(bar["damage_share"] for bar in found["spectrum"]) == pytest.approx(1)


def test_a_rise_makes_a_finding_and_an_inspection_until_it_is_gone(run_in):
    run_in.record(FEBRUARY, work(1.15))
    found = run_in.json("condition")
    assert found["effort_change"] == pytest.approx(0.15, abs=0.005)
    (finding,) = found["findings"]
    assert (finding["kind"], finding["since"]) == ("friction_rise", FEBRUARY)
    assert "heavier process load" in finding["message"]
    assert "15 % above the baseline" in run_in.run("condition", "axis").stdout
    assert run_in.json("status", "--at", "2026-02-06")["health"] == "watch"
    assert "inspect" in [task["task"] for task in run_in.run("plan", "--json").json]

    run_in.record("2026-02-06T08:00:00Z", work(1.15))
    run_in.record("2026-02-07T00:00:00Z", work(1.15, seconds=4))
    assert [finding["since"] for finding in run_in.json("condition")["findings"]] == [FEBRUARY]
    run_in.record("2026-02-08T08:00:00Z", work(1.02))
    assert run_in.findings() == []


def test_the_threshold_is_a_setting(run_in):
    run_in.record(FEBRUARY, work(1.06))
    assert run_in.findings() == []
    run_in.apply(BY_POSITION + ", friction_rise: 5 %")
    assert run_in.findings() == ["friction_rise"]


def test_a_rise_within_the_scatter_of_the_strokes_is_no_finding(run_in):
    signals = work(seconds=21.6)
    signals["force"] *= np.array([0.5, 0.5, 1.8, 1.8] * 2)[(signals["time"] // 2.7).astype(int)]
    run_in.record(FEBRUARY, signals)
    assert run_in.json("condition")["effort_change"] > 0.1
    assert run_in.findings() == []


def test_a_faster_program_is_no_finding(run_in):
    run_in.record(FEBRUARY, work(speeds=(200,), acceleration=2000))
    found = run_in.json("condition")
    assert found["days"][-1]["mean_force_n"] > 1.3 * found["baseline"]["mean_force_n"]
    assert (found["findings"], found["effort_change"]) == ([], None)


def test_a_picked_baseline_replaces_the_first_week_until_it_is_voided(run_in):
    run_in.record(FEBRUARY, work(1.3))
    run_in.record("2026-02-09T08:00:00Z", work(1.3))
    (picked,) = run_in.json("baseline", "--from", "2026-02-05", "--to", "2026-02-06")
    found = run_in.json("condition")
    assert (found["findings"], found["baseline"]["picked"]) == ([], True)
    assert [day["effort_change"] for day in found["days"]] == [
        pytest.approx(1 / 1.3 - 1, abs=0.005),
        None,
        pytest.approx(0, abs=0.005),
    ]
    run_in.run("record", "void", picked["entry"]["id"])
    assert run_in.findings() == ["friction_rise"]


def test_a_baseline_without_movement_is_refused(run_in, cli):
    result = cli("baseline", "axis", "--from", "2026-03-01", "--to", "2026-03-02")
    assert (result.code, "no movement" in result.stderr) == (2, True)
    assert not run_in.json("condition")["baseline"]["picked"]


def test_a_new_screw_starts_with_a_baseline_and_a_map_of_its_own(run_in):
    run_in.record(FEBRUARY, work(1.3))
    run_in.run("log", "axis", "replaced", "--at", "2026-02-05T08:20:00Z")
    assert run_in.findings() == []
    run_in.record("2026-02-05T08:30:00Z", work(2, stroke=100))
    found = run_in.json("condition")
    assert (found["findings"], found["baseline"]["since"]) == ([], "2026-02-05T08:30:00Z")
    assert found["wear"]["places"][-1]["to_mm"] == pytest.approx(100, abs=2)


def test_excluded_data_leaves_the_condition(run_in):
    run_in.record(FEBRUARY, work(1.3))
    run_in.run("exclude", "axis", "--from", "2026-02-05", "--to", "2026-02-06", "--reason", "Test")
    found = run_in.json("condition")
    assert (found["findings"], found["day"]) == ([], "2026-01-05")


def test_a_relubrication_is_judged_after_its_brief_rise(run_in):
    run_in.run("log", "axis", "relubricated", "--at", "2026-01-05T08:10:00Z")
    run_in.record("2026-01-05T10:00:00Z", work(1.1))
    (job,) = run_in.json("condition")["relubrications"]
    assert (job["effect"], job["effort_change"]) == ("unknown", None)
    run_in.record("2026-01-07T10:00:00Z", work(0.85))
    (job,) = run_in.json("condition")["relubrications"]
    assert job["effect"] == "lowered"
    assert (job["run_in_change"], job["effort_change"]) == pytest.approx((0.1, -0.15), abs=0.005)


def test_a_hot_stretch_and_short_strokes_are_named(machine):
    machine.apply(BY_POSITION + ", screw.nut_length: 41 mm")
    signals = work(stroke=32, speeds=(40,), rest_s=0.1)
    signals["force"] += 900 * (signals["position"] > 24)
    machine.record(JANUARY, signals)
    found = machine.json("condition")
    hot = found["wear"]["hot_stretch"]
    assert (hot["from_mm"], hot["to_mm"]) == pytest.approx((24, 32), abs=1)
    assert hot["damage_share"] > 0.95
    assert found["wear"]["places"][30]["passes"] == pytest.approx(61, abs=2)
    assert machine.findings() == ["short_strokes"]


def test_hunting_at_standstill_is_a_finding(machine):
    machine.apply()
    time_s = np.arange(6000) / 100
    position = (50 + 0.03 * np.sin(20 * time_s)).round(3)
    machine.record(JANUARY, {"time": time_s, "position": position, "force": time_s * 0 + 100})
    assert machine.findings() == ["oscillation"]


def test_growing_backlash_and_a_lead_out_of_class_are_found(machine):
    machine.apply(WITH_SCALE + ", screw.accuracy_class: G5")
    for start, play_mm, slope in ((JANUARY, 0.01, 5e-5), (FEBRUARY, 0.04, 2e-4)):
        assert machine.findings() == []
        signals = work()
        signals["scale_position"] = through_play(signals["position"], play_mm) * (1 + slope)
        machine.record(start, signals)
    found = machine.json("condition")
    assert [day["lost_motion_um"] for day in found["days"]] == pytest.approx([10, 40], abs=0.5)
    accuracy = found["accuracy"]
    assert accuracy["lead_deviation_um_per_300_mm"] == pytest.approx(60, rel=0.02)
    assert (accuracy["tolerance_um"], accuracy["within_tolerance"]) == (23, False)
    assert machine.findings() == ["backlash_rise", "lead_error"]
    assert "class G5 permits 23 µm" in machine.run("condition", "axis").stdout


def test_twice_the_designed_force_ages_eight_times_as_fast(machine):
    design = "design_duty: [{force: 500 N, speed: 50 mm/s, time: 1 s}]"
    machine.apply(f"{BY_VELOCITY}, {design}")
    time_s = np.arange(600) / 10
    machine.record(
        JANUARY, {"time": time_s, "velocity": time_s * 0 + 25, "force": time_s * 0 + 1e3}
    )
    ageing = machine.json("condition")["ageing"]
    assert (ageing["ratio_per_revolution"], ageing["ratio"]) == pytest.approx((8, 4))
