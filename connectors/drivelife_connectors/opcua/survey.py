"""Walks a server's address space to find its variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from asyncua import ua

from drivelife_connectors.opcua.browsing import MOST_NODES, UNITS, children, plain, walk
from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.errors import SESSION_GONE, clean
from drivelife_connectors.opcua.layouts import Layouts
from drivelife_connectors.opcua.link import visit
from drivelife_connectors.opcua.nodes import Reader, portable, resolve, standard
from drivelife_connectors.opcua.parts import MisfitError, leaves, opened
from drivelife_connectors.opcua.values import (
    SEVERITY,
    STRUCTURE,
    Sample,
    number_fault,
    status_fault,
    status_name,
)


@dataclass(frozen=True, kw_only=True)
class Variable:
    """A variable as it was when it was read."""

    node: str
    path: str = ""
    type: str | None
    value: float | None
    """None unless it holds a single number."""
    length: int | None
    """None unless it holds a flat array of numbers."""
    unit: str | None
    problem: str | None
    """Why it could not be read."""
    unit_problem: str | None = None
    """The status with which the server refused to show whether it has a unit."""
    members: "list[Variable]" = field(default_factory=list)
    """What a structure holds. Each `path` is the signal's `member`."""


class Survey(NamedTuple):
    variables: list[Variable]
    complete: bool


async def survey(
    source: Source, words: Sequence[str] = (), root: str | None = None, most_nodes: int = MOST_NODES
) -> Survey:
    """Return the variables below a node whose path or id holds all the words, in any case."""
    async with visit(source) as link:
        reader = Reader(link)
        namespaces = (await reader.facts()).namespaces
        tree = await walk(reader, start_of(root, namespaces), most_nodes)
        paths = {n: "/".join(place.names) for n, place in tree.places.items() if place.is_variable}
        wanted = {
            node: path
            for node, path in sorted(paths.items(), key=lambda pair: pair[1])
            if all(w.casefold() in f"{path} {node.to_string()}".casefold() for w in words)
        }
        return Survey(await describe(reader, wanted, namespaces), tree.complete)


def start_of(root: str | None, namespaces: list[str]) -> Any:
    """Return the node below which to search."""
    return resolve(root, namespaces) if root else standard(ua.ObjectIds.ObjectsFolder)


async def describe(reader: Reader, paths: dict[Any, str], namespaces: list[str]) -> list[Variable]:
    """Read the value and the unit of each node."""
    nodes, layouts, variables = list(paths), Layouts(reader), []
    samples, (properties, refusals) = (
        await reader.read(nodes),
        await _unit_properties(reader, nodes),
    )
    units = await read_units(reader, properties)
    for node, sample in zip(nodes, samples, strict=True):
        variable = _variable(portable(node, namespaces), paths[node], sample, units.get(node))
        members = [
            _variable(variable.node, path, inner, None)
            for path, inner in await members_of(layouts, node, sample)
        ]
        variables.append(replace(variable, members=members, unit_problem=refusals.get(node)))
    return variables


async def members_of(layouts: Layouts, node: Any, sample: Sample) -> list[tuple[str, Sample]]:
    """Return what a structure holds, by path; nothing for another value or an unknown encoding."""
    if sample.type_id != STRUCTURE or status_fault(sample):
        return []
    try:
        whole = opened(sample, await layouts.of_variable(node, sample.value))
    except MisfitError:
        return []
    return [(path, Sample(*typed)) for path, typed in leaves(whole) if path]


def _variable(node: str, path: str, sample: Sample, unit: str | None) -> Variable:
    fault = status_fault(sample)
    is_flat = isinstance(sample.value, np.ndarray) and sample.value.ndim == 1
    return Variable(
        node=clean(node, limit=4096),
        path=clean(path, limit=1000),
        type=None if sample.value is None else sample.type_name,
        value=None if number_fault(sample, switch=True) else float(sample.value),
        length=len(sample.value) if is_flat else None,
        unit=unit,
        problem=fault and fault[1],
    )


async def _unit_properties(
    reader: Reader, nodes: list[Any]
) -> tuple[dict[Any, Any], dict[Any, str]]:
    """Return the property that states each node's unit, and the server's refusals to show it."""
    properties, refusals = {}, {}
    try:
        async for batch, results in reader.batches.run(nodes, partial(children, reader)):
            for node, result in zip(batch, results, strict=True):
                if result.StatusCode.value & SEVERITY:
                    refusals[node] = status_name(result.StatusCode.value)
                for reference in result.References:
                    if reference.BrowseName.Name == UNITS:
                        properties[node] = plain(reference.NodeId)
    except ua.UaStatusCodeError as error:
        if error.code in SESSION_GONE:
            raise
        refusals = dict.fromkeys(nodes, status_name(error.code))
    return properties, refusals


async def read_units(reader: Reader, properties: Mapping[Any, Any]) -> dict[Any, str]:
    """Return the unit of each variable, given the property that states it."""
    samples = await reader.read(list(properties.values()))
    units = {node: unit_text(s.value) for node, s in zip(properties, samples, strict=True)}
    return {node: unit for node, unit in units.items() if unit}


def unit_text(value: object) -> str | None:
    """Return a unit that is given as EUInformation or as text."""
    if isinstance(value, ua.EUInformation):
        value = value.DisplayName.Text
    return clean(value.strip(), limit=40) if isinstance(value, str) else None
