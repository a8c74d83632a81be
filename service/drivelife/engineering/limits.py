"""The twelve limits of a drive: each one's threshold and source, or the keys that it lacks."""

from collections.abc import Callable

from drivelife.engineering import shaft
from drivelife.engineering.checks import Check, Limit
from drivelife.engineering.drive import Drive, EventKind
from drivelife.engineering.flanks import lift_off_n

UNITS: dict[EventKind, str] = {
    "static_overload": "N",
    "peak_force": "N",
    "mean_load": "N",
    "buckling": "N",
    "limit_speed": "rpm",
    "critical_speed": "rpm",
    "mean_speed": "mm/s",
    "speed_duty": "fraction",
    "power": "W",
    "shaft_torque": "N·m",
    "temperature": "°C",
    "lift_off": "N",
}

_PWG_SPEED_RPM = 5000.0
_PWG_MEAN_LOAD_SHARE = 0.5
_PWG_KIT_SHARES: dict[float | None, float] = {5.0: 0.25, 9.0: 0.33}
"""By nominal diameter: the share of C that the bearing kits allow."""
_PWG_NUT_C = (-10.0, 100.0)
_FAULHABER_MOTOR_C = 70.0
_FAST_SHARE = 0.2


def limits_of(drive: Drive) -> dict[EventKind, Limit]:
    """Return every kind's limit, in the order of `UNITS`."""
    return {limit.kind: limit for limit in (rule(drive) for rule in _RULES)}


def _checked(kind: EventKind, source: str, *checks: Check) -> Limit:
    return Limit(kind=kind, unit=UNITS[kind], source=source, checks=checks)


def _unchecked(kind: EventKind, needs: str) -> Limit:
    return Limit(kind=kind, unit=UNITS[kind], source=f"not checked: needs {needs}", needs=needs)


def _from_key(drive: Drive, key: str) -> str:
    if drive.origins.get(key) == "catalogue":
        return f"catalogue of {drive.screw.model}: {key}"
    return f"stated: {key}"


def _static_overload(drive: Drive) -> Limit:
    rating_n, safety = drive.screw.static_rating_n, drive.static_safety
    if rating_n is None:
        return _unchecked("static_overload", "screw.static_rating")
    whose = "Schaeffler" if drive.screw.is_pwg else "Schaeffler's rule, with our own safety"
    if "static_safety" in drive.origins:
        whose = "Schaeffler's rule, with the stated safety"
    check = Check(quantity="load_n", threshold=rating_n / safety, critical=rating_n)
    source = f"{whose}: C0 / S0 = {rating_n:g} / {safety:g}; critical above C0"
    return _checked("static_overload", source, check)


def _peak_force(drive: Drive) -> Limit:
    found: list[tuple[Check, str]] = []
    if (moving_n := drive.limits.force_n) is not None:
        source = f"{_from_key(drive, 'limits.force')} while moving"
        found.append((Check(quantity="moving_load_n", threshold=moving_n), source))
    if (static_n := drive.limits.static_force_n) is not None:
        source = f"{_from_key(drive, 'limits.static_force')} at any time"
        found.append((Check(quantity="load_n", threshold=static_n), source))
    if not found:
        return _unchecked("peak_force", "limits.force or limits.static_force")
    found.sort(key=lambda pair: pair[0].threshold)
    return _checked("peak_force", "; ".join(s for _, s in found), *(check for check, _ in found))


def _mean_load(drive: Drive) -> Limit:
    screw, limit_n = drive.screw, drive.limits.mean_force_n
    source = _from_key(drive, "limits.mean_force")
    if limit_n is None and screw.is_pwg and screw.dynamic_rating_n:
        kit_share = _PWG_KIT_SHARES.get(screw.diameter_mm) if screw.bearing_kit else None
        share = kit_share or _PWG_MEAN_LOAD_SHARE
        limit_n = share * screw.dynamic_rating_n
        source = f"Schaeffler: {share:g} · C{' with bearing kits' if kit_share else ''}"
    if limit_n is None:
        return _unchecked("mean_load", "limits.mean_force")
    return _checked("mean_load", source, Check(quantity="hour_load_n", threshold=limit_n))


def _of_span(
    drive: Drive, key: str, stated: float | None, formula: Callable[[shaft.FreeSpan], shaft.Worked]
) -> tuple[float | None, str]:
    """Return a data sheet's value or else the formula's, and its source; or what is lacking."""
    if stated is not None:
        return stated, _from_key(drive, key)
    span = shaft.span_of(drive)
    if isinstance(span, list):
        return None, f"{' and '.join(span)}, or {key}"
    worked = formula(span)
    return worked.value, f"{worked.maker}, {span.mounting}: {worked.formula}"


def _buckling(drive: Drive) -> Limit:
    stated_n, formula = drive.limits.buckling_n, shaft.permissible_compression_n
    limit_n, text = _of_span(drive, "limits.buckling", stated_n, formula)
    if limit_n is None:
        return _unchecked("buckling", text)
    check = Check(quantity="compression_n", threshold=limit_n, severity="critical")
    return _checked("buckling", text, check)


