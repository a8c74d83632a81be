"""Between which ends each input of the life lies: as stated, or by default.

A default is ours unless it names a maker. docs/uncertainty.md lists them.
"""

import math
from typing import NamedTuple

from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES, Drive, Role
from drivelife.engineering.preload import drag_of_preload_nm
from drivelife.engineering.shaft import drive_torque_nm

Ends = tuple[float, float]
ANY = math.inf
"""As an upper end: as much as the samples allow."""

_HIGHEST_PRELOAD = {"single": 0.05, "split": 0.10, "double": 0.10}
"""As a share of C. Source: Hiwin, for single and double nuts."""
_BALL_EFFICIENCY: Ends = (0.9, 0.95)
"""Source: THK."""
_OTHER_EFFICIENCY: Ends = (0.7, 0.9)
_LOWEST_GEAR_EFFICIENCY = 0.85
_HIGHEST_DRAG = 0.05
"""The force that the drag torque could drive, as a share of C."""
_GAIN: dict[Role, float] = {"force": 0.02, "torque": 0.05, "current": 0.08}
_STATED_PRELOAD, _MAKERS_PRELOAD = 0.03, 0.2
_STATED_EFFICIENCY, _MAKERS_EFFICIENCY = 0.02, 0.05
_STATED_INERTIA = 0.1
_STATED_DRAG, _ESTIMATED_DRAG = 0.1, 0.5


class Tolerances(NamedTuple):
    """The ends of the inputs. With a force sensor, the drivetrain's have no width."""

    preload: Ends
    """In N."""
    drag: Ends
    """In N·m. One that is not stated lies below this and below what the samples show."""
    inertia: Ends
    """In kg·m²."""
    efficiency: Ends
    gain: Ends
    """Factors on the signal of force, torque or current."""
    skew: Ends
    """In s, by how much the force may be later than the stated delays say."""


def tolerances_of(drive: Drive) -> Tolerances:
    """Return the ends of a drive's inputs."""
    role = next(role for role in FORCE_ROLES if role in drive.signals)
    train, by_torque = drive.drivetrain, role != "force"
    return Tolerances(
        preload=_preload(drive),
        drag=_drag(drive) if by_torque else _around(train.drag_torque_nm, 0),
        inertia=_inertia(drive) if by_torque else _around(train.inertia_kg_m2 or 0.0, 0),
        efficiency=_efficiency(drive) if by_torque else _around(train.efficiency, 0),
        gain=_gain(drive, role),
        skew=_skew(drive, role),
    )


def _around(value: float, share: float) -> Ends:
    return value * (1 - share), value * (1 + share)


def _times(value: float, factors: Ends) -> Ends:
    return value * factors[0], value * factors[1]


def factors_of(drive: Drive, *keys: str) -> Ends | None:
    """Return the product of some keys' stated ranges, each over its middle; None without any."""
    low = high = 1.0
    stated = [drive.ranges[key] for key in keys if key in drive.ranges]
    for ends in stated:
        if middle := sum(ends) / 2:
            least, most = sorted(end / middle for end in ends)
            low, high = low * least, high * most
    return (low, high) if stated else None


def _preload(drive: Drive) -> Ends:
    if stated := drive.ranges.get("preload"):
        return stated
    if "preload" in drive.origins:
        return _around(drive.preload_n, _STATED_PRELOAD)
    screw = drive.screw
    if screw.type != "ball":
        return _around(drive.preload_n, _MAKERS_PRELOAD)
    nut = screw.nut if "screw.nut" in drive.origins else "double"
    return 0.0, _HIGHEST_PRELOAD[nut] * (screw.dynamic_rating_n or 0.0)


def _drag(drive: Drive) -> Ends:
    train, key = drive.drivetrain, "drivetrain.drag_torque"
    if key in drive.origins:
        share = _ESTIMATED_DRAG if _is_from_preload(drive) else _STATED_DRAG
        return _times(train.drag_torque_nm, factors_of(drive, key) or _around(1, share))
    return 0.0, highest_drag_nm(drive)


def highest_drag_nm(drive: Drive) -> float:
    """Return the most torque at the motor that is taken for drag, unless more is stated."""
    train = drive.drivetrain
    force_n = _HIGHEST_DRAG * (drive.screw.dynamic_rating_n or 0.0)
    at_screw_nm = drive_torque_nm(
        force_n=force_n, lead_mm=drive.screw.lead_mm, efficiency=train.efficiency
    )
    return at_screw_nm / train.ratio


def _is_from_preload(drive: Drive) -> bool:
    estimate_nm = drag_of_preload_nm(drive.screw, drive.preload_n, drive.drivetrain.ratio)
    return drive.drivetrain.drag_torque_nm == estimate_nm


def _inertia(drive: Drive) -> Ends:
    if (inertia := drive.drivetrain.inertia_kg_m2) is None:
        return 0.0, ANY
    return _times(inertia, factors_of(drive, "drivetrain.inertia") or _around(1, _STATED_INERTIA))


def _efficiency(drive: Drive) -> Ends:
    train, origins = drive.drivetrain, drive.origins
    whole, screw, gear = (f"drivetrain.{part}efficiency" for part in ("", "screw_", "gear_"))
    key = whole if whole in origins else screw
    if stated := factors_of(drive, key):
        low, high = _times(train.efficiency, stated)
    elif key in origins:
        share = _STATED_EFFICIENCY if origins[key] == "stated" else _MAKERS_EFFICIENCY
        low, high = _around(train.efficiency, share)
    else:
        ends = _BALL_EFFICIENCY if drive.screw.type == "ball" else _OTHER_EFFICIENCY
        low, high = _times(train.gear_efficiency, ends)
    if key != whole:
        has_gear = gear not in origins and train.ratio != 1
        less, more = factors_of(drive, gear) or (_LOWEST_GEAR_EFFICIENCY if has_gear else 1, 1)
        low, high = low * less, high * more
    return low, min(high, 1.0)


def _gain(drive: Drive, role: Role) -> Ends:
    keys = [f"signals.{role}.scale"]
    if role != "force":
        in_percent = "%" in (drive.signals[role].unit or "")
        keys += ["drivetrain.rated_torque"] * in_percent
        keys += ["drivetrain.torque_constant"] * (role == "current" and not in_percent)
    return factors_of(drive, *keys) or _around(1.0, _GAIN[role])


def _skew(drive: Drive, role: Role) -> Ends:
    motion = next(role for role in SPEED_ROLES if role in drive.signals)
    keys = [f"signals.{name}.delay" for name in (role, motion)]
    if not any(key in drive.origins for key in keys):
        return -ANY, ANY
    half_s = sum((high - low) / 2 for low, high in (drive.ranges.get(key, (0, 0)) for key in keys))
    return -half_s, half_s
