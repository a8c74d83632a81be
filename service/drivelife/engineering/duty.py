"""A duty, typed or recorded, and the life and the limits that a drive has under it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from drivelife.engineering import life
from drivelife.engineering.checks import beyond, judge_limit
from drivelife.engineering.drive import Drive, DutyStep
from drivelife.engineering.event_kinds import EventKind
from drivelife.engineering.limits import limits_of
from drivelife.engineering.shaft import drive_torque_nm
from drivelife.engineering.sums import Sums, has_life
from drivelife_connectors.samples import Values


@dataclass(frozen=True, kw_only=True)
class Duty:
    """What a machine asks of its screw, in terms that hold for any lead."""

    force_n: Values
    """With its sign."""
    travel_mm: Values
    """Under each force."""
    duration_s: float
    """Standstill included."""
    peaks: dict[str, float]
    """The highest value of those quantities of `checks` that are known."""
    peak_velocity_mm_s: float
    hour_factor: float = 1.0
    """The heaviest hour's equivalent load over that of the whole."""

    def cubed(self, drive: Drive) -> float:
        """Return the combined Σ load³ · revolutions, in N³."""
        revolutions = self.travel_mm / drive.screw.lead_mm
        return life.combined_cubes(self.force_n, revolutions, drive.method, drive.preload_n)


@dataclass(frozen=True, kw_only=True)
class Exceeded:
    """A limit that a duty goes beyond."""

    kind: EventKind
    peak: float
    limit: float
    unit: str


@dataclass(frozen=True, kw_only=True)
class DutyResult:
    """A drive under a repeating duty. Its life is None if the screw slides, or has no load."""

    equivalent_load_n: float | None
    mean_speed_rpm: float
    l10_revolutions: float | None
    l10_h: float | None
    l10_km: float | None
    peak_load_n: float
    motor_torque_nm: float
    """For the highest force while moving, without the rotor's inertia and the drag."""
    motor_speed_rpm: float
    exceeded: list[Exceeded]
    unchecked: list[EventKind]
    """The limits that the drive states no inputs for, or that the duty says nothing about."""


def tabulated(steps: Sequence[DutyStep], drive: Drive) -> Duty:
    """Return the duty of a table. The drive's lead turns the table's speeds into travel."""
    force_n, peak_n, speed_rpm, duration_s = np.array([p for s in steps for p in _parts(s)]).T
    velocity_mm_s = speed_rpm * drive.screw.lead_mm / 60
    moving = speed_rpm > beyond(drive.standstill_rpm)
    load_n = np.abs(peak_n)
    compression_n = {"both": load_n, "positive": peak_n, "negative": -peak_n}[drive.compression]
    peaks = {
        "load_n": load_n.max(),
        "moving_load_n": (load_n * moving).max(),
        "compression_n": max(compression_n.max(), 0.0),
        "power_w": (load_n * velocity_mm_s).max() / 1e3,
        "hour_velocity_mm_s": velocity_mm_s @ duration_s / duration_s.sum(),
    }
    if (continuous := drive.limits.continuous_velocity_mm_s) is not None and moving.any():
        fast = velocity_mm_s > beyond(continuous)
        peaks["hour_fast_share"] = duration_s[fast].sum() / duration_s[moving].sum()
    return Duty(
        force_n=force_n,
        travel_mm=velocity_mm_s * duration_s,
        duration_s=float(duration_s.sum()),
        peaks={name: float(peak) for name, peak in peaks.items()},
        peak_velocity_mm_s=float(velocity_mm_s.max()),
    )


def _parts(step: DutyStep) -> Iterator[tuple[float, float, float, float]]:
    """Yield mean force, peak force, speed and duration.

    A ramp counts as (F_min + 2 F_max) / 3 (Rollvis). One through zero is two, one for each flank.
    """
    start_n = step.force_n
    end_n = start_n if step.end_force_n is None else step.end_force_n
    if start_n * end_n < 0:
        for peak_n in (start_n, end_n):
            share = abs(peak_n / (end_n - start_n))
            yield 2 * peak_n / 3, peak_n, abs(step.speed_rpm), step.duration_s * share
    else:
        low_n, peak_n = sorted((start_n, end_n), key=abs)
        yield (low_n + 2 * peak_n) / 3, peak_n, abs(step.speed_rpm), step.duration_s


