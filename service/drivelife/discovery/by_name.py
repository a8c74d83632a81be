"""The axes that names and units give away, on a server that no profile knows."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from drivelife.discovery.spots import Path, Spot, axis_of, folded, without_wrapping
from drivelife.discovery.words import (
    USUAL_UNITS,
    Name,
    holds_commands,
    is_no_screw,
    names_a_motor,
    read_name,
    role_for,
)
from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES, Role
from drivelife.fleet.units import is_unit
from drivelife.model.search import Axis

PROFILE = "generic"
_MOTIONS = (*SPEED_ROLES, "scale_position")
_MOST_IN_AN_ARRAY = 32
_BUFFERS = ("buf", "puffer", "trace", "curve", "kurve", "hist", "log", "sample", "table", "tabelle")


class _Candidate(NamedTuple):
    spot: Spot
    role: Role
    name: Name
    folder: Path

    @property
    def merit(self) -> tuple[bool, bool, bool, int]:
        named = self.name.quantity is not None
        return (
            named,
            self.name.is_actual,
            self.spot.unit is not None,
            -len(".".join(self.spot.path)),
        )


Group = list[_Candidate]


def named_axes(spots: Collection[Spot]) -> Iterator[Axis]:
    """Yield each group of actual values that has both a load and a motion."""
    folders: dict[Path, dict[Path, Group]] = defaultdict(lambda: defaultdict(list))
    commands = {spot.path[:-1] for spot in spots if holds_commands(spot.path)}
    for spot in spots:
        for one in filter(None, map(_candidate, _elements(spot))):
            if spot.path[:-1] in commands and not one.name.is_actual:
                continue
            index = () if one.spot.index is None else (f"[{one.spot.index}]",)
            folders[folded((*one.folder, *index))][one.name.tag].append(one)
    for groups in folders.values():
        plain = groups.pop((), [])
        tagged = [group for group in groups.values() if _is_whole(group, named=True)]
        strays = [one for group in groups.values() if group not in tagged for one in group]
        if _is_whole(plain, named=True):  # `ClampForce` beside `Force` is then no second axis
            tagged = [group for group in tagged if _is_numbered(group[0].name)]
        for group in filter(_may_drive_a_screw, tagged):
            fullest = max(group, key=lambda one: len(one.name.rest))
            yield _axis(group, ("_".join(fullest.name.rest),))
        if _is_whole(plain := _completed(plain, strays)) and _may_drive_a_screw(plain):
            yield _axis(plain, ())


def _elements(spot: Spot) -> list[Spot]:
    """Return a number, or the elements of an array that may hold one number for each axis."""
    if spot.is_number:
        return [spot]
    length, words = spot.leaf.length or 0, " ".join(spot.path[-2:]).lower()
    if length > _MOST_IN_AN_ARRAY or any(word in words for word in _BUFFERS):
        return []
    return [replace(spot, index=index) for index in range(length)]


def _candidate(spot: Spot) -> _Candidate | None:
    *folder, last = spot.path
    name = read_name(last)
    if folder and (last.startswith("[") or (name.only_wraps and name.quantity is None)):
        above = read_name(folder[-1])  # as in `Position.Actual`, or `ActPos[2]`
        if above.quantity:
            name = read_name(f"{folder.pop()} {last}")
    unit = spot.unit if spot.unit and is_unit(spot.unit) else name.unit
    role = role_for(name, unit)
    if (
        role is None
        or name.is_wished
        or name.is_derived
        or (spot.unit and unit is None and _is_foreign(spot.unit))
    ):
        return None
    above_names = [read_name(step) for step in folder[-2:]]
    if any(one.is_wished and not one.is_axis and not one.rest[1:] for one in above_names):
        return None
    if (
        above_names
        and above_names[-1].is_derived
        and not above_names[-1].is_axis
        and not above_names[-1].rest[1:]
    ):
        return None
    return _Candidate(spot, role, name, without_wrapping(tuple(folder)))


def _is_foreign(unit: str) -> bool:
    """Tell a unit of another quantity from one that only scales ours, such as increments."""
    return not unit.lower().startswith(("inc", "ink", "count", "puls", "u", "-"))


def _is_numbered(name: Name) -> bool:
    return len(name.rest) > len(name.tag) or any(
        len(word) == 1 or word.isdigit() for word in name.tag
    )


def _is_whole(group: Group, *, named: bool = False) -> bool:
    roles = {one.role for one in group if one.name.quantity or not named}
    return not (roles.isdisjoint(FORCE_ROLES) or roles.isdisjoint(_MOTIONS))


def _completed(plain: Group, strays: Group) -> Group:
    """Add a folder's only load or motion, if it has no other: `PressForce`, or `F` in kN."""
    strays = [one for one in strays if not (one.name.quantity and _is_numbered(one.name))]
    in_an_axis = any(one.folder and read_name(one.folder[-1]).is_axis for one in strays)
    if not (in_an_axis or any(one.name.quantity for one in plain)):
        return plain
    for roles in (FORCE_ROLES, _MOTIONS):
        if not any(one.role in roles for one in plain):
            for role in roles:
                fitting = [one for one in strays if one.role == role]
                fitting = [one for one in fitting if one.name.quantity] or fitting
                plain = plain + fitting * (len(fitting) == 1)
    return plain


def _may_drive_a_screw(group: Group) -> bool:
    roles = {one.role for one in group}
    if roles & {"force", "position", "scale_position"}:
        return True
    steps = dict.fromkeys(step for one in group for step in one.spot.path[-3:])
    # A current or a load beside a speed may as well be an oven's or a network's.
    is_motor = any(one.name.quantity == "torque" for one in group) or any(map(names_a_motor, steps))
    return is_motor and not is_no_screw(" ".join(steps), turns="velocity" not in roles)


def _axis(group: Group, tag: Path) -> Axis:
    best = {one.role: one for one in sorted(group, key=lambda one: one.merit)}
    for role, other in (("speed", "velocity"), ("velocity", "speed")):
        # Beside `ActualSpeed`, a bare `Velocity` is the set point.
        if (
            role in best
            and other in best
            and best[role].name.is_actual > best[other].name.is_actual
        ):
            del best[other]
    if best.keys().isdisjoint(SPEED_ROLES):
        best["position"] = best.pop("scale_position")
    chosen = {
        role: (best[role].spot, best[role].name.unit or usual)
        for role, usual in USUAL_UNITS.items()
        if role in best
    }
    first = group[0]
    index = () if first.spot.index is None else (f"[{first.spot.index}]",)
    path = (*first.folder, *tag) or first.spot.path[:-1] or ("Axis",)
    axis = axis_of((*path, *index), PROFILE, {**chosen})
    if "temperature" in best and "motor" in " ".join(best["temperature"].spot.path[-2:]).lower():
        axis.signals["temperature"]["at"] = "motor"
    return axis
