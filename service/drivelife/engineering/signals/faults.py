"""Whether signals obey physics, and which key mends them if not. The thresholds are ours."""

import math
from collections.abc import Iterator
from itertools import product

from drivelife.engineering.checks import judge_limit
from drivelife.engineering.drive import FORCE_ROLES, Drive, Role
from drivelife.engineering.flanks import combine
from drivelife.engineering.limits import limits_of
from drivelife.engineering.phrase import Phrase, phrase
from drivelife.engineering.signals.sums import REGISTERS, TURNED_PEAKS, SignalSums
from drivelife.engineering.signals.symptoms import sign_matters
from drivelife.engineering.sums import Sums, has_life

_LEAST_REVOLUTIONS = 1.0
_SHARE = 0.25
"""Of the travel, from which on a symptom is no passing event such as an emergency stop."""
_LEAST_WRAPS = 2
_WRAPPED_SHARE = 0.1
_SIGN_MOVES_LIFE = 1.1
_SMOOTH = 0.1


def faults_of(drive: Drive, seen: SignalSums, sums: Sums | None) -> list[Phrase]:
    """Return each way in which the signals contradict physics.

    `sums` are of the same time. Without them, a sign is judged by its effect on the life alone.
    """
    load = next(role for role in FORCE_ROLES if role in drive.signals)
    leaps = list(_leaps(seen))
    moved = seen.one("revolutions")
    if moved < _LEAST_REVOLUTIONS:
        return [*leaps, *_disagreement(drive, seen, least_rpm2_s=3600.0)]
    faults = leaps + (
        list(_wraps(drive, seen)) or ([] if leaps else list(_disagreement(drive, seen)))
    )
    if "brake" in drive.signals and (share := seen.one("braked") / moved) > _SHARE:
        other = "applied" if drive.signals["brake"].means == "released" else "released"
        faults.append(phrase("moves_braked", share=share, key="signals.brake.means", value=other))
    if (share := seen.one("unloaded") / moved) > _SHARE:
        where = "node" if drive.signals[load].node else "column"
        faults.append(phrase("no_load", share=share, signal=load, key=f"signals.{load}.{where}"))
    # Any other fault of the load or the motion can pass for a wrong sign.
    if not faults and sign_matters(drive, load) and is_opposed(drive, seen):
        faults += _opposed(drive, seen, sums, load)
    return faults


def _correlation(squares: float, products: float, other_squares: float) -> float:
    both = squares * other_squares
    return products / math.sqrt(both) if both > 0 else 0.0


def is_opposed(drive: Drive, seen: SignalSums) -> bool:
    """Tell whether the load works against both acceleration and friction, as no mass does.

    Each alone is sound: a spring pushes while the axis slows down, and a lowered load gives work
    back. Without friction, the load must follow the acceleration very closely.
    """
    revolutions, inertial, work, squares = seen["sign"]
    if not revolutions:
        return False
    inertial, work, by_chance = (x / revolutions for x in (inertial, work, math.sqrt(squares)))
    if inertial > -max(0.15, 2.5 * by_chance):
        return False
    sees_mass = "force" not in drive.signals or drive.signals["force"].at != "tool"
    return work < -max(0.08, 1.5 * by_chance) or (sees_mass and inertial < -0.85 and work < 0.05)


def turned_factor(drive: Drive, seen: SignalSums) -> float:
    """Return the factor on the damage if the load's sign were turned."""
    flanks = seen["damage"], seen["turned"]
    now, turned = (combine(a, b, drive.method, drive.preload_n) for a, b in flanks)
    return turned / now if now else 1.0


def _opposed(drive: Drive, seen: SignalSums, sums: Sums | None, load: Role) -> Iterator[Phrase]:
    factor = turned_factor(drive, seen)
    moves_life = has_life(drive) and not 1 / _SIGN_MOVES_LIFE <= factor <= _SIGN_MOVES_LIFE
    peaks = sums._asdict() if sums else {}
    turned = peaks | dict(zip(TURNED_PEAKS, seen["turned_peaks"], strict=True))
    verdicts = (
        {judge_limit(limit, these).exceeded for these in (peaks, turned)}
        for limit in limits_of(drive).values()
    )
    if moves_life or any(both == {True, False} for both in verdicts):
        yield phrase(
            "opposed_sign",
            signal=load,
            key=f"signals.{load}.scale",
            factor=factor if moves_life else None,
        )


