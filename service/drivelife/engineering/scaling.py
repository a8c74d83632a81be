"""Descriptions under which the same samples stand for another duty, or for the same process."""

from dataclasses import replace

from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES, Drive, Signal


def with_scaled_duty(drive: Drive, *, force: float, speed: float) -> Drive:
    """Return the description under which every force and every speed is multiplied.

    Time stays as it is, so a higher speed is also more travel. The drag, inertia and mass that
    are taken from or added to a measured force are scaled with it.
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
        noise=signal.noise * factor,
        noise_mm_s=signal.noise_mm_s * factor,
        max_velocity_mm_s=signal.max_velocity_mm_s and signal.max_velocity_mm_s * factor,
    )


def with_process_of(drive: Drive, recorded: Drive) -> Drive:
    """Return `drive` such that its samples give the forces and velocities that `recorded` got.

    A gear that makes up for the other lead leaves the motor's torque and speed as they were.
    """
    ratio = recorded.drivetrain.ratio * drive.screw.lead_mm / recorded.screw.lead_mm
    return replace(
        drive, signals=recorded.signals, drivetrain=replace(recorded.drivetrain, ratio=ratio)
    )


def changes_process(drive: Drive, recorded: Drive) -> bool:
    """Tell whether another screw makes signals from the motor stand for other forces or travel."""
    if drive.signals.get("position") != recorded.signals.get("position"):
        return drive.screw.lead_mm != recorded.screw.lead_mm
    by_torque = bool(drive.signals.keys() & {"torque", "current"})
    if drive.screw.lead_mm != recorded.screw.lead_mm:
        return by_torque or "speed" in drive.signals
    other_screw = drive.screw != recorded.screw
    return (
        by_torque and other_screw and drive.drivetrain.efficiency != recorded.drivetrain.efficiency
    )
