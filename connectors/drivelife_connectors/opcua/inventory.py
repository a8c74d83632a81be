"""Lists what a server holds that could be a signal: variables, and the members of structures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from asyncua import ua

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.opcua.browsing import Tree, walk
from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.errors import clean
from drivelife_connectors.opcua.layouts import Layouts
from drivelife_connectors.opcua.link import visit
from drivelife_connectors.opcua.nodes import Reader, portable, resolve
from drivelife_connectors.opcua.survey import members_of, read_units, start_of
from drivelife_connectors.opcua.values import BOOLEAN, DTYPES, SEVERITY, Sample, is_node_fault

LONGEST_WALK_S = 15.0
_MOST_READ = 20_000
_ANY_STRUCTURE = (ua.ObjectIds.Structure, ua.ObjectIds.BaseDataType)


@dataclass(frozen=True, kw_only=True)
class Leaf:
    """A value on a server."""

    names: tuple[str, ...]
    """The browse names that lead to its node."""
    node: str
    member: str | None = None
    """Its path within the node's structure, which starts with an index in an array of them."""
    value: float | bool | str | None = None
    """None for an array, and for a variable that has no good value now."""
    length: int | None = None
    unit: str | None = None
    name_space: str = ""


class Inventory(NamedTuple):
    leaves: list[Leaf]
    probed: dict[str, Leaf]
    """Of the nodes that were asked for by id, those that have a good value."""
    complete: bool
    nodes: int
    warnings: list[str]


async def take_inventory(
    source: Source, root: str | None, *, promising: Callable[[str], bool], probes: Sequence[str]
) -> Inventory:
    """Read the variables that have a promising name or a unit, every structure, and `probes`."""
    async with visit(source) as link:
        reader = Reader(link)
        namespaces = (await reader.facts()).namespaces
        probed = await _probe(reader, probes, namespaces)
        start = start_of(root, namespaces)
        tree = await walk(reader, start, promising=promising, longest_s=LONGEST_WALK_S)
        if root:
            (name,) = await reader.read([start], ua.AttributeIds.BrowseName)
            top = getattr(name.value, "Name", None) or ""
            tree.places = {n: p._replace(names=(top, *p.names)) for n, p in tree.places.items()}
            tree.places[start] = tree.places[start]._replace(is_variable=True)
        nodes = await _worth_reading(reader, tree, promising)
        leaves = await _leaves(reader, tree, nodes[:_MOST_READ], namespaces)
        complete = tree.complete and len(nodes) <= _MOST_READ
        return Inventory(leaves, probed, complete, len(tree.places), await link.warnings())


async def _probe(reader: Reader, ids: Sequence[str], namespaces: list[str]) -> dict[str, Leaf]:
    nodes = {}
    for text in ids:
        try:
            nodes[text] = resolve(text, namespaces)
        except BadInputError:
            continue
    samples = await reader.read(list(nodes.values()))
    found = (_filled(Leaf(names=(), node=t), s) for t, s in zip(nodes, samples, strict=True))
    return {leaf.node: leaf for leaf in found if leaf and leaf.value is not None}


async def _worth_reading(reader: Reader, tree: Tree, promising: Callable[[str], bool]) -> list[Any]:
    named: list[Any] = []
    others: list[Any] = []
    for node, place in tree.places.items():
        if place.is_variable:
            is_named = node in tree.units or any(map(promising, place.names[-2:]))
            (named if is_named else others).append(node)
    others = others[:_MOST_READ] if not tree.complete else others
    declared = await reader.read(others, ua.AttributeIds.DataType)
    return named + [
        node
        for node, (kind, *_) in zip(others, declared, strict=True)
        if isinstance(kind, ua.NodeId)
        and (kind.NamespaceIndex or kind.Identifier in _ANY_STRUCTURE)
    ]


async def _leaves(
    reader: Reader, tree: Tree, nodes: list[Any], namespaces: list[str]
) -> list[Leaf]:
    wanted = {*nodes, *(tree.places[node].parent for node in nodes)}
    units: Mapping[Any, str] = await read_units(
        reader, {node: unit for node, unit in tree.units.items() if node in wanted}
    )
    layouts, leaves = Layouts(reader), []
    for node, sample in zip(nodes, await reader.read(nodes), strict=True):
        place = tree.places[node]
        whole = Leaf(
            names=tuple(map(clean, place.names)),
            node=clean(portable(node, namespaces), limit=4096),
            unit=units.get(node) or units.get(place.parent),
            name_space="".join(namespaces[place.name_space : place.name_space + 1]),
        )
        leaves.append(_filled(whole, sample))
        for path, inner in await members_of(layouts, node, sample):
            leaves.append(_filled(replace(whole, member=clean(path, 1000)), inner))
    return [leaf for leaf in leaves if leaf]


def _filled(leaf: Leaf, sample: Sample) -> Leaf | None:
    """Return a leaf with its value, unless that can be neither a signal nor a word about one."""
    value = sample.value
    if sample.status & SEVERITY or value is None:
        return None if is_node_fault(sample.status) else leaf
    if isinstance(value, np.ndarray):
        is_numbers = value.ndim == 1 and sample.type_id != BOOLEAN
        return replace(leaf, length=len(value)) if is_numbers else None
    if isinstance(value, str):
        return replace(leaf, value=clean(value.strip()))
    if sample.type_id not in DTYPES:
        return None
    return replace(leaf, value=bool(value) if sample.type_id == BOOLEAN else float(value))
