"""A drive's signals: from the unit that a source sends to the unit that the formulas take."""

from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES, Drivetrain, Role, Screw, Signal
from drivelife.engineering.makers import maker_of
from drivelife.errors import InputError
from drivelife.fleet.numbers import quoted, split_number
from drivelife.fleet.problems import SettingError, under
from drivelife.fleet.schema import SignalKeys, SignalsKeys
from drivelife.fleet.units import Conversion, first_conversion, parse_measure

_UNITS: dict[Role, tuple[str, ...]] = {
    "force": ("N",),
    "torque": ("Nm", "%"),
    "current": ("A", "%"),
    "speed": ("rpm",),
    "velocity": ("mm/s",),
    "position": ("mm", "rev"),
    "temperature": ("°C",),
    "brake": (),
    "scale_position": ("mm",),
}
_MAX_DELAY_S = 60.0


def suits(role: Role, unit: str) -> bool:
    """Tell whether a signal can have a unit."""
    return bool(_UNITS[role]) and first_conversion(unit, *_UNITS[role]) is not None


def resolve_signals(
    keys: SignalsKeys, screw: Screw, drivetrain: Drivetrain, *, live: bool
) -> dict[Role, Signal]:
    """Return the signals by role. A `live` drive needs a node for a force and for a speed."""
    signals: dict[Role, Signal] = {}
    for role in _UNITS:
        if (stated := getattr(keys, role)) is not None:
            with under(role):
                signals[role] = _signal(role, stated, screw, drivetrain)
    for roles in (FORCE_ROLES, SPEED_ROLES):
        present = [role for role in roles if role in signals]
        if not present:
            raise InputError(f"A drive needs one of the signals {', '.join(roles)}.")
        if live and not any(signals[role].node for role in present):
            raise SettingError(present[0], "A drive with a controller needs a node here.")
    return signals


def _signal(role: Role, keys: SignalKeys, screw: Screw, drivetrain: Drivetrain) -> Signal:
    _check(role, keys)
    scaling = _Scaling(role, keys.unit, screw, drivetrain)
    with under("offset"):
        offset = scaling.difference(keys.offset) if keys.offset else 0.0
    with under("range"):
        span = keys.range and (scaling.level(keys.range[0]), scaling.level(keys.range[1]))
        if span and span[0] >= span[1]:
            raise InputError("The first value must be below the second.")
    with under("noise"):
        noise, noise_mm_s = scaling.noise(keys.noise) if keys.noise else (0.0, 0.0)
    with under("modulo"):
        modulo = abs(scaling.difference(keys.modulo)) if keys.modulo else None
        if keys.modulo and split_number(keys.modulo)[0] <= 0:
            raise InputError(f"{quoted(keys.modulo)} must be above zero.")
    usual = maker_of(screw).temperatures if role == "temperature" else None
    return Signal(
        node=keys.node,
        member=keys.member,
        index=keys.index,
        column=keys.column or (None if keys.node else role),
        unit=keys.unit,
        gain=keys.scale * scaling.gain,
        bias=offset + scaling.bias,
        signed=keys.signed,
        delay_s=keys.delay,
        range=span,
        noise=noise,
        noise_mm_s=noise_mm_s,
        max_velocity_mm_s=keys.max_velocity,
        at=keys.at or (usual.at if usual else "nut"),
        period_s=keys.period,
        counter=keys.counter,
        modulo=modulo,
        bits=int(keys.bits) if keys.bits else None,
        means=keys.means or "applied",
    )


def _check(role: Role, keys: SignalKeys) -> None:
    if keys.scale == 0:
        raise SettingError("scale", "A scale of 0 would erase the signal.")
    if abs(keys.delay) > _MAX_DELAY_S:
        raise SettingError("delay", f"A delay may be at most {_MAX_DELAY_S:g} s.")
    if keys.node is None and (keys.member or keys.index is not None):
        raise SettingError("member" if keys.member else "index", "This also needs a node.")
    if keys.index is not None and keys.period is not None and not keys.member:
        raise SettingError("index", "One element is no array buffer: state index or period.")
    if keys.counter is not None and keys.period is None:
        raise SettingError("counter", "An array buffer also needs the period of its samples.")
    if keys.period is not None and keys.period < 1e-6:
        raise SettingError("period", "A period must be at least a microsecond.")
    if keys.max_velocity is not None and role not in ("position", "scale_position"):
        raise SettingError("max_velocity", "This key is for positions: use range here.")
    if keys.modulo is not None and role != "position":
        raise SettingError("modulo", "This key is for the signal position.")
    if keys.means is not None and role != "brake":
        raise SettingError("means", "This key is for the signal brake.")
    if keys.at == "tool" and role in ("torque", "current"):
        raise SettingError("at", "Torque and current are measured at the motor, not at the tool.")


class _Scaling:
    """Turns values in a signal's unit, or in any other of its role, into the formulas' unit."""

    def __init__(self, role: Role, unit: str | None, screw: Screw, drivetrain: Drivetrain) -> None:
        self._role, self._screw, self._drivetrain = role, screw, drivetrain
        self.gain, self.bias = self._conversion(unit) if _UNITS[role] else Conversion(1.0)

    def level(self, text: str) -> float:
        """Read a value of the signal. A bare number is in the signal's unit."""
        value, unit = split_number(text)
        gain, bias = self._conversion(unit) if unit else (self.gain, self.bias)
        return value * gain + bias

    def difference(self, text: str) -> float:
        """Read a difference between two values of the signal."""
        value, unit = split_number(text)
        return value * (self._conversion(unit).gain if unit else self.gain)

    def noise(self, text: str) -> tuple[float, float]:
        """Read a noise level. The second result is a position's, if stated as a velocity."""
        value, unit = split_number(text)
        if value < 0:
            raise InputError(f"{quoted(text)} must not be negative.")
        if self._role in ("position", "scale_position") and unit:
            found = parse_measure(text, "mm", "mm/s", "rev")
            if found.unit == "mm/s":
                return 0.0, found.value
        return self.difference(text), 0.0

    def _conversion(self, unit: str | None) -> Conversion:
        allowed = _UNITS[self._role]
        if not allowed:
            raise InputError(f"The signal {self._role} has no unit.")
        if unit is None:
            raise InputError(f"The key unit is missing; write for example unit: {allowed[0]}.")
        found = first_conversion(unit, *allowed)
        if found is None:
            fits = [role for role, units in _UNITS.items() if first_conversion(unit, *units)]
            hint = f"it suits the signal {fits[0]}" if fits else f"use one like {allowed[0]}"
            raise SettingError("unit", f"{quoted(unit)} is not a unit of {self._role}: {hint}.")
        target, (gain, bias) = found
        return Conversion(gain * self._factor(target), bias)

    def _factor(self, unit: str) -> float:
        if unit == "rev":
            return self._screw.lead_mm / self._drivetrain.ratio
        if unit == "A":
            if self._drivetrain.torque_constant_nm_per_a is None:
                raise InputError("A current needs drivetrain.torque_constant to give a force.")
            return self._drivetrain.torque_constant_nm_per_a
        if unit == "%":
            if self._drivetrain.rated_torque_nm is None:
                raise InputError("A signal in percent needs drivetrain.rated_torque.")
            return self._drivetrain.rated_torque_nm / 100
        return 1.0
