"""The limits of a drive: each one's thresholds and source, or the keys that it lacks."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, reduce

from drivelife.engineering import shaft
from drivelife.engineering.checks import Check, Limit
from drivelife.engineering.drive import Drive, Screw, StatedLimits
from drivelife.engineering.event_kinds import EVENT_KINDS, EventKind
from drivelife.engineering.flanks import lift_off_n
from drivelife.engineering.makers import maker_of
from drivelife.engineering.makers.rules import FreeSpan, Worked
from drivelife.language import joined, later, local_digits, msg

_FAST_SHARE = 0.2
_MOUNTINGS = {
    "fixed-free": msg("fixed-free"),
    "supported-supported": msg("supported-supported"),
    "fixed-supported": msg("fixed-supported"),
    "fixed-fixed": msg("fixed-fixed"),
}


def limits_of(drive: Drive) -> dict[EventKind, Limit]:
    """Return every kind's limit, in the order of `EVENT_KINDS`."""
    return {kind: _RULES[kind](drive) for kind in EVENT_KINDS}


def _checked(kind: EventKind, source: str, *checks: Check) -> Limit:
    record = EVENT_KINDS[kind]
    checks = tuple(replace(check, severity=record.severity) for check in checks)
    return Limit(kind=kind, unit=record.unit, source=source, checks=checks)


@cache  # or each drive would hold a dozen of its own
def _unchecked(kind: EventKind, needs: str) -> Limit:
    source = msg("not checked: needs {needs}", needs=needs)
    return Limit(kind=kind, unit=EVENT_KINDS[kind].unit, source=source, needs=needs)


def _from_key(drive: Drive, key: str) -> str:
    if drive.origins.get(key) == "catalogue":
        return msg("catalogue of {model}: {key}", model=drive.screw.model, key=key)
    return msg("stated: {key}", key=key)


def _all_of(keys: list[str]) -> str:
    return reduce(lambda first, last: msg("{first} and {last}", first=first, last=last), keys)


def _either(one: str, other: str) -> str:
    return msg("{one} or {other}", one=one, other=other)


def _static_overload(drive: Drive) -> Limit:
    """C0 / S0 on |F|, at rest too (Schaeffler, THK). Above C0 the raceway is dented: critical."""
    rating_n, safety = drive.screw.static_rating_n, drive.static_safety
    if rating_n is None:
        return _unchecked("static_overload", "screw.static_rating")
    maker = maker_of(drive.screw)
    rule = msg("THK's rule (A-703)") if drive.screw.type == "ball" else msg("Schaeffler's rule")
    whose = maker.name if maker.static_safety else msg("{rule}, with our own safety", rule=rule)
    if "static_safety" in drive.origins:
        whose = msg("{rule}, with the stated safety", rule=rule)
    check = Check(quantity="load_n", threshold=rating_n / safety, critical=rating_n)
    source = msg(
        "{whose}: C0 / S0 = {rating_n:g} / {safety:g}; critical above C0",
        whose=whose,
        rating_n=rating_n,
        safety=safety,
    )
    return _checked("static_overload", source, check)


def _peak_force(drive: Drive) -> Limit:
    """A data sheet's highest force in motion, and its highest at any time (FAULHABER)."""
    found: list[tuple[Check, str]] = []
    if (moving_n := drive.limits.force_n) is not None:
        key = _from_key(drive, "limits.force")
        source = msg("{key}, {force_n:g} N while moving", key=key, force_n=moving_n)
        found.append((Check(quantity="moving_load_n", threshold=moving_n), source))
    if (static_n := drive.limits.static_force_n) is not None:
        key = _from_key(drive, "limits.static_force")
        source = msg("{key}, {force_n:g} N at any time", key=key, force_n=static_n)
        found.append((Check(quantity="load_n", threshold=static_n), source))
    if not found:
        return _unchecked("peak_force", _either("limits.force", "limits.static_force"))
    found.sort(key=lambda pair: pair[0].threshold)
    checks, sources = zip(*found, strict=True)
    return _checked("peak_force", joined("; ", sources), *checks)


def _mean_load(drive: Drive) -> Limit:
    """The highest equivalent load of a clock hour: as stated, or the maker's share of C."""
    screw, maker, limit_n = drive.screw, maker_of(drive.screw), drive.limits.mean_force_n
    source = _from_key(drive, "limits.mean_force")
    if limit_n is None and maker.mean_load_share and screw.dynamic_rating_n:
        share = maker.mean_load_share(screw)
        limit_n = share.value * screw.dynamic_rating_n
        source = joined(": ", (maker.name, share.source))
    if limit_n is None:
        return _unchecked("mean_load", "limits.mean_force")
    return _checked("mean_load", source, Check(quantity="hour_load_n", threshold=limit_n))


