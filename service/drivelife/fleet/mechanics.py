"""A drive's screw, preload and drivetrain, checked for what cannot be."""

from collections.abc import Mapping

from drivelife.engineering import shaft
from drivelife.engineering.drive import Drivetrain, Origin, Screw
from drivelife.engineering.duty import required_rating_n
from drivelife.engineering.makers import maker_named, maker_of
from drivelife.engineering.preload import drag_of_preload_nm
from drivelife.errors import InputError
from drivelife.fleet.problems import SettingError
from drivelife.fleet.schema import DrivetrainKeys, Removed, ScrewKeys
from drivelife.fleet.units import Measure

_DEFAULT_EFFICIENCY = 0.9


def resolve_screw(keys: ScrewKeys) -> Screw:
    """Return the screw. A sliding lead screw has no fatigue rating, whatever is stated."""
    maker = maker_named(keys.maker)
    screw_type = keys.type or maker.usual_type
    if keys.dynamic_rating is None and screw_type != "lead":
        raise InputError("The key dynamic_rating is missing; state it, or a model that has it.")
    if keys.root_diameter and keys.diameter and keys.root_diameter > keys.diameter:
        raise SettingError(
            "root_diameter",
            f"The root diameter {keys.root_diameter:g} mm is above the nominal diameter "
            f"{keys.diameter:g} mm.",
        )
    grade = keys.accuracy_class and keys.accuracy_class.upper()
    if (classes := maker.accuracy_classes) and grade and grade not in classes:
        raise SettingError(
            "accuracy_class", f"The classes of {maker.name} are {', '.join(classes)}."
        )
    end = keys.shaft_end
    if end and end.bending_moment >= (most_nm := shaft.permissible_moment_nm(end.diameter)):
        raise SettingError(
            "shaft_end.bending_moment",
            f"The bending moment alone overloads this shaft end, which bears {most_nm:.3g} N·m.",
        )
    rating_n = None if screw_type == "lead" else keys.dynamic_rating
    rated_mm = keys.rating_basis if rating_n and isinstance(keys.rating_basis, float) else None
    if rating_n and rated_mm:
        rating_n = required_rating_n(
            load_n=rating_n, revolutions=rated_mm / keys.lead, load_factor=1
        )
    return Screw(
        type=screw_type,
        lead_mm=keys.lead,
        dynamic_rating_n=rating_n,
        rated_travel_mm=rated_mm,
        static_rating_n=keys.static_rating,
        model=keys.model,
        maker=maker.key if maker.stored_as_key else keys.maker,
        diameter_mm=keys.diameter,
        root_diameter_mm=keys.root_diameter,
        pitch_diameter_mm=keys.pitch_diameter,
        nut=keys.nut,
        nut_length_mm=keys.nut_length,
        bearing_kit=keys.bearing_kit,
        accuracy_class=grade,
        shaft_end_diameter_mm=end.diameter if end else None,
        shaft_end_bending_moment_nm=end.bending_moment if end else 0.0,
    )


def resolve_preload(stated: Measure | Removed | None, screw: Screw) -> float:
    """Return the preload in N."""
    rating_n = screw.dynamic_rating_n
    if stated is None:
        share = maker_of(screw).preload_share
        return share * rating_n if share and rating_n and screw.nut != "single" else 0.0
    if not isinstance(stated, Measure):
        return 0.0
    if rating_n is None:
        if stated.unit == "%":
            raise InputError("A lead screw has no dynamic rating: state its preload as a force.")
        return stated.value
    preload_n = stated.value * rating_n / 100 if stated.unit == "%" else stated.value
    if preload_n >= rating_n:
        raise InputError(
            f"The preload {preload_n:g} N must be below the dynamic rating {rating_n:g} N."
        )
    return preload_n


def resolve_drivetrain(
    keys: DrivetrainKeys, screw: Screw, preload_n: float, origins: Mapping[str, Origin]
) -> Drivetrain:
    """Return the drivetrain with its efficiencies and drag worked out."""
    efficiency = _efficiency(keys, origins)
    stated = keys.drag_torque
    drag_nm = (
        drag_of_preload_nm(screw, preload_n, keys.ratio) if stated == "from_preload" else stated
    )
    if drag_nm is None:
        raise SettingError("drag_torque", "from_preload needs screw.diameter.")
    return Drivetrain(
        ratio=keys.ratio,
        efficiency=efficiency,
        gear_efficiency=keys.gear_efficiency,
        back_efficiency=_back_efficiency(keys, efficiency),
        inertia_kg_m2=keys.inertia,
        drag_torque_nm=drag_nm,
        torque_constant_nm_per_a=keys.torque_constant,
        rated_torque_nm=keys.rated_torque,
    )


def _efficiency(keys: DrivetrainKeys, origins: Mapping[str, Origin]) -> float:
    if keys.efficiency is None:
        return (keys.screw_efficiency or _DEFAULT_EFFICIENCY) * keys.gear_efficiency
    both_stated = origins.get("drivetrain.screw_efficiency") == "stated"
    if both_stated or keys.efficiency > keys.gear_efficiency:
        raise SettingError(
            "efficiency",
            "efficiency is that of screw and gear together: state it alone, "
            "or screw_efficiency and gear_efficiency.",
        )
    return keys.efficiency


def _back_efficiency(keys: DrivetrainKeys, efficiency: float) -> float | None:
    stated = keys.back_efficiency
    if stated is None and keys.inertia is not None and efficiency > 0.55:
        stated = "estimate"
    if stated != "estimate":
        return stated if isinstance(stated, float) else None
    if efficiency <= 0.5:
        raise SettingError(
            "back_efficiency",
            f"At an efficiency of {efficiency:g} the screw locks itself, so there is no estimate.",
        )
    return 2 - 1 / efficiency
