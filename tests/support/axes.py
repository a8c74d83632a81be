"""A simulated feed axis whose mass, friction and play are known, for the condition tests."""

from datetime import UTC, datetime

import numpy as np

from drivelife.engineering.condition.sums import Gatherer, join
from drivelife.engineering.steps import observe
from drivelife.times import to_us
from drivelife_connectors.samples import Block

START_US = to_us(datetime(2026, 1, 5, 8, tzinfo=UTC))
BY_POSITION = "signals.speed: null, signals.position: {unit: mm}"
BY_VELOCITY = "signals.speed: null, signals.velocity: {unit: mm/s}"
WITH_SCALE = BY_POSITION + ", signals.scale_position: {unit: mm}"


def shuttle(
    *,
    seconds=60,
    rate_hz=200,
    speeds=(100,),
    acceleration=500,
    stroke=200,
    rest_s=0.5,
    mass=50,
    viscous=200,
    coulomb=40,
    offset=-5,
    noise_n=0.0,
    seed=0,
):
    """Return trapezoidal strokes, out and back at each speed in turn, in mm and s."""
    knots, now = [(0.0, 0.0)], 0.0013
    while now < seconds:
        for peak in (way * speed for speed in speeds for way in (1, -1)):
            ramp_s, across_s = abs(peak) / acceleration, stroke / abs(peak)
            knots += [(now, 0), (now + ramp_s, peak), (now + across_s, peak)]
            knots.append((now + across_s + ramp_s, 0))
            now += across_s + ramp_s + rest_s
    knot_s, knot_mm_s = np.array(knots).T
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    at = knot_s.searchsorted(time_s, side="right") - 1
    slopes = np.diff(knot_mm_s) / np.diff(knot_s)
    at = np.minimum(at, len(slopes) - 1)
    since_s = np.minimum(time_s, knot_s[-1]) - knot_s[at]
    knot_mm = np.append(0, (np.diff(knot_s) * (knot_mm_s[1:] + knot_mm_s[:-1]) / 2).cumsum())
    velocity = knot_mm_s[at] + slopes[at] * since_s
    force = (mass * slopes[at] + viscous * velocity) / 1e3 + coulomb * np.sign(velocity) + offset
    return {
        "time": time_s,
        "position": knot_mm[at] + (knot_mm_s[at] + velocity) / 2 * since_s,
        "velocity": velocity,
        "force": force + np.random.default_rng(seed).normal(0, noise_n, len(time_s)),
    }


def through_play(position_mm, play_mm):
    """Return where a nut with so much play is, when the motor turns to each position."""
    nut_mm, found = position_mm[0], []
    for motor_mm in position_mm.tolist():
        nut_mm = min(max(nut_mm, motor_mm - play_mm / 2), motor_mm + play_mm / 2)
        found.append(nut_mm)
    return np.array(found)


def blocks_of(drive, signals, start_us=START_US, jitter_us=0):
    """Return a block for each of the drive's signals."""
    times_us = start_us + np.rint(signals["time"] * 1e6).astype(np.int64)
    interval_us = int(times_us[1] - times_us[0])
    random = np.random.default_rng(1)
    return [
        Block(
            drive=drive.id,
            signal=role,
            start_us=start_us,
            end_us=int(times_us[-1]) + interval_us,
            times_us=times_us + random.integers(0, jitter_us + 1, len(times_us)),
            values=np.array(signals[role], np.float64),
            interval_us=interval_us,
            opens=True,
        )
        for role in drive.signals
    ]


def steps_of(drive, signals, **timing):
    blocks = blocks_of(drive, signals, **timing)
    by_role = {block.signal: [block] for block in blocks}
    return observe(drive, by_role, blocks[0].start_us, blocks[0].end_us).steps


def detail_of(drive, signals, **timing):
    gatherer = Gatherer(drive)
    gatherer.add(steps_of(drive, signals, **timing))
    return join([hour.sums for hour in gatherer.hours()])


def write_csv(path, signals):
    np.savetxt(
        path, np.array(list(signals.values())).T, "%.9g", ",", header=",".join(signals), comments=""
    )
    return path
