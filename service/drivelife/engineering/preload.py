"""What a preload costs and what a load calls for."""

import math

from drivelife.engineering.drive import Method

ROLLVIS_DEFAULT_SHARE = 0.05
"""Rollvis preloads split and double nuts with this share of C unless told otherwise."""
ROLLVIS_LIFT_OFF = 2.83


def lift_off_n(method: Method, preload_n: float) -> float:
    """Return the force that unloads the relieved flank: 2.83 Fv (Rollvis), else 2^1.5 Fv."""
    return (ROLLVIS_LIFT_OFF if method == "rollvis" else math.sqrt(8)) * preload_n


def recommended_preload_n(peak_load_n: float) -> float:
    """Return the least preload that leaves no backlash at `peak_load_n` (Rollvis)."""
    return peak_load_n / ROLLVIS_LIFT_OFF


def preload_torque_nm(*, preload_n: float, lead_mm: float, diameter_mm: float) -> float:
    """Return the drag of a preloaded nut at the screw (THK).

    0.05 · (tan β)^−0.5 · Fv · lead / 2π, with tan β = lead / (π · diameter).
    """
    tan_lead_angle = lead_mm / (math.pi * diameter_mm)
    return 0.05 / math.sqrt(tan_lead_angle) * preload_n * lead_mm / math.tau / 1000
