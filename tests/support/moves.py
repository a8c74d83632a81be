"""Sound duties of several kinds, as the columns of a recording."""

import numpy as np
import pandas as pd

import drivelife
from drivelife.fleet.layers import overlay
from tests.support.duty import AXIS

PER_NM = 2 * np.pi * 0.9 / 0.010  # the force of a N·m on AXIS
BY_TORQUE = {"signals": {"force": None, "torque": {"unit": "Nm"}}}


def times(interval_s, seconds=30):
    return np.arange(0, seconds, interval_s)


def press(t, period_s=2.037, peak_n=3000):
    """Approach for 0.5 s, press for 0.3 s at a twentieth of the speed, and return at once."""
    at = t % period_s
    phases = [at < 0.5, at < 0.8, at < 1.2]
    velocity = np.select(phases, [200, 10, -257.5], 0.0)
    position = np.select(phases, [200 * at, 95 + 10 * at, 309 - 257.5 * at], 0.0)
    force = peak_n * ((at >= 0.5) & (at < 0.8)) * np.minimum((at - 0.5) / 0.1, 1)
    return {"force": force, "velocity": velocity, "position": position}


def shuttle(t, *, mass_kg=200, friction_n=80, weight_n=0, inertia=0, drag_nm=0):
    """Moves of 180 mm with ramps of 0.15 s and rests, as a force and as the motor's torque."""
    knots = np.array([0, 0.15, 0.6, 0.75, 1.013, 1.163, 1.613, 1.763, 2.131])
    speeds = np.array([0, 300, 300, 0, 0, -300, -300, 0, 0])
    at = t % knots[-1]
    phase = knots.searchsorted(at, "right") - 1
    velocity = np.interp(at, knots, speeds)
    acceleration = (np.diff(speeds) / np.diff(knots))[phase]
    starts = np.append(0, np.cumsum(np.diff(knots) * (speeds[1:] + speeds[:-1]) / 2))
    position = starts[phase] + (at - knots[phase]) * (speeds[phase] + velocity) / 2
    force = mass_kg * acceleration / 1000 + friction_n * np.sign(velocity) + weight_n
    torque = force / PER_NM + inertia * acceleration * 2 * np.pi / 10 + drag_nm * np.sign(velocity)
    return {"force": force, "torque": torque, "velocity": velocity, "position": position}


def truth(duty, seconds):
    """The share of AXIS's L10 that a duty takes by the method `magnitude`, summed at 20 kHz."""
    fine = duty(np.arange(0.000025, seconds, 0.00005))
    return np.abs(fine["force"] ** 3 * fine["velocity"]).sum() * 0.00005 / 10 / 1e4**3 / 1e6


def analysed(t, columns, *layers, **keys):
    stated = AXIS | {"method": "magnitude"}
    for layer in (*layers, keys):
        stated = overlay(stated, layer)
    wanted = {role: columns[role] + 0 * t for role in stated["signals"]}
    return drivelife.analyse(pd.DataFrame({"time_s": t.round(6), **wanted}), stated)


def warnings_of(result):
    return [caveat for caveat in result.caveats if caveat.startswith("The signals are implausible")]