def recorded(
    force_n: Values, revolutions: Values, duration_s: float, sums: Sums, drive: Drive
) -> Duty:
    """Return the duty that a drive has recorded.

    Forces and revolutions are the bins of its load spectrum, and `sums` gives its peaks.
    """
    lead_mm = drive.screw.lead_mm
    peaks = {
        name: peak
        for name in (
            *("load_n", "moving_load_n", "compression_n", "power_w"),
            *("hot_c", "cold_c", "hour_velocity_mm_s"),
        )
        if math.isfinite(peak := getattr(sums, name))
    }
    if drive.limits.continuous_velocity_mm_s is not None and math.isfinite(sums.hour_fast_share):
        peaks["hour_fast_share"] = sums.hour_fast_share
    duty = Duty(
        force_n=force_n,
        travel_mm=revolutions * lead_mm,
        duration_s=duration_s,
        peaks=peaks,
        peak_velocity_mm_s=sums.speed_rpm * lead_mm / 60,
    )
    mean_n = math.cbrt(duty.cubed(drive) / revolutions.sum())
    return replace(duty, hour_factor=max(sums.hour_load_n / mean_n, 1.0) if mean_n else 1.0)


def assess(duty: Duty, drive: Drive) -> DutyResult:
    """Return the life under a duty that repeats without a pause, and the limits that it exceeds.

    L10 is `life.rating_life_rev` at the equivalent load times the drive's load factor.
    """
    screw, train = drive.screw, drive.drivetrain
    revolutions = float(duty.travel_mm.sum()) / screw.lead_mm
    load_n = math.cbrt(duty.cubed(drive) / revolutions) if revolutions else None
    l10 = None
    if load_n and has_life(drive) and screw.dynamic_rating_n:
        l10 = life.rating_life_rev(screw.dynamic_rating_n, drive.load_factor * load_n)
    speed_rpm = duty.peak_velocity_mm_s * 60 / screw.lead_mm
    peaks = duty.peaks | {"speed_rpm": speed_rpm, "hour_load_n": (load_n or 0) * duty.hour_factor}
    exceeded, unchecked = _judge(peaks, drive)
    torque_nm = drive_torque_nm(
        force_n=peaks["moving_load_n"], lead_mm=screw.lead_mm, efficiency=train.efficiency
    )
    return DutyResult(
        equivalent_load_n=load_n,
        mean_speed_rpm=revolutions / duty.duration_s * 60,
        l10_revolutions=l10,
        l10_h=l10 and l10 / revolutions * duty.duration_s / 3600,
        l10_km=l10 and l10 * screw.lead_mm / 1e6,
        peak_load_n=peaks["load_n"],
        motor_torque_nm=torque_nm / train.ratio,
        motor_speed_rpm=speed_rpm * train.ratio,
        exceeded=exceeded,
        unchecked=unchecked,
    )


def _judge(peaks: dict[str, float], drive: Drive) -> tuple[list[Exceeded], list[EventKind]]:
    exceeded: list[Exceeded] = []
    unchecked: list[EventKind] = []
    for kind, limit in limits_of(drive).items():
        reading = judge_limit(limit, peaks)
        if reading.peak is None or reading.limit is None:
            unchecked.append(kind)
        elif reading.exceeded:
            exceeded.append(
                Exceeded(kind=kind, peak=reading.peak, limit=reading.limit, unit=limit.unit)
            )
    return exceeded, unchecked


def required_rating_n(*, load_n: float, revolutions: float, load_factor: float) -> float:
    """Return the dynamic rating in N that gives an L10 of so many revolutions.

    C = fw · P · (L10 / 10⁶)^(1/3), for the equivalent load P. Source: Rollvis. It is the inverse of
    `life.rating_life_rev`, and holds where that does.
    """
    return load_factor * load_n * math.cbrt(revolutions / 1e6)
