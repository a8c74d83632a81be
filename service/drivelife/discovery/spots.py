"""A server's values by their paths, and each as a signal of the fleet file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from drivelife.discovery.words import read_name
from drivelife.engineering.drive import Role
from drivelife.fleet.signals import suits
from drivelife.model.search import Axis
from drivelife_connectors.opcua.inventory import Leaf

Path = tuple[str, ...]

_SEPARATORS = re.compile(r"[./:|]+|(?=\[\d+\])")
_INDEXED = re.compile(r"\[(\d+)\]\.(.+)")


def split(text: str) -> Path:
    """Return the steps of a path, however a controller joins them."""
    return tuple(filter(None, (step.strip('" ') for step in _SEPARATORS.split(text))))


def folded(path: Iterable[str]) -> Path:
    return tuple(step.lower() for step in path)


@dataclass(frozen=True)
class Spot:
    """A value and the path to it. `index` picks one element of an array."""

    path: Path
    leaf: Leaf
    unit: str | None
    """As the server states it."""
    index: int | None = None

    @property
    def is_number(self) -> bool:
        is_single = self.leaf.length is None or self.index is not None
        return is_single and not isinstance(self.leaf.value, bool | str)


def _path_of(leaf: Leaf) -> Path:
    path: Path = ()
    for steps in map(split, leaf.names):
        # Some servers repeat the folder's name, or its whole path, in the names below it.
        repeated = [n for n in range(1, len(steps)) if steps[:n] == path[-n:]]
        path += steps[max(repeated, default=0) :]
    # Others list their variables without folders, and a search may start far down.
    in_the_id = split(leaf.node.partition(";s=")[2])
    return (in_the_id if in_the_id[-len(path) :] == path else path) + split(leaf.member or "")


def spots_of(leaves: Iterable[Leaf]) -> dict[Path, Spot]:
    """Return the values by their path in lower case. A member that is a node too counts as that."""
    found: dict[Path, tuple[Path, Leaf]] = {}
    for leaf in sorted(leaves, key=lambda leaf: leaf.member is not None):
        if path := _path_of(leaf):
            found.setdefault(folded(path), (path, leaf))
    spots = {}
    for key, (path, leaf) in found.items():
        beside = (found.get((*key[:-1], key[-1] + end)) for end in ("unit", "_unit", "einheit"))
        stated = next(
            (one[1].value for one in beside if one and isinstance(one[1].value, str)), None
        )
        spots[key] = Spot(path, leaf, leaf.unit or stated or None)
    return spots


def selection(member: str | None, index: int | None = None) -> dict[str, Any]:
    """Return the keys `member` and `index` for a path within a node's value."""
    if member and (inner := _INDEXED.fullmatch(member)):
        member, index = inner[2] + ("" if index is None else f"[{index}]"), int(inner[1])
    return {key: part for key, part in (("member", member), ("index", index)) if part is not None}


def axis_of(
    path: Path, profile: str, chosen: dict[Role, tuple[Spot, str | None]], notes: Iterable[str] = ()
) -> Axis:
    """Return an axis from each signal's spot, and the unit to guess if the server states none."""
    signals, guessed, remarks = {}, [], list(notes)
    for role, (spot, guess) in chosen.items():
        keys = {"node": spot.leaf.node} | selection(spot.leaf.member, spot.index)
        if spot.unit and suits(role, spot.unit):
            keys["unit"] = spot.unit
        elif guess:
            keys["unit"] = guess
            guessed.append(role)
            if spot.unit:
                remarks.append(f"The server gives the {role} in {spot.unit}, which cannot be used.")
        signals[role] = keys
    return Axis(
        name=".".join(path).replace(".[", "["),
        profile=profile,
        signals=signals,
        guessed_units=guessed,
        notes=remarks,
    )


def without_wrapping(path: Path) -> Path:
    """Return the path to an axis, given one to a part of it such as `Axis1.Status.Actual`."""
    while path and read_name(path[-1]).only_wraps:
        path = path[:-1]
    return path
