"""The two life formulas of the Python API."""

import math
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivelife import analyse, equivalent_load_n, rating_life_rev

METHODS = ("iso3408", "rollvis", "thk", "magnitude")
FORCES, SPEEDS, SECONDS = [100, 0, 30], [1500, 0, -1500], [3, 1, 3]


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Series, lambda v: pd.array(v, "Int64")])
def test_the_load_is_that_of_faulhabers_22l_selection_example(kind):
    load_n = equivalent_load_n(kind(FORCES), kind(SPEEDS), kind(SECONDS))
    assert type(load_n) is float
    assert load_n == pytest.approx(80.1, abs=0.05)


def test_a_single_number_holds_for_every_step():
    assert equivalent_load_n(-500, 100, 2) == pytest.approx(500)
    assert equivalent_load_n([100, 200], 60, 1) == pytest.approx(math.cbrt(4.5e6))


@pytest.mark.parametrize(
    "durations",
    [
        [timedelta(seconds=s) for s in SECONDS],
        pd.to_timedelta(pd.Series(SECONDS), unit="s"),
        timedelta(seconds=3),
    ],
)
def test_a_duration_may_be_a_timedelta(durations):
    assert equivalent_load_n(FORCES, SPEEDS, durations) == pytest.approx(80.1, abs=0.05)


@pytest.mark.parametrize("arguments", [(500, 0, 1), (500, 100, 0), ([], [], [])])
def test_a_screw_that_never_turns_has_no_equivalent_load(arguments):
    assert equivalent_load_n(*arguments) is None


@given(
    steps=st.lists(
        st.tuples(st.integers(-5000, 5000), st.integers(-3000, 3000).filter(bool)),
        min_size=2,
        max_size=20,
    ),
    method=st.sampled_from(METHODS),
    preload_n=st.sampled_from([0, 400]),
)
def test_the_formulas_agree_with_an_analysis_of_the_same_steps(steps, method, preload_n):
    frame = pd.DataFrame(steps, columns=["force [N]", "speed [rpm]"])
    screw = {"dynamic_rating": "10 kN", "lead": "5 mm"}
    drive = {"screw": screw, "method": method, "preload": f"{preload_n} N"}
    result = analyse(frame, drive, period="1s")
    load_n = equivalent_load_n(*frame.to_numpy().T, 1, preload_n=preload_n, method=method)
    assert load_n == pytest.approx(result.usage.equivalent_load_n)
    assert rating_life_rev(10e3, load_n) == pytest.approx(result.life.l10_revolutions or math.inf)


def test_the_life_has_the_shape_of_its_arguments():
    assert type(rating_life_rev(10_000, 1000)) is float
    assert rating_life_rev(np.array([1e4, 2e4]), 1000).tolist() == [1e9, 8e9]
    lives = rating_life_rev(10_000, pd.Series([1000, 2000, 0], index=["x", "y", "z"]))
    assert lives.to_dict() == {"x": 1e9, "y": 1.25e8, "z": math.inf}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rating_life_rev(-1, 100), "dynamic_rating_n must be above zero: -1"),
        (lambda: rating_life_rev(0, 100), "dynamic_rating_n"),
        (lambda: rating_life_rev(math.inf, 100), "dynamic_rating_n"),
        (lambda: rating_life_rev(1e4, [5, -5]), "equivalent_load_n .* -5 at position 1"),
        (lambda: rating_life_rev(1e4, pd.Series([1, None])), "equivalent_load_n .*NaN"),
        (lambda: rating_life_rev(1e4, None), "equivalent_load_n"),
        (lambda: rating_life_rev("14 kN", 100), "dynamic_rating_n must be plain numbers"),
        (lambda: rating_life_rev([1e4], [1, 2]), "length: dynamic_rating_n has 1, equivalent_l"),
        (lambda: equivalent_load_n([1, 2], [1, 2, 3], 1), "length: force_n has 2, speed_rpm has 3"),
        (lambda: equivalent_load_n([1, math.nan], 1, 1), "force_n .*NaN"),
        (lambda: equivalent_load_n(pd.array([1, None], "Float64"), 1, 1), "force_n .*NaN"),
        (lambda: equivalent_load_n(np.ma.array([1, 2], mask=[0, 1]), 1, 1), "force_n .*NaN"),
        (lambda: equivalent_load_n(1, math.inf, 1), "speed_rpm"),
        (lambda: equivalent_load_n(1, 1, -1), "duration_s .*negative"),
        (lambda: equivalent_load_n(1, 1, pd.to_timedelta([None, "1s"])), "duration_s .*NaN"),
        (lambda: equivalent_load_n(1, 1, pd.date_range("2026", periods=2)), "duration_s"),
        (lambda: equivalent_load_n([[1, 2]], 1, 1), "one-dimensional"),
        (lambda: equivalent_load_n([[1, 2], [3]], 1, 1), "force_n"),
        (lambda: equivalent_load_n(1, 1, 1, preload_n=-1), "preload_n"),
        (lambda: equivalent_load_n(1, 1, 1, preload_n=[1, 2]), "preload_n"),
        (lambda: equivalent_load_n(1, 1, 1, method="iso"), "method must be one of"),
        (lambda: equivalent_load_n(pd.Series([1, 2]), pd.Series([1, 2])[::-1], 1), "same index"),
    ],
)
def test_impossible_input_is_refused_by_name(call, words):
    with pytest.raises(ValueError, match=words):
        call()
