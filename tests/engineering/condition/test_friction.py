import numpy as np
import pytest

from drivelife.engineering.condition.friction import fit_friction
from tests.support.axes import BY_POSITION, BY_VELOCITY, detail_of, shuttle
from tests.support.makers import drive


def fit(signals, keys=BY_POSITION, **timing):
    return fit_friction(detail_of(drive(keys), signals, **timing).friction)


def figures(found):
    assert not isinstance(found, str), found
    return found.mass_kg, found.viscous_n_s_per_m, found.coulomb_n


@pytest.mark.parametrize("keys", [BY_POSITION, BY_VELOCITY])
@pytest.mark.parametrize("rate_hz", [1000, 100, 25])
def test_mass_and_friction_are_recovered(keys, rate_hz):
    found = fit(shuttle(rate_hz=rate_hz, speeds=(60, 150), acceleration=300, noise_n=3), keys)
    assert figures(found) == pytest.approx((50, 200, 40), rel=0.03)
    assert found.offset_n == pytest.approx(-5, abs=0.3)


def test_a_single_cruising_speed_is_enough_if_its_ramps_are_seen():
    assert figures(fit(shuttle(rate_hz=1000))) == pytest.approx((50, 200, 40), rel=0.03)


def test_a_coarse_position_does_not_shrink_the_mass():
    signals = shuttle(seconds=300, rate_hz=500, speeds=(60, 150), acceleration=300)
    signals["position"] = signals["position"].round(1)
    assert figures(fit(signals)) == pytest.approx((50, 200, 40), rel=0.04)


def test_a_noisy_velocity_and_long_rests_do_not_bias_the_fit():
    signals = shuttle(seconds=600, rate_hz=100, speeds=(60, 150), acceleration=300, rest_s=10)
    signals["velocity"] += np.random.default_rng(2).normal(0, 2, len(signals["time"]))
    assert figures(fit(signals, BY_VELOCITY)) == pytest.approx((50, 200, 40), rel=0.04)


def test_signals_with_timestamps_of_their_own_give_the_same_fit():
    signals = shuttle(seconds=300, rate_hz=100, speeds=(60, 150), acceleration=300)
    found = fit(signals, BY_VELOCITY, jitter_us=3000)
    assert figures(found) == pytest.approx((50, 200, 40), rel=0.04)


def test_a_force_counted_against_the_travel_gives_the_same_magnitudes():
    signals = shuttle(speeds=(60, 150), acceleration=300)
    signals["force"] *= -1
    assert figures(fit(signals)) == pytest.approx((50, 200, 40), rel=0.03)


def test_one_speed_without_ramps_determines_nothing():
    assert "more than one speed" in fit(shuttle(acceleration=1e9), BY_VELOCITY)


def test_movement_one_way_determines_nothing():
    signals = shuttle(speeds=(60, 150))
    signals["velocity"] = np.abs(signals["velocity"])
    assert "both ways" in fit(signals, BY_VELOCITY)


def test_speeds_without_ramps_give_friction_and_no_mass():
    found = fit(shuttle(speeds=(60, 150), acceleration=1e9, mass=0), BY_VELOCITY)
    assert found.mass_kg is None
    assert figures(found)[1:] == pytest.approx((200, 40), rel=0.005)


def test_ramps_of_a_sample_or_two_give_no_mass():
    coarse = {"rate_hz": 10, "speeds": (50, 200), "acceleration": 1000, "seconds": 300}
    assert "too few samples" in fit(shuttle(mass=400, **coarse))
    light = fit(shuttle(mass=5, **coarse))
    assert light.mass_kg is None
    assert figures(light)[1:] == pytest.approx((200, 40), rel=0.04)


def test_a_pressing_force_is_not_passed_off_as_friction():
    signals = shuttle(speeds=(60, 150))
    signals["force"] += 3000 * (signals["position"] > 180)
    assert "process load" in fit(signals)


@pytest.mark.parametrize("force_n", [0, 500])
def test_a_constant_force_gives_no_fit(force_n):
    signals = shuttle(speeds=(60, 150))
    signals["force"][:] = force_n
    assert "does not change" in fit(signals)


def test_a_second_of_movement_is_too_little():
    assert "too little movement" in fit(shuttle(seconds=1))
