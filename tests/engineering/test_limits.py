import math
from typing import get_args

import pytest

from drivelife.engineering.accuracy import lead_tolerance_um
from drivelife.engineering.event_kinds import EventKind
from drivelife.engineering.limits import limits_of
from tests.support.makers import drive

THK = "screw.root_diameter: 17.5 mm, free_length: 1100 mm"
FAULHABER = "screw: {maker: faulhaber, lead: 2 mm, root_diameter: 4.9 mm}, stroke: 150 mm"
PWG = "screw.model: PWG09x0.75, free_length: 300 mm"
WARM = "signals.temperature.unit: °C"


def limit(kind, keys):
    return limits_of(drive(keys))[kind]


@pytest.mark.parametrize(
    ("kind", "keys", "printed"),
    [
        ("buckling", f"{THK}, mounting: fixed-fixed", 15500),
        ("critical_speed", f"{THK}, mounting: fixed-supported", 2180),
        ("buckling", f"{FAULHABER}, mounting: fixed-supported", 2562),
        ("critical_speed", f"{FAULHABER}, mounting: fixed-supported", 690 * 60 / 2),
    ],
)
def test_a_shaft_limit_matches_the_makers_worked_example(kind, keys, printed):
    assert limit(kind, keys).limit == pytest.approx(printed, rel=0.005)


@pytest.mark.parametrize(
    ("keys", "mounting", "buckling_n", "speed_rpm"),
    [
        (THK, "fixed-free", 1007.6, 491.7),
        (THK, "supported-supported", 3875.6, 1402.9),
        (THK, "fixed-supported", 7751.2, 2183.9),
        (THK, "fixed-fixed", 15502.3, 3167.4),
        (FAULHABER, "fixed-free", 320.27, 4682.2),
        (f"{FAULHABER}, free_length: 300 mm", "fixed-free", 80.07, 1170.6),
        (PWG, "fixed-free", 1851.7, 0.8 * (8e6 * 9**0.95 / 300**1.73) ** 1.02),
        (PWG, "fixed-supported", 7413.9, 0.8 * (8e6 * 9**0.95 / 300**1.73) ** 1.2),
    ],
)
def test_each_mounting_has_its_makers_factors(keys, mounting, buckling_n, speed_rpm):
    found = limits_of(drive(f"{keys}, mounting: {mounting}"))
    assert found["buckling"].limit == pytest.approx(buckling_n, rel=1e-3)
    assert found["critical_speed"].limit == pytest.approx(speed_rpm, rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "keys", "expected"),
    [
        ("static_overload", "", 10000),
        ("static_overload", "static_safety: 5", 4000),
        ("static_overload", PWG, 4500),
        ("peak_force", "limits: {force: 3 kN, static_force: 5 kN}", 3000),
        ("peak_force", "limits: {force: 3 kN, static_force: 2 kN}", 2000),
        ("mean_load", PWG, 8000),
        ("mean_load", "screw.model: PWG09x0.75x900-A/M-M-J", 5280),
        ("mean_load", "screw: {model: PWG05, bearing_kit: yes}", 2000),
        ("mean_load", "screw: {model: PWG25, bearing_kit: yes}", 21500),
        ("mean_load", f"{PWG}, limits.mean_force: 1 kN", 1000),
        ("buckling", f"{PWG}, mounting: fixed-free, limits.buckling: 9 kN", 9000),
        ("limit_speed", PWG, 5000),
        ("limit_speed", "screw: {type: planetary, maker: schaeffler}", 5000),
        ("limit_speed", "limits: {speed: 3000 rpm, velocity: 100 mm/s}", 1200),
        ("critical_speed", "limits.critical_speed: 500 mm/s", 6000),
        ("shaft_torque", "screw.shaft_end.diameter: 10 mm", 49 * math.pi / 16),
        ("shaft_torque", "screw.shaft_end: {diameter: 10 mm, bending_moment: 6 Nm}", 7.52103),
        ("temperature", f"{PWG}, {WARM}", 100),
        ("temperature", f"{FAULHABER}, {WARM}", 70),
        ("temperature", f"{WARM}, limits.temperature.min: 5 °C", 5),
        ("lift_off", "zero_backlash: yes, preload: 100 N", 282.843),
        ("lift_off", "zero_backlash: yes, preload: 100 N, method: rollvis", 283),
    ],
)
def test_the_limit_is_the_first_threshold_to_be_crossed(kind, keys, expected):
    assert limit(kind, keys).limit == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "keys", "needs"),
    [
        ("static_overload", "screw.static_rating: null", "screw.static_rating"),
        ("buckling", THK, "mounting, or limits.buckling"),
        ("buckling", f"{PWG}, mounting: fixed-fixed", "screw.root_diameter, or limits.buckling"),
        ("temperature", PWG, "signals.temperature"),
        ("temperature", f"{PWG}, {WARM}, signals.temperature.at: motor", "limits.temperature"),
        ("lift_off", "zero_backlash: yes", "preload"),
    ],
)
def test_a_limit_without_its_inputs_names_the_key_that_would_enable_it(kind, keys, needs):
    found = limit(kind, keys)
    assert (found.limit, found.checks, found.needs) == (None, (), needs)


def test_every_kind_is_listed_with_a_source():
    found = limits_of(drive())
    assert tuple(found) == get_args(EventKind)
    assert all(each.source for each in found.values())


@pytest.mark.parametrize(
    ("grade", "stroke_mm", "tolerance_um"),
    [
        ("G1", 315, 6),
        ("G1", 316, 7),
        ("G3", 1600, 29),
        ("G3", 1601, None),
        ("G5", 3150, 93),
        ("G9", 500, 200),
        ("C7", 300, None),
    ],
)
def test_the_lead_tolerance_is_rollvis_and_ends_with_its_table(grade, stroke_mm, tolerance_um):
    assert lead_tolerance_um(grade, stroke_mm) == tolerance_um
