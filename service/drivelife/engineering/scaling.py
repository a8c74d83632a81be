"""Altered descriptions of a drive, with which a what-if replays the stored samples.

The samples stay as they are: a change of gain or gear ratio makes them read as another duty, or as
the same process on another screw. The method is ours.
"""

from dataclasses import replace

from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES, Drive, Signal


def with_scaled_duty(drive: Drive, *, force: float, speed: float) -> Drive:
    """Return a description under which forces read `force` times and speeds `speed` times as high.

    Both factors must be above 0. Time stays as it is, so a higher speed is also more travel. Drag,
    counterbalance and moved mass are scaled by `force`. The rotor's inertia is scaled by
    `force / speed`, because the acceleration that multiplies it grows with `speed`.
    """
    factors = dict.fromkeys(FORCE_ROLES, force) | dict.fromkeys(SPEED_ROLES, speed)
    factors["scale_position"] = speed
    train = drive.drivetrain
    return replace(
        drive,
        signals={r: _scaled(s, factors.get(r, 1.0)) for r, s in drive.signals.items()},
        moved_mass_kg=drive.moved_mass_kg and drive.moved_mass_kg * force,
        counterbalance_n=drive.counterbalance_n * force,
        drivetrain=replace(
            train,
            drag_torque_nm=train.drag_torque_nm * force,
            inertia_kg_m2=train.inertia_kg_m2 and train.inertia_kg_m2 * force / speed,
        ),
    )


def _scaled(signal: Signal, factor: float) -> Signal:
    return replace(
        signal,
        gain=signal.gain * factor,
        bias=signal.bias * factor,
        range=signal.range and (signal.range[0] * factor, signal.range[1] * factor),
        modulo=signal.modulo and signal.modulo * factor,
        noise=signal.noise * factor,
        noise_mm_s=signal.noise_mm_s * factor,
        max_velocity_mm_s=signal.max_velocity_mm_s and signal.max_velocity_mm_s * factor,
    )


def with_process_of(drive: Drive, recorded: Drive) -> Drive:
    """Return `drive` altered so that the samples give the same force and velocity as in `recorded`.

    It takes the signals and the drivetrain of `recorded`, with the gear ratio times new lead /
    recorded lead. Force from torque and velocity from motor speed depend only on ratio / lead,
    which thus stays the same.
    """
    ratio = recorded.drivetrain.ratio * drive.screw.lead_mm / recorded.screw.lead_mm
    return replace(
        drive, signals=recorded.signals, drivetrain=replace(recorded.drivetrain, ratio=ratio)
    )


def changes_process(drive: Drive, recorded: Drive) -> bool:
    """Tell whether the samples give other forces or travel under `drive` than under `recorded`.

    Only the effects of another screw count: its lead, on signals measured at the motor, and its
    efficiency, on force from torque or current.
    """
    if drive.signals.get("position") != recorded.signals.get("position"):
        return drive.screw.lead_mm != recorded.screw.lead_mm
    by_torque = bool(drive.signals.keys() & {"torque", "current"})
    if drive.screw.lead_mm != recorded.screw.lead_mm:
        return by_torque or "speed" in drive.signals
    other_screw = drive.screw != recorded.screw
    return (
        by_torque and other_screw and drive.drivetrain.efficiency != recorded.drivetrain.efficiency
    )
