"""What a trial speaks for. Each rule yields proposals, and notes on what it cannot tell."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from drivelife.calibration.model import Setting
from drivelife.calibration.trial import Trial
from drivelife.engineering.drive import FORCE_ROLES, Role
from drivelife.engineering.phrase import Phrase, phrase
from drivelife.engineering.signals.faults import is_opposed
from drivelife.engineering.signals.identify import Mechanics, find_delay_s, find_mechanics
from drivelife.engineering.signals.skew import RESOLVED_US
from drivelife.engineering.tolerances import highest_drag_nm
from drivelife.engineering.torque import GRAVITY_M_S2, force_per_torque, has_signs
from drivelife.fleet.numbers import split_number

_DIFFERS = 0.15
"""A stated value is left alone unless the samples differ from it by more than this."""
_MOST_DRAG = 3
"""Times what the range allows a drag that is not stated."""
_COMMON_FACTORS = [
    unit * 10.0**power for unit in (1, 60, 1 / 60, 25.4, 1 / 25.4) for power in range(-4, 5)
]


class Change(NamedTuple):
    """A key with the value that the samples speak for."""

    key: str
    value: Setting
    reason: Phrase


Findings = Iterator[Change | Phrase]


def _faults(trial: Trial, code: str) -> list[Phrase]:
    return [fault for fault in trial.faults if fault.code == code]


def _load(trial: Trial) -> Role:
    return next(role for role in FORCE_ROLES if role in trial.drive.signals)


def _plain(value: float) -> float:
    return int(value) if value == int(value) else value


def _scaled(trial: Trial, role: str, factor: float, reason: Phrase) -> Findings:
    """Yield the changes that multiply a signal by a factor."""
    key = f"signals.{role}.scale"
    if ends := trial.drive.ranges.get(key):
        yield Change(key, " to ".join(f"{end * factor:.6g}" for end in ends), reason)
    else:
        yield Change(key, _plain(float(f"{trial.scale(role) * factor:.9g}")), reason)

    def times(text: str) -> str:
        value, unit = split_number(text)
        return f"{value * factor:.9g} {unit}".strip()

    if offset := trial.stated(role, "offset"):
        yield Change(f"signals.{role}.offset", times(offset), phrase("offset_follows"))
    if trial.stated(role, "range"):
        yield phrase("range_follows", key=f"signals.{role}.range")


def registers_and_brake(trial: Trial) -> Findings:
    """Propose the value that a fault names itself."""
    for code, reason in (("register_leaps", "propose_bits"), ("moves_braked", "propose_brake")):
        for fault in _faults(trial, code):
            key, value = str(fault.params["key"]), fault.params["value"] or ""
            is_swap = code == "register_leaps" or float(fault.params["share"] or 0) > 0.5
            if is_swap:  # else the brake's signal is no better the other way round
                yield Change(key, value, phrase(reason, **fault.params))
    if _faults(trial, "register_leaps"):
        yield phrase("bits_or_marker")


def modulo(trial: Trial) -> Findings:
    """Propose the roundest length that the position's jumps allow."""
    for fault in _faults(trial, "position_wraps"):
        signal = trial.drive.signals["position"]
        length = float(fault.params["length_mm"] or 0) * abs(trial.scale("position") / signal.gain)
        round_ones = [float(f"{length:.{digits}g}") for digits in (1, 2)]
        choices = [*round_ones, math.tau, 2.0 ** round(math.log2(length)), float(f"{length:.3g}")]
        length = next((one for one in choices if abs(one / length - 1) < 0.003), length)
        yield Change(
            "signals.position.modulo", f"{length:.10g} {signal.unit}", phrase("propose_modulo")
        )


def speeds(trial: Trial) -> Findings:
    """Propose the factor by which a speed signal would agree with the position."""
    for fault in _faults(trial, "speeds_disagree"):
        role, factor = str(fault.params["signal"]), fault.params["factor"]
        if not isinstance(factor, float):
            return
        if fault.params["opposed"]:  # turn the one that the load does not agree with
            turned = role if is_opposed(trial.drive, trial.seen) else "position"
            yield from _scaled(trial, turned, -1, phrase("propose_direction", signal=role))
            return
        size = 1 / abs(factor)
        size = next((f for f in _COMMON_FACTORS if abs(f / size - 1) < 0.03), float(f"{size:.3g}"))
        reason = phrase("propose_speed_scale", signal=role, factor=factor)
        yield from _scaled(trial, role, math.copysign(size, factor), reason)
        yield phrase("speed_or_position", signal=role)


