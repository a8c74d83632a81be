"""Each kind of event, just inside and just outside its limit and across the edge of an hour."""

import math
from datetime import datetime

import numpy as np
import pytest

SPAN = "mounting: fixed-free, free_length: 500 mm, screw.root_diameter: 10 mm"
WARM = "screw.model: PWG25, signals.temperature.unit: °C"
CONTINUOUS = "limits.continuous_velocity: 50 mm/s"  # 600 rpm
SHAFT_NM = 49 * math.pi * 6**3 / 16 / 1000
CALM = {"force": 10.0, "speed": 60.0, "temperature": 20.0}
BEFORE_EIGHT = "2026-01-05T07:50:00Z"  # row 600 is 08:00

# kind, keys, the signal and its value at the limit, the limit, the severity
STEP_RULES = [
    ("static_overload", "", "force", -10000, 10000, "warning"),
    ("peak_force", "limits.force: 3 kN", "force", 3000, 3000, "warning"),
    ("buckling", f"{SPAN}, compression: negative", "force", -520, 520, "critical"),
    ("limit_speed", "limits.velocity: 100 mm/s, drivetrain.ratio: 3", "speed", -3600, 1200,
     "warning"),
    ("critical_speed", SPAN, "speed", 1360, 1360, "warning"),
    ("power", "limits.power: 10 W", "force", -2000, 10, "warning"),
    ("shaft_torque", "screw.shaft_end.diameter: 6 mm", "force", SHAFT_NM * math.tau * 0.9 / 0.005,
     SHAFT_NM, "warning"),
    ("temperature", WARM, "temperature", 100, 100, "warning"),
    ("temperature", WARM, "temperature", -10, -10, "warning"),
    ("lift_off", "zero_backlash: yes, preload: 100 N, method: rollvis", "force", 283, 283,
     "notice"),
]  # fmt: skip


def columns(rows=1200, **changed):
    return {name: np.full(rows, value) for name, value in CALM.items()} | changed


def burst(signal, value):
    """Return a signal that has `value` for four seconds around 08:00."""
    values = np.full(1200, CALM[signal])
    values[598:602] = value
    return {signal: values}


def events(bench, name, kind):
    return [event for event in bench.json("events", name) if event["kind"] == kind]


def span(event):
    return [f"{datetime.fromisoformat(event[end]):%H:%M:%S}" for end in ("started_at", "ended_at")]


@pytest.mark.parametrize(
    ("kind", "keys", "signal", "value", "limit", "severity"),
    STEP_RULES,
    ids=[f"{rule[0]} {rule[4]:.0f}" for rule in STEP_RULES],
)
def test_a_burst_across_the_hour_is_one_event_only_beyond_the_limit(
    bench, kind, keys, signal, value, limit, severity
):
    bench.apply(inside=keys, outside=keys)
    for name, factor in (("inside", 0.999), ("outside", 1.001)):
        bench.record(name, start=BEFORE_EIGHT, **columns(**burst(signal, value * factor)))
    assert events(bench, "inside", kind) == []
    [event] = events(bench, "outside", kind)
    assert (event["count"], event["severity"]) == (1, severity)
    assert (event["limit"], event["peak"]) == pytest.approx((limit, limit * 1.001))
    assert span(event) == ["07:59:58", "08:00:02"]


def hourly_duty(kind, factor, rows):
    if kind == "mean_load":
        return columns(rows, force=np.full(rows, 2000 * factor))
    if kind == "mean_speed":  # it stands for half of the time
        return columns(rows, speed=np.resize([1200 * factor, 0], rows))
    fast_rows = math.ceil(120 * factor) if factor > 1 else 120
    return columns(rows, speed=np.where(np.arange(rows) % 600 < fast_rows, 601, 599))


@pytest.mark.parametrize(
    ("kind", "keys", "limit", "severity"),
    [
        ("mean_load", "screw.model: PWG05x0.80x500-A/M-M-J", 2000, "warning"),
        ("mean_speed", CONTINUOUS, 50, "notice"),
        ("speed_duty", CONTINUOUS, 0.2, "notice"),
    ],
)
def test_each_clock_hour_is_judged_alone_and_needs_five_operating_minutes(
    bench, kind, keys, limit, severity
):
    bench.apply(inside=keys, outside=keys, brief=keys)
    bench.record("inside", start=BEFORE_EIGHT, **hourly_duty(kind, 0.999, 1200))
    bench.record("outside", start=BEFORE_EIGHT, **hourly_duty(kind, 1.001, 1200))
    bench.record("brief", start="2026-01-05T07:55:01Z", **hourly_duty(kind, 4, 598))
    assert events(bench, "inside", kind) == events(bench, "brief", kind) == []
    [event] = events(bench, "outside", kind)
    assert (event["count"], event["severity"]) == (2, severity)  # each hour is an excursion
    assert event["limit"] == pytest.approx(limit)
    assert limit < event["peak"] < limit * 1.01
    assert span(event) == ["07:50:00", "08:10:00"]


def test_a_load_at_standstill_counts_for_the_static_limits_alone(bench):
    keys = "limits: {force: 3 kN, static_force: 5 kN}"
    bench.apply(held=keys, crushed=keys)
    bench.record("held", force=np.full(10, 4999), speed=0)
    bench.record("crushed", force=np.full(10, 20001), speed=0)
    assert bench.json("events", "held") == []
    found = {e["kind"]: (e["limit"], e["severity"]) for e in bench.json("events", "crushed")}
    assert found["peak_force"] == (5000, "warning")
    assert found["static_overload"][1] == "critical"


def test_tension_does_not_buckle_a_screw(bench):
    bench.apply(axis=f"{SPAN}, compression: negative")
    bench.record("axis", force=np.full(10, 5000), speed=60)
    assert bench.json("events", "axis") == []
