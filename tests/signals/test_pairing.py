"""The figure from position alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivelife.engineering import ranges
from drivelife.engineering.minutes import summarise
from drivelife.engineering.steps import observe
from drivelife.engineering.sums import total
from tests.support import moves
from tests.support.duty import BY_POSITION, T0, drive_of, table


def sums_of(blocks, start_us, end_us, excluded=ranges.NOTHING):
    drive = drive_of(BY_POSITION, preload="200 N")
    seen = observe(drive, {block.signal: [block] for block in blocks}, start_us, end_us, excluded)
    return total(summarise(seen.steps, drive, (), start_us=start_us).rows)


@pytest.mark.parametrize(("interval_s", "most"), [(0.1, 1.35), (0.05, 1.2), (0.01, 1.05)])
def test_a_press_is_not_charged_for_its_return_at_its_peak(interval_s, most):
    t = moves.times(interval_s, 203.7)
    duty = moves.press(t)
    result = moves.analysed(t, duty, BY_POSITION)
    assert 0.9 < result.life.consumed / moves.truth(moves.press, 203.7) < most
    assert result.usage.revolutions == pytest.approx(np.abs(np.diff(duty["position"])).sum() / 10)


def test_it_makes_no_difference_that_the_force_is_stamped_a_little_later():
    duty = moves.press(moves.times(0.1, 100))
    (position,) = table(T0, 0.1, position=duty["position"])
    damages = [
        sums_of([*table(T0 + late_us, 0.1, force=duty["force"]), position], T0, T0 + 10**8).cubed_a
        for late_us in (0, 300, -300)
    ]
    assert damages[1:] == pytest.approx([damages[0]] * 2, rel=0.1)


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(1, 3_999_999), st.sampled_from([0, 30_000]))
def test_the_place_of_a_cut_does_not_matter_and_a_constant_force_stays_exact(seed, cut_us, late_us):
    rng = np.random.default_rng(seed)
    (position,) = table(T0, 0.1, position=rng.normal(0, 5, 40).cumsum())
    blocks = [*table(T0 + late_us, 0.1, force=rng.normal(0, 900, 40)), position]
    whole = sums_of(blocks, T0, T0 + 4_000_000)
    parts = total([sums_of(blocks, T0, T0 + cut_us), sums_of(blocks, T0 + cut_us, T0 + 4_000_000)])
    assert (parts.cubed_a, parts.cubed_b) == pytest.approx((whole.cubed_a, whole.cubed_b))
    steady = sums_of([*table(T0 + late_us, 0.1, force=[900] * 40), position], T0, T0 + 4_000_000)
    assert steady.cubed_a == pytest.approx(900**3 * steady.revolutions)


def test_an_excluded_spike_does_not_reach_the_travel_before_it():
    blocks = table(T0, 0.1, force=[900, 900, 900, 1e6, 900, 900], position=range(0, 60, 10))
    sums = sums_of(blocks, T0, T0 + 600_000, np.array([[T0 + 300_000, T0 + 400_000]]))
    assert sums.cubed_a == pytest.approx(900**3 * 4)