def _of_span(
    drive: Drive, key: str, stated: float | None, formula: Callable[[FreeSpan], Worked]
) -> tuple[float | None, str]:
    """Return the stated limit, or else the formula's, with its source.

    Where there is neither, return None and the keys that are lacking.
    """
    if stated is not None:
        return stated, _from_key(drive, key)
    span = shaft.span_of(drive)
    if isinstance(span, list):
        return None, msg("{keys}, or {key}", keys=_all_of(span), key=key)
    worked = formula(span)
    whose = joined(", ", (worked.maker, _MOUNTINGS[span.mounting]))
    return worked.value, joined(": ", (whose, later(local_digits, worked.formula)))


def _buckling(drive: Drive) -> Limit:
    """The highest compressive force: as stated, or by the maker's formula for the span."""
    stated_n, formula = drive.limits.buckling_n, shaft.permissible_compression_n
    limit_n, text = _of_span(drive, "limits.buckling", stated_n, formula)
    if limit_n is None:
        return _unchecked("buckling", text)
    check = Check(quantity="compression_n", threshold=limit_n)
    return _checked("buckling", text, check)


def _critical_speed(drive: Drive) -> Limit:
    """The highest speed clear of resonance: as stated, or by the maker's formula for the span."""
    stated_rpm, formula = drive.limits.critical_speed_rpm, shaft.permissible_speed_rpm
    limit_rpm, text = _of_span(drive, "limits.critical_speed", stated_rpm, formula)
    if limit_rpm is None:
        return _unchecked("critical_speed", text)
    return _checked("critical_speed", text, Check(quantity="speed_rpm", threshold=limit_rpm))


def speed_limits_rpm(screw: Screw, limits: StatedLimits) -> dict[str, float]:
    """Return the nut's highest speeds in rpm, by the keys that state them.

    The d of d·n is the balls' pitch diameter where that is known (THK, A-697), and else the nominal
    one (Hiwin, p. 29; Rexroth, p. 99).
    """
    velocity_mm_s, d_mm = limits.velocity_mm_s, screw.pitch_diameter_mm or screw.diameter_mm
    found = {
        "limits.speed": limits.speed_rpm,
        "limits.velocity": velocity_mm_s and velocity_mm_s * 60 / screw.lead_mm,
        "limits.dn": limits.dn and d_mm and limits.dn / d_mm,
    }
    return {key: speed_rpm for key, speed_rpm in found.items() if speed_rpm}


def _limit_speed(drive: Drive) -> Limit:
    """The nut's highest speed: the lowest of those by speed, velocity and d·n."""
    limits, maker, found = drive.limits, maker_of(drive.screw), []
    for key, speed_rpm in speed_limits_rpm(drive.screw, limits).items():
        source = _from_key(drive, key)
        if key == "limits.velocity":
            source = joined(", ", (source, later(local_digits, f"{limits.velocity_mm_s:g} mm/s")))
        elif key == "limits.dn" and limits.dn:
            worked = f"d·n / d = {limits.dn:g} / {limits.dn / speed_rpm:g}"
            source = joined(", ", (source, later(local_digits, worked)))
        found.append((speed_rpm, source))
    if limits.speed_rpm is None and (speed := maker.limit_speed_rpm):
        found.append((speed.value, joined(": ", (maker.name, speed.source))))
    if limits.dn and not found:
        return _unchecked("limit_speed", "screw.diameter")
    if not found:
        return _unchecked("limit_speed", _either("limits.speed", "limits.velocity"))
    limit_rpm, source = min(found)
    return _checked("limit_speed", source, Check(quantity="speed_rpm", threshold=limit_rpm))


def _mean_speed(drive: Drive) -> Limit:
    """The continuous velocity, on a clock hour's mean with standstill included (FAULHABER)."""
    key, limit_mm_s = "limits.continuous_velocity", drive.limits.continuous_velocity_mm_s
    if limit_mm_s is None:
        return _unchecked("mean_speed", key)
    check = Check(quantity="hour_velocity_mm_s", threshold=limit_mm_s)
    return _checked("mean_speed", _from_key(drive, key), check)