def _leaps(seen: SignalSums) -> Iterator[Phrase]:
    for (role, bits), count in zip(product(REGISTERS, (16, 32)), seen["leaps"], strict=True):
        if count >= _LEAST_WRAPS:
            key = f"signals.{role}.bits"
            yield phrase("register_leaps", signal=role, top=2**bits - 1, key=key, value=bits)


def wrap_length_mm(drive: Drive, seen: SignalSums) -> float | None:
    """Return the length after which the position starts again, if it does.

    It shows as jumps against a steady motion. A motor's angle may turn too fast for that, and is
    also known by staying within one turn, which it crosses in jumps.
    """
    (count, lengths_mm), (highest, negated_lowest) = seen["wraps"], seen["reach_mm"]
    least_mm = _WRAPPED_SHARE * seen.one("position_mm")
    turn_mm = drive.screw.lead_mm / drive.drivetrain.ratio
    for lowest_mm in (0.0, -turn_mm / 2):
        margins = (-negated_lowest - lowest_mm) / turn_mm, (lowest_mm + turn_mm - highest) / turn_mm
        if all(-1e-6 <= m < 0.2 for m in margins) and seen.one("half_turns") > least_mm:
            return turn_mm
    if count < _LEAST_WRAPS or lengths_mm <= least_mm:
        return None
    # A jump that is well short of the whole span does not lead from one end to the other.
    return lengths_mm / count if lengths_mm / count > 0.9 * (highest + negated_lowest) else None


def _wraps(drive: Drive, seen: SignalSums) -> Iterator[Phrase]:
    if (position := drive.signals.get("position")) is None:
        return
    key = "signals.position.modulo"
    if position.modulo and seen.one("aliased_mm") > _WRAPPED_SHARE * seen.one("position_mm"):
        if not drive.signals.keys() & {"speed", "velocity"}:
            yield phrase("wraps_too_fast", key="signals.speed")
    elif length_mm := wrap_length_mm(drive, seen):
        yield phrase("position_wraps", key=key, length_mm=length_mm)


def speed_over_position(seen: SignalSums, least_rpm2_s: float = 60.0) -> float | None:
    """Return the factor between the first speed signal and the position's rate, unless they agree.

    It is 0 or infinite if one of them stands still, and NaN if they have nothing in common.
    """
    own, both, position, own_changes, position_changes = seen["agreement"]
    if max(own, position) < least_rpm2_s:
        return None
    if not own:
        return 0.0 if position_changes < position else None  # else it is the position's noise
    if not position:
        return math.inf if own_changes < own else None
    correlation = _correlation(own, both, position)
    if abs(correlation) < 0.5:
        is_smooth = own_changes < _SMOOTH * own and position_changes < _SMOOTH * position
        return math.nan if is_smooth else None
    # Noise and slow sampling pull each of the two regressions its own way: the truth lies between.
    least, most = abs(both) / position, own / abs(both)
    allowed = 1.1 if abs(correlation) > 0.98 else 1.3
    if both > 0 and least < allowed and most > 1 / allowed:
        return None
    return math.copysign(math.sqrt(least * most), both)


def _disagreement(drive: Drive, seen: SignalSums, least_rpm2_s: float = 60.0) -> Iterator[Phrase]:
    role = next((role for role in ("speed", "velocity") if role in drive.signals), None)
    if role and (factor := speed_over_position(seen, least_rpm2_s)) is not None:
        is_factor = math.isfinite(factor) and factor != 0
        where = "node" if drive.signals[role].node else "column"
        still = "position" if factor == math.inf else role
        yield phrase(
            "speeds_disagree",
            signal=role,
            opposed=is_factor and 1 / 1.3 < -factor < 1.3,
            factor=factor if is_factor else None,
            key=f"signals.{role}.scale" if is_factor else f"signals.{still}.{where}",
        )
