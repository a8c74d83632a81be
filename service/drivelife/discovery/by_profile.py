"""The axes that a profile finds."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from typing import cast

from drivelife.discovery.profiles import Place, Profile
from drivelife.discovery.spots import Path, Spot, axis_of, folded, split, without_wrapping
from drivelife.discovery.words import is_no_real_axis, read_name
from drivelife.engineering.drive import SPEED_ROLES, Role
from drivelife.fleet.signals import suits
from drivelife.model.search import Axis
from drivelife_connectors.opcua.inventory import Leaf

Chosen = dict[Role, tuple[Spot, Place]]

_KIN: dict[Role, Role] = {
    "torque": "force",
    "force": "torque",
    "velocity": "speed",
    "speed": "velocity",
}


def numbered_axes(name: str, profile: Profile, probed: Mapping[str, Leaf]) -> Iterator[Axis]:
    """Yield the axes whose variables answered when they were asked for by number."""

    def look(number: int, at: str) -> Spot | None:
        leaf = probed.get(profile.node(at, number))
        return Spot((), leaf, None) if leaf else None

    for number in profile.numbers or ():
        names = [s.leaf.value for at in profile.name if (s := look(number, at))]
        chosen = _choose(profile, partial(look, number))
        if _is_axis(chosen) and names != [""]:
            title = next((n for n in names if isinstance(n, str) and n), f"Axis{number}")
            if not any(fnmatchcase(title.upper(), one.upper()) for one in profile.not_named):
                yield _axis((title,), name, profile, chosen)


def browsed_axes(
    name: str, profile: Profile, spots: Mapping[Path, Spot]
) -> Iterator[tuple[Path, Axis | None]]:
    """Yield each path that has the profile's signals below it, with its axis unless it is none."""

    def look(start: Path, at: str) -> Spot | None:
        return spots.get(folded((*start, *split(at))))

    ends = {folded(split(p.at)) for role in SPEED_ROLES for p in profile.signals.get(role, ())}
    starts = {
        spot.path[: -len(end)]: None
        for key, spot in spots.items()
        for end in ends
        if end and key[-len(end) :] == end and _has_id(profile, spot)
    }
    for start in starts:
        chosen = _choose(profile, partial(look, start))
        if _is_axis(chosen) and all(look(start, at) for at in profile.needs):
            # `Press.McToPlc.Act` is a part of an axis, while `Drive` or `Out` is an axis's name.
            is_a_part = bool(start) and read_name(start[-1]).is_actual
            path = (is_a_part and without_wrapping(start)) or start
            flags = (look(start, at) for at in profile.unless)
            is_real = not any(
                [*map(is_no_real_axis, path[-1:]), *(flag.leaf.value for flag in flags if flag)]
            )
            yield path, _axis(path, name, profile, chosen) if is_real else None


def _has_id(profile: Profile, spot: Spot) -> bool:
    node = spot.leaf.node.lower()
    return not profile.id_holds or any(text.lower() in node for text in profile.id_holds)


def _choose(profile: Profile, look: Callable[[str], Spot | None]) -> Chosen:
    """Take for each signal the first place that holds a number, and that no other has taken."""
    chosen: Chosen = {}
    for role, places in profile.signals.items():
        for place in places:
            spot, taken = look(place.at), [spot for spot, _ in chosen.values()]
            if spot and (spot.is_number or role == "brake") and spot not in taken:
                chosen.setdefault(_as_stated(cast(Role, role), spot.unit), (spot, place))
                break
    return chosen


def _as_stated(role: Role, unit: str | None) -> Role:
    """Follow the server's unit: a linear motor's torque is a force, a velocity in rpm a speed."""
    kin = _KIN.get(role)
    return kin if kin and unit and suits(kin, unit) else role


def _is_axis(chosen: Chosen) -> bool:
    return len(chosen) > 1 and any(role in chosen for role in SPEED_ROLES)


def _axis(path: Path, name: str, profile: Profile, chosen: Chosen) -> Axis:
    notes = [place.note for _, place in chosen.values()] + [profile.note]
    if profile.source == "second-hand":
        notes.append(f"The names of {profile.title or name} are known only at second hand.")
    spots = {role: (spot, place.unit) for role, (spot, place) in chosen.items()}
    axis = axis_of(path, name, spots, filter(None, notes))
    unsigned = {
        role: axis.signals[role] | {"signed": False}
        for role, (_, p) in chosen.items()
        if not p.signed
    }
    return replace(axis, signals=axis.signals | unsigned)
