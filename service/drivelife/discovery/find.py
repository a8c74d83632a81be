"""Searches a controller for its axes."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from drivelife.discovery.by_name import named_axes
from drivelife.discovery.by_profile import browsed_axes, numbered_axes
from drivelife.discovery.profiles import Profile
from drivelife.discovery.spots import Path, Spot, folded, split, spots_of
from drivelife.discovery.words import is_promising
from drivelife.model.search import Axis, Discovery
from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.inventory import Inventory, take_inventory

MOST_AXES = 200
_REQUEST_S = 20.0
"""Some servers answer a browse of a vast folder in one piece, however long that takes."""


async def discover(source: Source, profiles: Mapping[str, Profile], root: str | None) -> Discovery:
    """Return a controller's axes, or those below one node."""
    steps = {
        step
        for profile in profiles.values()
        for at in (*profile.needs, *profile.unless, *_places(profile))
        for step in folded(split(at))
    }
    inventory = await take_inventory(
        replace(source, timing=replace(source.timing, request_s=_REQUEST_S)),
        root,
        promising=lambda name: is_promising(name) or not steps.isdisjoint(folded(split(name))),
        probes=[node for profile in profiles.values() for node in profile.probes()],
    )
    axes, warnings = axes_in(inventory, profiles), list(inventory.warnings)
    if not inventory.complete:
        warnings.append(
            f"The server is too large to search whole, so the search ended after "
            f"{inventory.nodes:,} nodes: name the node to search below."
        )
    if axes[MOST_AXES:]:
        warnings.append(f"These are the first {MOST_AXES} of {len(axes):,} axes.")
    if not axes:
        warnings.append(
            f"No axis was found among {inventory.nodes:,} nodes. An axis needs an actual force, "
            "torque or current, and a position or speed: publish those in the controller's "
            "project, log in as a user who may read them, or add a profile."
        )
    return Discovery(axes=axes[:MOST_AXES], complete=inventory.complete, warnings=warnings)


def axes_in(inventory: Inventory, profiles: Mapping[str, Profile]) -> list[Axis]:
    """Try each profile in turn, and then names. What one has claimed, no later one gets."""
    spots = spots_of(inventory.leaves)
    axes: list[Axis] = []
    for name, profile in profiles.items():
        if profile.numbers:
            axes += numbered_axes(name, profile, inventory.probed)
            continue
        found = list(browsed_axes(name, profile, spots))
        axes += [axis for _, axis in found if axis]
        spots = _outside(spots, {folded(p) for p, axis in found if not axis or axis.is_whole})
    owned = {profile.namespace for profile in profiles.values() if profile.namespace}
    axes += named_axes(
        [
            spot
            for spot in spots.values()
            if spot.leaf.name_space not in owned
            and spot.leaf.node.removeprefix("nsu=").partition(";")[0] not in owned
        ]
    )
    return [_with_remark(axis) for axis in _with_short_names(_each_once(axes))]


def _each_once(axes: list[Axis]) -> list[Axis]:
    """Drop an axis that lacks a load if its motion is also that of another, which may have one."""
    kept: list[Axis] = []
    taken: set[object] = set()
    for axis in sorted(axes, key=lambda axis: not axis.is_whole):
        if axis.is_whole or taken.isdisjoint(axis.places):
            kept.append(axis)
            taken |= axis.places
    return kept


def _places(profile: Profile) -> Iterator[str]:
    if not profile.numbers:
        yield from (place.at for places in profile.signals.values() for place in places)


def _outside(spots: dict[Path, Spot], claimed: set[Path]) -> dict[Path, Spot]:
    def is_claimed(key: Path) -> bool:
        return key[:-1] in claimed or any(key[:n] in claimed for n in range(1, len(key)))

    return {key: spot for key, spot in spots.items() if not is_claimed(key)} if claimed else spots


def _with_short_names(axes: list[Axis]) -> list[Axis]:
    """Keep of each axis's path as much of its end as tells it from the others."""
    paths = [axis.name.split(".") for axis in axes]
    ends = Counter(".".join(path[start:]) for path in paths for start in range(len(path)))
    named = []
    for axis, path in zip(axes, paths, strict=True):
        tails = (".".join(path[start:]) for start in reversed(range(len(path))))
        name = next((tail for tail in tails if ends[tail] == 1 and not tail.isdigit()), axis.name)
        named.append(replace(axis, name=name or "Axis"))
    return sorted(named, key=lambda axis: re.sub(r"\d+", lambda n: n[0].zfill(9), axis.name))


def _with_remark(axis: Axis) -> Axis:
    if axis.is_whole:
        return axis
    lack = "It shows no force, torque or current, so its life cannot be computed until it does."
    return replace(axis, notes=[lack, *axis.notes])
