import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivelife.engineering.condition.effort import STANDARD_ERRORS, compare
from tests.support.axes import BY_POSITION, BY_VELOCITY, detail_of, shuttle
from tests.support.makers import drive

AXES = {keys: drive(keys) for keys in (BY_POSITION, BY_VELOCITY)}


def change(now, before, keys=BY_POSITION):
    efforts = (detail_of(AXES[keys], signals).effort for signals in (now, before))
    return compare(*efforts, rise=0.08)


@pytest.mark.parametrize("keys", AXES)
def test_a_fifth_more_force_is_a_fifth_more_effort(keys):
    before, now = shuttle(noise_n=2), shuttle(noise_n=2, seed=1)
    now["force"] *= 1.2
    found = change(now, before, keys)
    assert found.change == pytest.approx(0.2, abs=0.005)
    assert found.change > STANDARD_ERRORS * found.standard_error
    assert found.share > 0.95


def test_speeds_are_weighted_by_the_baselines_revolutions():
    rigid = {"acceleration": 1e9, "mass": 0, "offset": 0, "seconds": 216, "rest_s": 1}
    before = shuttle(speeds=(50, 200), **rigid)
    now = shuttle(speeds=(50, 200, 200, 200, 200), coulomb=50, **rigid)
    found = change(now, before, BY_VELOCITY)
    assert found.baseline_n == pytest.approx((50 + 80) / 2, rel=0.015)
    assert found.effort_n == pytest.approx((60 + 90) / 2, rel=0.015)


PROFILES = st.fixed_dictionaries(
    {
        "speeds": st.lists(st.sampled_from([50, 100, 104, 112, 150, 300]), min_size=1, max_size=2),
        "acceleration": st.sampled_from([500, 560, 1000, 4000]),
        "stroke": st.sampled_from([200, 400]),
    }
)


@settings(max_examples=150)
@given(
    before=PROFILES,
    now=PROFILES,
    axis=st.sampled_from([{"mass": 300}, {"viscous": 2000}, {"mass": 5}]),
    rate_hz=st.sampled_from([10, 50, 250]),
    keys=st.sampled_from(list(AXES)),
    signed=st.booleans(),
)
def test_another_speed_profile_alone_is_never_a_rise(before, now, axis, rate_hz, keys, signed):
    days = [shuttle(**profile, **axis, rate_hz=rate_hz, seconds=120) for profile in (now, before)]
    for day in days:
        day["position"] = day["position"].round(3)
        day["force"] = day["force"] if signed else np.abs(day["force"])
    found = change(*days, keys)
    assert isinstance(found, str) or found.change < 0.08


def test_a_rise_is_found_through_a_coarse_position_and_other_rests():
    before, now = shuttle(rate_hz=1000), shuttle(rate_hz=1000, rest_s=2.1)
    now["force"] *= 1.2
    for day in (before, now):
        day["position"] = (day["position"] * 20).round() / 20
    assert change(now, before).change == pytest.approx(0.2, abs=0.02)


def test_a_speed_just_across_the_edge_of_a_bin_is_still_compared():
    edge_mm_s = 1024 * 5 / 60
    before, now = (shuttle(speeds=(edge_mm_s * factor,)) for factor in (0.99, 1.01))
    assert change(now, before).share > 0.9


def test_motion_that_the_baseline_lacks_is_not_judged():
    assert "recurs" in change(shuttle(speeds=(200,), acceleration=2000), shuttle())


def test_the_standard_error_is_that_of_the_per_stroke_means():
    before = shuttle(acceleration=1e9, mass=0, viscous=0, offset=0, seconds=250)
    now = {name: values.copy() for name, values in before.items()}
    factors = np.random.default_rng(3).normal(1, 0.2, 100)
    now["force"] *= factors[(now["time"] // 2.5).astype(int)]
    expected = factors.std(ddof=1) / np.sqrt(100)
    assert change(now, before, BY_VELOCITY).standard_error == pytest.approx(expected, rel=0.05)


def test_two_strokes_are_too_few():
    assert "fewer than 4 strokes" in change(shuttle(seconds=5), shuttle())
    assert "fewer than 4 strokes" in change(shuttle(), shuttle(seconds=5))


def test_a_screw_that_never_reverses_is_judged_minute_by_minute():
    time_s = np.arange(3000) / 10
    before, now = (
        {"time": time_s, "velocity": np.full(3000, 50.0), "force": np.full(3000, force_n)}
        for force_n in (100.0, 115.0)
    )
    assert change(now, before, BY_VELOCITY).change == pytest.approx(0.15)
