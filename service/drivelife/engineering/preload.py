"""What a preload costs and what a load calls for."""

import math

from drivelife.engineering.flanks import lift_off_n

ROLLVIS_DEFAULT_SHARE = 0.05
"""Rollvis preloads split and double nuts with this share of C unless told otherwise."""


def recommended_preload_n(peak_load_n: float) -> float:
    """Return the least preload that leaves no backlash at `peak_load_n` (Rollvis)."""
    return peak_load_n / lift_off_n("rollvis", 1.0)


def preload_torque_nm(*, preload_n: float, lead_mm: float, diameter_mm: float) -> float:
    """Return the drag of a preloaded nut at the screw (THK).

    0.05 · (tan β)^−0.5 · Fv · lead / 2π, with tan β = lead / (π · diameter).
    """
    tan_lead_angle = lead_mm / (math.pi * diameter_mm)
    return 0.05 / math.sqrt(tan_lead_angle) * preload_n * lead_mm / math.tau / 1000
