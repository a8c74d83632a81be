"""Axial force from what the motor reports, and from a sensor that misses the moved mass."""

import math

import numpy as np

from drivelife.engineering.drive import SPEED_ROLES, Drive, Role
from drivelife_connectors.samples import Values

GRAVITY_M_S2 = 9.80665


def force_in_nut_n(
    drive: Drive, role: Role, values: Values, speed_rpm: Values, acceleration_rpm_s: Values | None
) -> Values:
    """Return the force that the values of a force, torque or current stand for."""
    if role != "force":
        return force_from_torque_n(
            drive,
            values,
            speed_rpm=speed_rpm,
            acceleration_rpm_s=acceleration_rpm_s,
            signed=has_signs(drive, role),
        )
    if drive.signals[role].at == "tool":
        return force_from_tool_n(drive, values, acceleration_rpm_s)
    return values


def has_signs(drive: Drive, role: Role) -> bool:
    """Tell whether a force, torque or current has a sign, and the motion too."""
    return all(s.signed for r, s in drive.signals.items() if r == role or r in SPEED_ROLES)


def force_per_torque(drive: Drive) -> float:
    """Return the force in N that a N·m at the motor would give without losses."""
    return 2 * math.pi * drive.drivetrain.ratio / (drive.screw.lead_mm * 1e-3)


def force_from_torque_n(
    drive: Drive,
    torque_nm: Values,
    *,
    speed_rpm: Values,
    acceleration_rpm_s: Values | None = None,
    signed: bool = True,
) -> Values:
    """Return the force in the nut. Speed and acceleration are the screw's, torque is the motor's.

        F = 2π · η · ratio · (T − inertia · α − drag · sign(n)) / lead

    T and drag are in N·m, inertia in kg·m² and α in rad/s², all at the motor, and the lead is in m.
    Source: THK's ball screw catalogue, T = T1 + T2 + T3 + T4, solved for F; THK's i is 1 / ratio.
    Holds for a rigid drivetrain with constant efficiency and drag, while no brake carries the load.

    Where the load drives the motor, 1 / back efficiency replaces η, if the drive has one. Without
    signs, drag is taken from |T|, and inertia and back efficiency are left out.
    """
    train = drive.drivetrain
    per_nm = force_per_torque(drive)
    if not signed:
        net_nm = np.maximum(np.abs(torque_nm) - train.drag_torque_nm * (speed_rpm != 0), 0.0)
        return np.asarray(np.copysign(net_nm, torque_nm) * (per_nm * train.efficiency))
    net_nm = torque_nm
    if train.inertia_kg_m2 and acceleration_rpm_s is not None:
        net_nm = net_nm - acceleration_rpm_s * (train.inertia_kg_m2 * train.ratio * math.pi / 30)
    if train.drag_torque_nm:
        net_nm = net_nm - train.drag_torque_nm * np.sign(speed_rpm)
    if train.back_efficiency is None:
        return net_nm * (per_nm * train.efficiency)
    driven = net_nm * speed_rpm < 0
    return net_nm * np.where(driven, per_nm / train.back_efficiency, per_nm * train.efficiency)


def force_from_tool_n(drive: Drive, tool_n: Values, acceleration_rpm_s: Values | None) -> Values:
    """Add to a force measured at the tool what it takes to move and hold the mass behind it.

        F = tool force + m · a, and on a vertical axis + m · g − counterbalance

    Forces are in N, m in kg and a in m/s². Source: THK's ball screw catalogue, axial load. Holds
    for a horizontal axis, or a vertical one with up as positive. The guides' friction is left out.
    """
    mass_kg = drive.moved_mass_kg or 0.0
    force_n = tool_n
    if drive.vertical:
        force_n = force_n + (mass_kg * GRAVITY_M_S2 - drive.counterbalance_n)
    if acceleration_rpm_s is not None:
        force_n = force_n + acceleration_rpm_s * (mass_kg * drive.screw.lead_mm * 1e-3 / 60)
    return force_n
