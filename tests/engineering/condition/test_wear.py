import numpy as np
import pytest

from drivelife.engineering.condition.motion import oscillating_share, short_stroke_share
from drivelife.engineering.condition.spectrum import edges_n
from drivelife.engineering.condition.wear import hot_stretch
from tests.support.axes import BY_POSITION, BY_VELOCITY, detail_of, shuttle
from tests.support.makers import drive

AXIS = drive(BY_POSITION)
EVEN = {"mass": 0, "viscous": 0, "offset": 0, "coulomb": 100}


@pytest.mark.parametrize("rate_hz", [1000, 100])
def test_a_hot_stretch_is_found_with_its_share_of_the_damage(rate_hz):
    signals = shuttle(seconds=54, rate_hz=rate_hz, **EVEN)
    signals["force"] *= np.where(np.abs(signals["position"] - 130) < 10, 4, 1)
    hot = hot_stretch(detail_of(AXIS, signals).wear)
    assert (hot.from_mm, hot.to_mm) == pytest.approx((120, 140), abs=4)
    assert hot.damage_share == pytest.approx(20 * 64 / (20 * 64 + 180), abs=0.02)


@pytest.mark.parametrize("keys", [BY_POSITION, BY_POSITION + ", signals.velocity: {unit: mm/s}"])
def test_slow_sampling_leaves_no_holes_in_the_passes(keys):
    wear = detail_of(drive(keys), shuttle(seconds=54, rate_hz=10, **EVEN)).wear
    passes = wear.tally.sums[0] / wear.width_mm
    assert passes[8:-8] == pytest.approx(20, rel=0.06)
    assert hot_stretch(wear) is None


def test_a_position_slower_than_the_force_is_carried_on():
    signals = shuttle(seconds=54, **EVEN)
    signals["position"] = signals["position"][::40].repeat(40)
    wear = detail_of(drive(BY_POSITION + ", signals.velocity: {unit: mm/s}"), signals).wear
    assert (wear.tally.sums[0] / wear.width_mm)[12:-12] == pytest.approx(20, rel=0.1)


def test_map_and_spectrum_share_out_the_same_damage():
    signals = shuttle(noise_n=5)
    revolutions = np.abs(np.diff(signals["position"])) / 5
    detail = detail_of(AXIS, signals)
    damage = detail.spectrum.sums[1].sum()
    assert damage == pytest.approx(np.abs(signals["force"][:-1]) ** 3 @ revolutions, rel=0.01)
    assert detail.wear.tally.sums.sum(axis=1) == pytest.approx([revolutions.sum() * 5, damage])
    assert detail.spectrum.sums.sum(axis=1) == pytest.approx([revolutions.sum(), damage, damage])


def test_preload_wears_where_no_force_acts():
    signals = shuttle(seconds=54, **EVEN | {"coulomb": 0})
    detail = detail_of(drive(BY_POSITION + ", preload: 200 N"), signals)
    assert detail.wear.tally.sums[1].sum() == pytest.approx(2 * 200**3 * 20 * 200 / 5)


@pytest.mark.parametrize("force_n", [0.0, -0.0, 0.99, 1.0, -1.0, 999.0, 1024.0, -2500.0, 1e11])
def test_a_force_lies_within_the_edges_of_its_bin(force_n):
    signals = shuttle(seconds=2)
    signals["force"][:] = force_n
    (low_n,), (high_n,) = edges_n(detail_of(AXIS, signals).spectrum.keys)
    assert low_n <= force_n <= high_n
    assert high_n - low_n <= max(abs(force_n) / 4, 2)


def test_without_a_position_there_is_a_spectrum_and_no_map():
    detail = detail_of(drive(BY_VELOCITY), shuttle())
    assert len(detail.spectrum) and not len(detail.wear.tally)


@pytest.mark.parametrize(("stroke", "share"), [(30, 1), (50, 0)])
def test_strokes_shorter_than_the_nut_are_short(stroke, share):
    axis = drive(BY_POSITION + ", screw.nut_length: 40 mm")
    strokes = detail_of(axis, shuttle(seconds=90, stroke=stroke)).strokes
    assert short_stroke_share(strokes, axis) == share
    assert short_stroke_share(strokes, AXIS) is None


def at_rest(rate_hz, **signals):
    time_s = np.arange(700 * rate_hz) / rate_hz
    made = {name: make(time_s) for name, make in signals.items()}
    return {"time": time_s, "force": np.full(len(time_s), 100.0), **made}


@pytest.mark.parametrize(("rate_hz", "swing_hz"), [(200, 3.1), (200, 1.0), (500, 7.3), (20, 1.3)])
def test_a_tiny_oscillation_is_seen(rate_hz, swing_hz):
    signals = at_rest(rate_hz, position=lambda t: (0.05 * np.sin(6.283 * swing_hz * t)).round(3))
    assert oscillating_share(detail_of(AXIS, signals).strokes) > 0.9


@pytest.mark.parametrize("rate_hz", [10, 100])
@pytest.mark.parametrize(
    ("keys", "role", "make"),
    [
        (BY_POSITION, "position", lambda random, n: random.integers(0, 2, n) * 0.01),
        (BY_POSITION, "position", lambda random, n: np.arange(n) % 2 * 0.05),
        (BY_POSITION, "position", lambda random, n: random.normal(0, 0.02, n).round(2)),
        (BY_POSITION, "position", lambda random, n: random.normal(0, 0.02, n)),
        (BY_VELOCITY, "velocity", lambda random, n: random.normal(0, 1, n)),
    ],
)
def test_noise_at_rest_is_neither_oscillation_nor_effort(rate_hz, keys, role, make):
    signals = at_rest(rate_hz, **{role: lambda t: make(np.random.default_rng(4), len(t))})
    detail = detail_of(drive(keys), signals)
    assert oscillating_share(detail.strokes) < 0.05
    assert detail.effort.mean_n is None
