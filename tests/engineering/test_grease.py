import math

import pytest

from drivelife.engineering import grease
from drivelife.engineering.caveats import caveats_of
from drivelife.engineering.makers.schaeffler import schaeffler_hours
from tests.support.makers import drive

PWG = "screw.model: PWG09x0.75"  # C0 is 18 kN, and the nut 41 mm long
SCHAEFFLER = f"{PWG}, lubrication.base_interval: 2000 h"


def hour(keys, *, load_n=500, stroke_mm=100, velocity_mm_s=41):
    """Work out half an hour of operation. At 41 mm/s, GKW is 1."""
    travel_mm = velocity_mm_s * 1800
    return schaeffler_hours(
        drive(f"{SCHAEFFLER}, {keys}" if keys else SCHAEFFLER),
        operating_s=1800,
        travel_mm=travel_mm,
        strokes=travel_mm / stroke_mm,
        equivalent_load_n=load_n,
    )


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", {"revolutions": 50e6, "interval_days": 730.5}),
        ("screw.diameter: 40 mm", {"revolutions": 50e6, "interval_days": 730.5}),
        ("screw.diameter: 50 mm", {"revolutions": 10e6, "interval_days": 730.5}),
        ("lubrication.rule: thk", {"travel_km": 100}),
        ("lubrication.rule: hiwin", {"travel_km": 100, "interval_days": 60.875}),
        (PWG, {"travel_km": 100, "revolutions": 10e6, "interval_days": 547.875}),
        ("lubrication: {revolutions: 2e6, interval: none}", {"revolutions": 2e6}),
        ("lubrication: {rule: thk, operating_time: 500 h}", {"travel_km": 100, "operating_h": 500}),
        ("lubrication: {mode: automatic, travel: 5 km, interval: 4 weeks}", {"interval_days": 28}),
        ("lubrication.mode: for_life", {}),
        (SCHAEFFLER, {"schaeffler": 1, "interval_days": 547.875}),
    ],
)
def test_a_stated_interval_replaces_that_one_criterion_of_the_rule(keys, expected):
    assert grease.criteria(drive(keys)) == expected


def test_a_missing_correction_adds_the_generic_criteria_that_were_not_removed():
    found = grease.criteria(
        drive(f"{SCHAEFFLER}, lubrication.travel: none"), correction_missing=True
    )
    assert found == {"schaeffler": 1, "revolutions": 10e6, "interval_days": 547.875}


def test_amounts_match_schaefflers_pwg09_example():
    lubrication = drive(f"{PWG}, stroke: 100 mm").lubrication
    assert (lubrication.first_fill_g, lubrication.quantity_g) == (4.4, 2.2)
    assert drive(PWG).lubrication.quantity_g is None


CORRECTED = "lubrication.load_correction: 0.6, lubrication.stroke_correction: 0.5"


@pytest.mark.parametrize(
    ("keys", "duty", "interval_h"),
    [
        ("", {}, 1000),
        ("lubrication.environment: medium", {}, 800),
        (CORRECTED, {"load_n": 900, "stroke_mm": 41}, 1000),
        (CORRECTED, {"load_n": 901}, 600),
        (CORRECTED, {"stroke_mm": 40}, 500),
        (CORRECTED, {"load_n": 3000, "stroke_mm": 206}, 300),
        (f"{CORRECTED}, stroke: 100 mm", {"stroke_mm": 1e9}, 1000),
        ("lubrication.load_correction: [[4, 0.2], [8, 0.6]]", {"load_n": 3000}, 400),
        ("lubrication.base_interval: [[0.5, 1000 h], [2.5, 5000]]", {}, 1000),
        ("lubrication.base_interval: 90000 h", {}, 1.5 * 8766),
    ],
)
def test_schaefflers_interval_is_half_of_the_corrected_grease_life(keys, duty, interval_h):
    found = hour(keys, **duty)
    assert found.interval_h == pytest.approx([interval_h])
    assert found.used == pytest.approx([0.5 / interval_h])
    assert (found.doubts.missing, found.doubts.off_curve) == ([], [])


def test_an_idle_hour_uses_nothing_and_needs_no_correction():
    found = schaeffler_hours(
        drive(SCHAEFFLER), operating_s=0, travel_mm=0, strokes=0, equivalent_load_n=math.nan
    )
    assert (found.used.tolist(), found.doubts.missing) == ([0], [])


def test_a_needed_correction_that_is_missing_is_named():
    found = hour("", load_n=3000)
    assert found.doubts.missing == ["load_correction"]
    assert any(
        "load_correction" in c for c in caveats_of(drive(SCHAEFFLER), schaeffler=found.doubts)
    )


def test_a_curve_is_held_at_its_end_and_says_so():
    found = hour("lubrication.load_correction: [[4, 0.2], [8, 0.6]]", load_n=9000)
    assert found.interval_h == pytest.approx([200])
    assert any(
        "not extrapolated" in c for c in caveats_of(drive(SCHAEFFLER), schaeffler=found.doubts)
    )


def test_use_doubles_for_each_15_kelvin_above_70():
    assert grease.temperature_factor([20, 70, 85, 100, math.nan]).tolist() == [1, 1, 2, 4, 1]
