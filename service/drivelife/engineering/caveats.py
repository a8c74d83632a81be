"""What a reader must know where a rule is used outside its validity, or has no maker behind it."""

from collections.abc import Iterator

from drivelife.engineering import grease, shaft
from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES, Drive
from drivelife.engineering.makers import GENERIC, maker_of
from drivelife.engineering.makers.rules import Doubts
from drivelife.engineering.sums import Sums, counts_strokes, equivalent_load_n

_SHORT_STROKE_NUTS = 3
_FEW_SAMPLES_A_STROKE = 6
_FEW_SAMPLES_A_PEAK = 4


def caveats_of_use(drive: Drive, sums: Sums, doubts: Doubts | None) -> list[str]:
    """Return every caveat that follows from a drive's settings and its observed use.

    `doubts` are those of `grease.doubts_of`, which may be for a part of that use.
    """
    strokes = sums.strokes if counts_strokes(drive) else 0
    return [
        *_about_sampling(sums),
        *caveats_of(
            drive,
            equivalent_load_n=equivalent_load_n(sums, drive),
            mean_stroke_mm=sums.travel_mm / strokes if strokes else None,
            max_temperature_c=sums.highest_temperature_c,
            schaeffler=doubts,
        ),
    ]


def caveats_of(
    drive: Drive,
    *,
    equivalent_load_n: float | None = None,
    mean_stroke_mm: float | None = None,
    max_temperature_c: float | None = None,
    schaeffler: Doubts | None = None,
) -> list[str]:
    """Return the caveats of a drive's settings, and of those figures of its duty that are known.

    That suits a typed duty. For samples, use `caveats_of_use`.
    """
    rating_n = drive.screw.dynamic_rating_n
    load_share = equivalent_load_n / rating_n if equivalent_load_n and rating_n else 0.0
    strokes_mm = [length for length in (mean_stroke_mm, drive.stroke_mm) if length]
    return [
        *_about_life(drive, load_share, min(strokes_mm, default=None)),
        *_about_force(drive),
        *_about_limits(drive),
        *_about_grease(drive, load_share, max_temperature_c),
        *_about_grease_inputs(drive, schaeffler),
    ]


def is_under_sampled(sums: Sums) -> bool:
    """Tell whether strokes average under six samples, or force peaks under four (ours).

    A peak's width is judged on the cubed force while moving, since that does the damage.
    """
    brief_strokes = (
        sums.strokes > 2 and sums.operating_samples < _FEW_SAMPLES_A_STROKE * sums.strokes
    )
    return brief_strokes or sums.load_variation > sums.load_area * 2 / _FEW_SAMPLES_A_PEAK


def _about_sampling(sums: Sums) -> Iterator[str]:
    if is_under_sampled(sums):
        yield (
            "The drive is under-sampled: its strokes or force peaks span only a few samples, so "
            "peaks may be missed and the damage may be far off. Sample faster."
        )


def _about_life(drive: Drive, load_share: float, stroke_mm: float | None) -> Iterator[str]:
    screw, maker = drive.screw, maker_of(drive.screw)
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
    if (most := maker.life_up_to_load_share) and load_share > most:
        yield f"The equivalent load is above {most:g} C, where {maker.name}'s life formula ends."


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
    has_safety = maker_of(screw).static_safety or "static_safety" in drive.origins
    if screw.static_rating_n and not has_safety:
        yield "The static safety of 2 is our default (ours), not a maker's: state static_safety."
    if isinstance(span := shaft.span_of(drive), list):
        return
    rules = shaft.rules_of(span)
    on_buckling = rules.buckling_caveats if limits.buckling_n is None else ()
    on_speed = rules.speed_caveats if limits.critical_speed_rpm is None else ()
    yield from dict.fromkeys((*on_buckling, *on_speed))


def _about_grease(drive: Drive, load_share: float, hottest_c: float | None) -> Iterator[str]:
    lubrication, maker = drive.lubrication, maker_of(drive.screw)
    if lubrication.mode != "manual":
        if lubrication.mode == "automatic" and "lubrication.interval" not in drive.origins:
            yield "The lubricator's check every 3 months is our own default (ours)."
        return
    if lubrication.rule == GENERIC.key:
        has_own = maker.grease and maker.grease.hourly
        advice = f": state lubrication.base_interval for {maker.name}'s" if has_own else ""
        yield f"The generic relubrication rule is our own (ours), not a maker's{advice}."
    rules = grease.rules_of(lubrication.rule)
    most = rules.up_to_load_share or (lubrication.by_default and grease.HEAVY_LOAD_SHARE)
    if most and load_share > most:
        yield (
            f"The equivalent load is {load_share:.2f} C, and the {lubrication.rule} relubrication "
            f"rule holds only up to {most:g} C: ask the maker for an interval."
        )
    signal = drive.signals.get("temperature")
    if signal is None or signal.at != "nut" or hottest_c is None:
        return
    if rules.up_to_c is not None and hottest_c > rules.up_to_c:
        yield (
            f"The nut reached {hottest_c:.0f} °C, and {grease.rule_name(lubrication.rule)}'s "
            f"interval holds up to {rules.up_to_c:g} °C."
        )
    if hottest_c > grease.HOT_C:
        yield "Grease use above 70 °C counts double for each 15 K: bearing practice (ours)."


def _about_grease_inputs(drive: Drive, doubts: Doubts | None) -> Iterator[str]:
    lubrication, rule = drive.lubrication, grease.hourly_rule(drive)
    if lubrication.mode == "for_life":
        return
    if "lubrication.first_fill" in drive.origins and lubrication.quantity_g is None:
        yield "The amount of grease depends on the stroke: state stroke."
    if doubts is None or rule is None or lubrication.mode != "manual":
        return
    maker = grease.rule_name(lubrication.rule)
    for key in doubts.missing:
        yield (
            f"{maker}'s rule needs lubrication.{key} ({rule.factors[key].needed_when}). Until it "
            f"is stated, the earlier of {maker}'s interval and the generic one (ours) applies."
        )
    for key in doubts.off_curve:
        yield (
            f"The duty lies outside the curve lubrication.{key}, which is not extrapolated: "
            "its nearest point is used. Add points from the catalogue."
        )
