import functools
import operator
from dataclasses import replace

import numpy as np
import pytest

from drivelife.explain.inputs import screw_section
from tests.support.duty import drive_of

AT = "--at", "2026-01-05T09:00:00Z"
DRIVES = {
    "ball": "preload: 2 %, load_factor: 1.2, installed_on: '2026-01-01', consumed_before: 5 %",
    "roller": "screw: {maker: rollvis, type: roller, nut: split, accuracy_class: G3}, stroke: 1 m,"
    "signals: {force: null, current: {unit: A}}, drivetrain.torque_constant: 0.5 Nm/A",
    "pwg": "screw.model: PWG09x2.25, stroke: 100 mm, lubrication.base_interval: 900 h",
    "lead": "screw.type: lead, lubrication.mode: for_life",
}


def record(bench, name):
    force, speed = np.tile([900, 2500, -300, 0], 150), np.tile([1200, 1200, -1200, -1200], 150)
    bench.record(name, force=force, current=force / 500, speed=speed)


def lines_of(explanation):
    return {line["name"]: line for part in explanation["sections"] for line in part["lines"]}


@pytest.mark.parametrize("name", DRIVES)
def test_every_result_is_that_of_the_status(bench, name):
    bench.apply(**{name: DRIVES[name]})
    assert "unknown" in bench.run("explain", name).stdout  # no data yet
    record(bench, name)
    status, explanation = bench.json("status", name, *AT), bench.json("explain", name, *AT)
    compared = 0
    for line in lines_of(explanation).values():
        try:
            expected = functools.reduce(operator.getitem, str(line["key"]).split("."), status)
        except KeyError:
            continue  # an input, or an intermediate value
        if not isinstance(expected, str | bool):
            assert line["value"] == expected, line["name"]
            compared += 1
    assert compared >= 13
    assert explanation["caveats"] == status["caveats"]


def test_the_results_can_be_worked_out_by_hand_from_the_lines_above_them(bench):
    bench.apply(ball=DRIVES["ball"])
    record(bench, "ball")
    value = {name: line["value"] for name, line in lines_of(bench.json("explain", "ball")).items()}
    cubed = (value["S_A"] ** (10 / 9) + value["S_B"] ** (10 / 9)) ** 0.9
    rating_n = value["Dynamic rating C"] / value["Load factor fw"]
    assert value["Equivalent load P"] == pytest.approx((cubed / value["Revolutions N"]) ** (1 / 3))
    assert value["Consumed, measured"] == pytest.approx(cubed / rating_n**3 / 1e6)
    assert value["Consumed in all"] == pytest.approx(value["Consumed, measured"] + 0.05)


def test_each_input_says_where_it_came_from(bench):
    bench.apply(pwg=DRIVES["pwg"])
    record(bench, "pwg")
    lines = lines_of(bench.json("explain", "pwg"))
    origins = [lines[name]["origin"] for name in ("Stroke", "Lead", "Load factor fw", "Travel")]
    assert origins == ["stated", "catalogue", "default", "measured"]
    assert lines["Speed index GKW"]["value"] == pytest.approx(60 / 2.7 * 0.041)
    assert "taken as 1" in lines["Load correction KP"]["formula"]


def test_a_setting_that_changed_midway_is_not_passed_off_as_one_formula(bench):
    bench.apply(ball="")
    record(bench, "ball")
    bench.apply("--since", "2026-01-05T08:05:00Z", ball="load_factor: 2")
    assert "each period counts with its own" in bench.run("explain", "ball").stdout


def test_an_unknown_drive_is_refused(bench, cli):
    bench.apply(ball="")
    assert cli("explain", "bal").code == 2


def test_a_preload_that_no_makers_rule_gave_is_shown_without_one():
    lines = screw_section(replace(drive_of(), preload_n=300.0, origins={})).lines
    preload = next(line for line in lines if line.name == "Preload Fv")
    assert (preload.value, preload.formula) == (300.0, None)