def _speed_duty(drive: Drive) -> Limit:
    """At most 20 % of an hour's operating time above the continuous velocity (FAULHABER)."""
    limit_mm_s = drive.limits.continuous_velocity_mm_s
    if limit_mm_s is None:
        return _unchecked("speed_duty", "limits.continuous_velocity")
    source = msg(
        "FAULHABER: share of an hour's operating time above {speed:g} mm/s", speed=limit_mm_s
    )
    check = Check(quantity="hour_fast_share", threshold=_FAST_SHARE)
    return _checked("speed_duty", source, check)


def _power(drive: Drive) -> Limit:
    """A data sheet's highest output power, on |F · v| (FAULHABER)."""
    if drive.limits.power_w is None:
        return _unchecked("power", "limits.power")
    check = Check(quantity="power_w", threshold=drive.limits.power_w)
    return _checked("power", _from_key(drive, "limits.power"), check)


def _shaft_torque(drive: Drive) -> Limit:
    """The torque that the shaft end bears, watched as the force that causes it (THK)."""
    screw, train = drive.screw, drive.drivetrain
    diameter_mm, bending_nm = screw.shaft_end_diameter_mm, screw.shaft_end_bending_moment_nm
    if diameter_mm is None:
        return _unchecked("shaft_torque", "screw.shaft_end")
    nm_per_n = shaft.drive_torque_nm(
        force_n=1.0, lead_mm=screw.lead_mm, efficiency=train.efficiency / train.gear_efficiency
    )
    limit_nm = shaft.permissible_torque_nm(diameter_mm, bending_nm)
    source = msg(
        "THK: T = F · lead / 2πη at which √(M² + T²) = 49 N/mm² · π d³ / 16, "
        "with d = {diameter_mm:g} mm and M = {bending_nm:g} N·m",
        diameter_mm=diameter_mm,
        bending_nm=bending_nm,
    )
    check = Check(quantity="load_n", threshold=limit_nm / nm_per_n, scale=nm_per_n)
    return _checked("shaft_torque", source, check)


def _temperature(drive: Drive) -> Limit:
    """The stated range. The maker's fills its open ends, if it is for the sensor's place."""
    signal = drive.signals.get("temperature")
    if signal is None:
        return _unchecked("temperature", "signals.temperature")
    low_c, high_c = drive.limits.min_temperature_c, drive.limits.max_temperature_c
    sources = [] if low_c is None and high_c is None else [_from_key(drive, "limits.temperature")]
    maker = maker_of(drive.screw)
    if (theirs := maker.temperatures) and theirs.at == signal.at:
        stated_c = low_c, high_c
        low_c = theirs.low_c if low_c is None else low_c
        high_c = theirs.high_c if high_c is None else high_c
        if (low_c, high_c) != stated_c:
            sources.append(joined(": ", (maker.name, theirs.source)))
    checks = [] if high_c is None else [Check(quantity="hot_c", threshold=high_c)]
    if low_c is not None:
        checks.append(Check(quantity="cold_c", threshold=-low_c, scale=-1.0))
    if not checks:
        return _unchecked("temperature", "limits.temperature")
    return _checked("temperature", joined("; ", sources), *checks)


def _lift_off(drive: Drive) -> Limit:
    """The force that unloads a preloaded flank, on a drive that must have no backlash (Rollvis)."""
    inputs = {"zero_backlash": drive.zero_backlash, "preload": drive.preload_n}
    if lacking := [key for key, value in inputs.items() if not value]:
        return _unchecked("lift_off", _all_of(lacking))
    limit_n = lift_off_n(drive.method, drive.preload_n)
    source = msg(
        "Rollvis: {factor:.3g} · preload of {preload_n:g} N",
        factor=limit_n / drive.preload_n,
        preload_n=drive.preload_n,
    )
    check = Check(quantity="load_n", threshold=limit_n)
    return _checked("lift_off", source, check)


_RULES: dict[EventKind, Callable[[Drive], Limit]] = {
    "static_overload": _static_overload,
    "peak_force": _peak_force,
    "mean_load": _mean_load,
    "buckling": _buckling,
    "limit_speed": _limit_speed,
    "critical_speed": _critical_speed,
    "mean_speed": _mean_speed,
    "speed_duty": _speed_duty,
    "power": _power,
    "shaft_torque": _shaft_torque,
    "temperature": _temperature,
    "lift_off": _lift_off,
}

if _RULES.keys() != EVENT_KINDS.keys():  # at once, and not when the first drive is judged
    raise LookupError(
        f"An event kind needs a record and a rule: {_RULES.keys() ^ EVENT_KINDS.keys()}"
    )
