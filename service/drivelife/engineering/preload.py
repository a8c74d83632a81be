"""What a preload costs and what a load calls for."""

import math

from drivelife.engineering.drive import Drive, Screw
from drivelife.engineering.flanks import lift_off_n


def lacks_preload(drive: Drive) -> bool:
    """Tell whether a ball screw's preload is unknown, which makes its life an upper bound."""
    return drive.screw.type == "ball" and not drive.preload_n and "preload" not in drive.origins


def recommended_preload_n(peak_load_n: float) -> float:
    """Return the least preload in N that leaves no backlash at a peak force: Fv = F / 2.83.

    Source: Rollvis, preload of split and double nuts. More preload than that only costs life.
    """
    return peak_load_n / lift_off_n("rollvis", 1.0)


def preload_torque_nm(*, preload_n: float, lead_mm: float, diameter_mm: float) -> float:
    """Return the drag of a preloaded nut at the screw, in N·m.

    0.05 · (tan β)^−0.5 · Fv · lead / 2π, with tan β = lead / (π · diameter) at the balls'
    centres. Source: THK, A-688 and A-689. It is a nominal value: real nuts scatter around it, and
    the drag of seals and bearings is not in it.
    """
    tan_lead_angle = lead_mm / (math.pi * diameter_mm)
    return 0.05 / math.sqrt(tan_lead_angle) * preload_n * lead_mm / math.tau / 1000


def drag_of_preload_nm(screw: Screw, preload_n: float, ratio: float) -> float | None:
    """Return `preload_torque_nm` as the motor feels it; None for a screw without a diameter."""
    if (diameter_mm := screw.pitch_diameter_mm or screw.diameter_mm) is None:
        return None
    lead_mm = screw.lead_mm
    return preload_torque_nm(preload_n=preload_n, lead_mm=lead_mm, diameter_mm=diameter_mm) / ratio
