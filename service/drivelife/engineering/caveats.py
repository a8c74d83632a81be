"""What a reader must know where a rule is used outside its validity, or has no maker behind it."""

from collections.abc import Iterator

from drivelife.engineering import shaft
from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES, Drive
from drivelife.engineering.grease import HEAVY_LOAD_SHARE, HOT_C, Doubts

_REXROTH_HOT_C = 60.0
_SHORT_STROKE_NUTS = 3
_NEEDED_WHEN = {
    "load_correction": "KP, as C0 / P is below 20 or unknown",
    "stroke_correction": "KW, as the stroke ratio Hv is outside 10 to 50 or unknown",
}


def caveats_of(
    drive: Drive,
    *,
    equivalent_load_n: float | None = None,
    mean_stroke_mm: float | None = None,
    max_temperature_c: float | None = None,
    schaeffler: Doubts | None = None,
) -> list[str]:
    """Return a sentence for each caveat of the drive's settings and of what was measured."""
    rating_n = drive.screw.dynamic_rating_n
    load_share = equivalent_load_n / rating_n if equivalent_load_n and rating_n else 0.0
    strokes_mm = [length for length in (mean_stroke_mm, drive.stroke_mm) if length]
    return [
        *_about_life(drive, load_share, min(strokes_mm, default=None)),
        *_about_force(drive),
        *_about_limits(drive),
        *_about_grease(drive, load_share, max_temperature_c),
        *_about_schaeffler(drive, schaeffler),
    ]


def _about_life(drive: Drive, load_share: float, stroke_mm: float | None) -> Iterator[str]:
    screw = drive.screw
    if screw.type == "lead":
        yield "A sliding lead screw has no L10 life (FAULHABER): it wears instead."
        return
    if screw.type == "ball" and not drive.preload_n and "preload" not in drive.origins:
        yield (
            "No preload is stated, so the life is an upper bound: "
            "state preload, or preload: none for a nut with play."
        )
    if drive.method == "thk" and drive.preload_n:
        yield "THK's method has no preload split: using that of ISO 3408 is our own choice (ours)."
    if stroke_mm and screw.nut_length_mm and stroke_mm < _SHORT_STROKE_NUTS * screw.nut_length_mm:
        yield (
            f"The stroke of {stroke_mm:.3g} mm is shorter than three nut lengths, "
            "so the rating life overstates (Hiwin)."
        )
    if screw.is_pwg and load_share > 0.5:
        yield "The equivalent load is above 0.5 C, where Schaeffler's life formula ends."


def _about_force(drive: Drive) -> Iterator[str]:
    signals, train = drive.signals, drive.drivetrain
    sensor = signals.get("force")
    if sensor and sensor.at == "tool" and drive.moved_mass_kg is None:
        yield "The force is measured at the tool and moved_mass is not stated, so it is left out."
    if "torque" not in signals and "current" not in signals:
        return
    if not all(signals[role].signed for role in (*FORCE_ROLES, *SPEED_ROLES) if role in signals):
        yield (
            "A signal has no sign, so force from torque leaves out inertia and back efficiency: "
            "acceleration reads too high and a lowered load too low."
        )
    elif train.inertia_kg_m2 is None and train.back_efficiency is None:
        yield (
            "Force comes from torque with neither inertia nor back_efficiency: "
            "acceleration reads too high and a lowered load too low."
        )
    elif train.inertia_kg_m2 is None:
        yield "Force comes from torque without inertia: acceleration reads too high."
    elif train.back_efficiency is None:
        yield "Force comes from torque without back_efficiency: a lowered load reads too low."


def _about_limits(drive: Drive) -> Iterator[str]:
    screw, limits = drive.screw, drive.limits
    if screw.static_rating_n and not screw.is_pwg and "static_safety" not in drive.origins:
        yield "The static safety of 2 is our default (ours), not a maker's: state static_safety."
    span = shaft.span_of(drive)
    if isinstance(span, list) or span.maker != "Schaeffler":
        return
    if limits.buckling_n is None:
        yield "Schaeffler's buckling limit is a bare Euler value with no safety margin."
    if limits.buckling_n is None or limits.critical_speed_rpm is None:
        yield "Which of Schaeffler's factors goes with which mounting is our own reading (ours)."


def _about_grease(drive: Drive, load_share: float, hottest_c: float | None) -> Iterator[str]:
    lubrication = drive.lubrication
    if lubrication.mode != "manual":
        if lubrication.mode == "automatic" and "lubrication.interval" not in drive.origins:
            yield "The lubricator's check every 3 months is our own default (ours)."
        return
    if lubrication.rule == "generic":
        advice = ": state lubrication.base_interval for Schaeffler's" if drive.screw.is_pwg else ""
        yield f"The generic relubrication rule is our own (ours), not a maker's{advice}."
    if load_share > HEAVY_LOAD_SHARE and (lubrication.rule == "rexroth" or lubrication.by_default):
        yield (
            f"The equivalent load is {load_share:.2f} C, and the {lubrication.rule} relubrication "
            "rule holds only up to 0.2 C: ask the maker for an interval."
        )
    signal = drive.signals.get("temperature")
    if signal is None or signal.at != "nut" or hottest_c is None:
        return
    if lubrication.rule == "rexroth" and hottest_c > _REXROTH_HOT_C:
        yield f"The nut reached {hottest_c:.0f} °C, and Rexroth's interval holds up to 60 °C."
    if lubrication.rule == "schaeffler" and hottest_c > HOT_C:
        yield f"The nut reached {hottest_c:.0f} °C, and Schaeffler's interval holds below 70 °C."
    if hottest_c > HOT_C:
        yield "Grease use above 70 °C counts double for each 15 K: bearing practice (ours)."


def _about_schaeffler(drive: Drive, doubts: Doubts | None) -> Iterator[str]:
    lubrication = drive.lubrication
    if lubrication.mode == "for_life":
        return
    if "lubrication.first_fill" in drive.origins and lubrication.quantity_g is None:
        yield "The amount of grease depends on the stroke: state stroke."
    if doubts is None or lubrication.rule != "schaeffler" or lubrication.mode != "manual":
        return
    for key in doubts.missing:
        yield (
            f"Schaeffler's rule needs lubrication.{key} ({_NEEDED_WHEN[key]}). Until it is "
            "stated, the earlier of Schaeffler's interval and the generic one (ours) applies."
        )
    for key in doubts.off_curve:
        yield (
            f"The duty lies outside the curve lubrication.{key}, which is not extrapolated: "
            "its nearest point is used. Add points from the catalogue."
        )