def _critical_speed(drive: Drive) -> Limit:
    stated_rpm, formula = drive.limits.critical_speed_rpm, shaft.permissible_speed_rpm
    limit_rpm, text = _of_span(drive, "limits.critical_speed", stated_rpm, formula)
    if limit_rpm is None:
        return _unchecked("critical_speed", text)
    return _checked("critical_speed", text, Check(quantity="speed_rpm", threshold=limit_rpm))


def _limit_speed(drive: Drive) -> Limit:
    limits, found = drive.limits, []
    if limits.speed_rpm is not None:
        found.append((limits.speed_rpm, _from_key(drive, "limits.speed")))
    elif drive.screw.is_pwg:
        found.append((_PWG_SPEED_RPM, "Schaeffler: limiting speed of the PWG"))
    if limits.velocity_mm_s is not None:
        source = f"{_from_key(drive, 'limits.velocity')}, {limits.velocity_mm_s:g} mm/s"
        found.append((limits.velocity_mm_s * 60 / drive.screw.lead_mm, source))
    if not found:
        return _unchecked("limit_speed", "limits.speed or limits.velocity")
    limit_rpm, source = min(found)
    return _checked("limit_speed", source, Check(quantity="speed_rpm", threshold=limit_rpm))


def _mean_speed(drive: Drive) -> Limit:
    key, limit_mm_s = "limits.continuous_velocity", drive.limits.continuous_velocity_mm_s
    if limit_mm_s is None:
        return _unchecked("mean_speed", key)
    check = Check(quantity="hour_velocity_mm_s", threshold=limit_mm_s, severity="notice")
    return _checked("mean_speed", _from_key(drive, key), check)


def _speed_duty(drive: Drive) -> Limit:
    limit_mm_s = drive.limits.continuous_velocity_mm_s
    if limit_mm_s is None:
        return _unchecked("speed_duty", "limits.continuous_velocity")
    source = f"FAULHABER: share of an hour's operating time above {limit_mm_s:g} mm/s"
    check = Check(quantity="hour_fast_share", threshold=_FAST_SHARE, severity="notice")
    return _checked("speed_duty", source, check)


def _power(drive: Drive) -> Limit:
    if drive.limits.power_w is None:
        return _unchecked("power", "limits.power")
    check = Check(quantity="power_w", threshold=drive.limits.power_w)
    return _checked("power", _from_key(drive, "limits.power"), check)


def _shaft_torque(drive: Drive) -> Limit:
    screw, train = drive.screw, drive.drivetrain
    diameter_mm, bending_nm = screw.shaft_end_diameter_mm, screw.shaft_end_bending_moment_nm
    if diameter_mm is None:
        return _unchecked("shaft_torque", "screw.shaft_end")
    nm_per_n = shaft.drive_torque_nm(
        force_n=1.0, lead_mm=screw.lead_mm, efficiency=train.efficiency / train.gear_efficiency
    )
    limit_nm = shaft.permissible_torque_nm(diameter_mm, bending_nm)
    source = (
        "THK: T = F · lead / 2πη at which √(M² + T²) = 49 N/mm² · π d³ / 16, "
        f"with d = {diameter_mm:g} mm and M = {bending_nm:g} N·m"
    )
    check = Check(quantity="load_n", threshold=limit_nm / nm_per_n, scale=nm_per_n)
    return _checked("shaft_torque", source, check)


def _temperature(drive: Drive) -> Limit:
    signal = drive.signals.get("temperature")
    if signal is None:
        return _unchecked("temperature", "signals.temperature")
    low_c, high_c = drive.limits.min_temperature_c, drive.limits.max_temperature_c
    sources = [] if low_c is None and high_c is None else [_from_key(drive, "limits.temperature")]
    if drive.screw.is_pwg and signal.at == "nut" and None in (low_c, high_c):
        low_c = _PWG_NUT_C[0] if low_c is None else low_c
        high_c = _PWG_NUT_C[1] if high_c is None else high_c
        sources.append("Schaeffler: a PWG works from −10 to 100 °C")
    if drive.screw.maker == "faulhaber" and signal.at == "motor" and high_c is None:
        high_c = _FAULHABER_MOTOR_C
        sources.append("FAULHABER: the motor stays below 70 °C")
    checks = [] if high_c is None else [Check(quantity="hot_c", threshold=high_c)]
    if low_c is not None:
        checks.append(Check(quantity="cold_c", threshold=-low_c, scale=-1.0))
    if not checks:
        return _unchecked("temperature", "limits.temperature")
    return _checked("temperature", "; ".join(sources), *checks)


def _lift_off(drive: Drive) -> Limit:
    inputs = {"zero_backlash": drive.zero_backlash, "preload": drive.preload_n}
    if lacking := [key for key, value in inputs.items() if not value]:
        return _unchecked("lift_off", " and ".join(lacking))
    limit_n = lift_off_n(drive.method, drive.preload_n)
    source = f"Rollvis: {limit_n / drive.preload_n:.3g} · preload of {drive.preload_n:g} N"
    check = Check(quantity="load_n", threshold=limit_n, severity="notice")
    return _checked("lift_off", source, check)


_RULES = (
    _static_overload,
    _peak_force,
    _mean_load,
    _buckling,
    _limit_speed,
    _critical_speed,
    _mean_speed,
    _speed_duty,
    _power,
    _shaft_torque,
    _temperature,
    _lift_off,
)