def sign(trial: Trial) -> Findings:
    """Propose to turn a load that opposes the motion."""
    load = _load(trial)
    if not has_signs(trial.drive, load):
        yield phrase("no_signs")
    elif is_opposed(trial.drive, trial.seen) and trial.faults == _faults(trial, "opposed_sign"):
        yield from _scaled(trial, load, -1, phrase("propose_sign", signal=load))


def delay(trial: Trial) -> Findings:
    """Propose the delay at which the load fits the motion best."""
    if not trial.excerpts or trial.faults:
        return
    load, interval_us = _load(trial), trial.excerpts[-1].interval_us
    if interval_us > RESOLVED_US:
        yield phrase("too_slow_for_delay", interval_ms=interval_us / 1000)
    found_s = find_delay_s(trial.excerpts) if interval_us <= 10 * RESOLVED_US else None
    least_us = max(interval_us * (0.6 if interval_us <= RESOLVED_US else 0.9), 2000)
    if found_s is not None and abs(found_s) * 1e6 >= least_us:
        total_ms = round((trial.drive.signals[load].delay_s + found_s) * 1000)
        lag_ms = round(abs(found_s) * 1000)
        reason = phrase("propose_delay", signal=load, lag_ms=lag_ms, later=found_s > 0)
        yield Change(f"signals.{load}.delay", f"{total_ms} ms", reason)
        yield phrase("delay_or_process")


def mechanics(trial: Trial) -> Findings:
    """Propose the weight, the drag and the inertia that fast motion shows."""
    drive, load = trial.drive, _load(trial)
    is_at_tool = drive.signals[load].at == "tool"
    if trial.faults or not trial.excerpts or is_at_tool or not has_signs(drive, load):
        return
    found = find_mechanics(trial.excerpts, drive)
    if found is None or found.friction < 0:
        yield from [phrase("no_free_motion")] * (load != "force")
        return
    per_unit_n = 1.0 if load == "force" else force_per_torque(drive) * drive.drivetrain.efficiency
    yield from _weight(trial, found.weight_n, found.friction * per_unit_n)
    if load != "force":
        yield from _drag(trial, found.friction)
        yield from _inertia(trial, found)
        yield phrase("efficiency_or_gain")


def _differs(found: float, stated: float | None) -> bool:
    return not stated or abs(found / stated - 1) > _DIFFERS


def _weight(trial: Trial, signed_n: float, friction_n: float) -> Findings:
    drive, weight_n = trial.drive, abs(signed_n)
    if not drive.vertical and weight_n < 2 * friction_n:
        return
    reason = phrase("propose_weight", weight_n=weight_n)
    if not drive.vertical:
        if _load(trial) == "force":  # a load cell's constant is as likely its zero or a spring
            return
        yield Change("vertical", True, reason)
    stated_n = (drive.moved_mass_kg or 0.0) * GRAVITY_M_S2
    if _differs(weight_n + drive.counterbalance_n, stated_n):
        if weight_n < stated_n:
            yield Change("counterbalance", f"{stated_n - weight_n:.0f} N", reason)
        else:
            mass_kg = (weight_n + drive.counterbalance_n) / GRAVITY_M_S2
            yield Change("moved_mass", f"{_rounded(mass_kg)} kg", reason)
    yield phrase("weight_or_offset")


def _drag(trial: Trial, drag_nm: float) -> Findings:
    drive = trial.drive
    if drag_nm > max(_MOST_DRAG * highest_drag_nm(drive), 2 * drive.drivetrain.drag_torque_nm):
        yield phrase("too_much_for_drag", torque_nm=drag_nm)
    elif drag_nm > 1e-4 * highest_drag_nm(drive) and _differs(
        drag_nm, drive.drivetrain.drag_torque_nm
    ):
        yield Change("drivetrain.drag_torque", f"{_rounded(drag_nm)} Nm", phrase("propose_drag"))
        yield phrase("drag_or_guides")


def _inertia(trial: Trial, found: Mechanics) -> Findings:
    drive, inertia = trial.drive, found.inertia_kg_m2
    if inertia is None:
        yield phrase("no_ramps")
    elif drive.moved_mass_kg is None:
        yield phrase("inertia_or_mass", inertia=inertia)
    elif inertia <= 0:
        yield phrase("mass_too_high")
    elif _differs(inertia, drive.drivetrain.inertia_kg_m2):
        reason = phrase("propose_inertia", mass_kg=drive.moved_mass_kg)
        yield Change("drivetrain.inertia", f"{_rounded(inertia)} kg*m^2", reason)


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):.10g}"


RULES: tuple[Callable[[Trial], Findings], ...] = (
    registers_and_brake,
    modulo,
    speeds,
    sign,
    delay,
    mechanics,
)
"""In the order in which they can be judged: each needs what those before it have mended."""
