import numpy as np
import pytest

from drivelife.engineering.forecast import days_until_used_up
from drivelife.engineering.reliability import RELIABILITY_FACTORS
from drivelife.engineering.weibull import fatigue_probability

FROM_THURSDAY = np.array([1.0, 1, 0, 0, 1, 1, 1])


@pytest.mark.parametrize(("percent", "factor"), RELIABILITY_FACTORS.items())
def test_the_weibull_curve_gives_rollvis_factors(percent, factor):
    chance = 1 - percent / 100
    assert fatigue_probability(0, factor - 0.005) < chance < fatigue_probability(0, factor + 0.005)


def test_a_screw_that_is_still_sound_has_only_the_rest_of_the_curve_ahead():
    sound = [1 - fatigue_probability(*span) for span in ((0, 0.5), (0.5, 1))]
    assert sound[0] * sound[1] == pytest.approx(0.9)
    assert fatigue_probability(1e6, 2e6) == 1


def test_the_range_skips_the_weekend():
    assert days_until_used_up(2.5, np.tile(FROM_THURSDAY, (4, 1))) == (4, 5)


def test_uneven_weeks_widen_the_range_on_both_sides():
    weeks = np.outer([0.8, 1.2, 0.9, 1.1, 1.0, 1.0], FROM_THURSDAY)
    earliest, latest = days_until_used_up(100, weeks)
    assert 100 < earliest < 130 < 150 < latest < 200


def test_a_machine_that_may_stand_still_has_no_latest_day():
    earliest, latest = days_until_used_up(100, np.outer([0, 0, 3.0], FROM_THURSDAY))
    assert earliest < 140 and latest is None
    assert days_until_used_up(100, np.zeros((3, 7))) == (None, None)


def test_the_range_holds_nine_times_in_ten_for_independent_weeks():
    random, held = np.random.default_rng(5), 0
    for _ in range(300):
        days = np.outer(random.normal(1, 0.2, 40), FROM_THURSDAY)
        earliest, latest = days_until_used_up(20, days[:8])
        held += earliest <= (days[8:].ravel().cumsum() >= 20).argmax() <= latest
    assert 0.87 < held / 300 < 0.98
