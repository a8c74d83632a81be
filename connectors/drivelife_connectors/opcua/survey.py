"""Walks a server's address space to find its variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from asyncua import ua

from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.errors import RefusedError, clean
from drivelife_connectors.opcua.link import visit
from drivelife_connectors.opcua.nodes import Reader, portable, resolve, standard
from drivelife_connectors.opcua.values import (
    SEVERITY,
    Sample,
    number_fault,
    status_fault,
    status_name,
)

MOST_NODES = 50_000
_MOST_PAGES = 1000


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
        start = resolve(root, namespaces) if root else standard(ua.ObjectIds.ObjectsFolder)
        paths, complete = await _walk(reader, start, most_nodes)
        wanted = {
            node: path
            for node, path in sorted(paths.items(), key=lambda pair: pair[1])
            if all(w.casefold() in f"{path} {node.to_string()}".casefold() for w in words)
        }
        return Survey(await describe(reader, wanted, namespaces), complete)


async def describe(reader: Reader, paths: dict[Any, str], namespaces: list[str]) -> list[Variable]:
    """Read the value and the unit of each node."""
    nodes = list(paths)
    samples, units = await reader.read(nodes), await _units(reader, nodes)
    return [
        _variable(portable(node, namespaces), paths[node], sample, units.get(node))
        for node, sample in zip(nodes, samples, strict=True)
    ]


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


async def _walk(reader: Reader, start: Any, most_nodes: int) -> tuple[dict[Any, str], bool]:
    """Go breadth first, so that a node gets its shortest path and a limit cuts off the depths."""
    paths, variables, level = {start: ""}, {}, [start]
    while level:
        below = []
        async for batch, results in reader.batches.run(level, lambda some: _browse(reader, some)):
            for parent, result in zip(batch, results, strict=True):
                if parent == start and result.StatusCode.value & SEVERITY:
                    status = status_name(result.StatusCode.value)
                    raise RefusedError(f"The server cannot browse from that node ({status}).")
                for reference in filter(_is_of_the_machine, result.References):
                    node = _plain(reference.NodeId)
                    if node not in paths:
                        paths[node] = f"{paths[parent]}/{reference.BrowseName.Name}".lstrip("/")
                        below.append(node)
                        if reference.NodeClass == ua.NodeClass.Variable:
                            variables[node] = paths[node]
            if len(paths) > most_nodes:
                return variables, False
        level = below
    return variables, True


def _plain(node: Any) -> Any:
    return ua.NodeId(node.Identifier, node.NamespaceIndex)


def _is_of_the_machine(reference: Any) -> bool:
    """Leave out the server's own diagnostics, other servers, and the standard's properties."""
    is_property = reference.ReferenceTypeId == standard(ua.ObjectIds.HasProperty)
    return not (
        _plain(reference.NodeId) == standard(ua.ObjectIds.Server)
        or getattr(reference.NodeId, "ServerIndex", 0)
        or (is_property and not reference.BrowseName.NamespaceIndex)
    )


async def _browse(reader: Reader, nodes: Sequence[Any]) -> list[Any]:
    request = ua.BrowseRequest()
    request.Parameters.NodesToBrowse = [
        ua.BrowseDescription(
            NodeId=node,
            BrowseDirection=ua.BrowseDirection.Forward,
            ReferenceTypeId=standard(ua.ObjectIds.HierarchicalReferences),
            IncludeSubtypes=True,
            NodeClassMask=ua.NodeClass.Object | ua.NodeClass.Variable,
            ResultMask=ua.BrowseResultMask.All,
        )
        for node in nodes
    ]
    results = (await reader.link.ask(request)).Results
    for result in results:
        result.References = await _all_references(reader, result)
    for index, result in enumerate(results):
        if result.StatusCode.value == ua.StatusCodes.BadNoContinuationPoints and len(nodes) > 1:
            (results[index],) = await _browse(reader, [nodes[index]])
    return list(results)


async def _all_references(reader: Reader, result: Any) -> list[Any]:
    references = list(result.References or ())
    for _ in range(_MOST_PAGES):
        if not result.ContinuationPoint:
            break
        request = ua.BrowseNextRequest()
        request.Parameters.ReleaseContinuationPoints = False
        request.Parameters.ContinuationPoints = [result.ContinuationPoint]
        (result,) = (await reader.link.ask(request)).Parameters.Results
        references += result.References or ()
    return references


async def _units(reader: Reader, nodes: list[Any]) -> dict[Any, str]:
    """Return the EngineeringUnits of the nodes that state them."""
    properties = {}
    async for batch, results in reader.batches.run(nodes, lambda some: _browse(reader, some)):
        for node, result in zip(batch, results, strict=True):
            for reference in result.References:
                if reference.BrowseName.Name == "EngineeringUnits":
                    properties[node] = _plain(reference.NodeId)
    samples = await reader.read(list(properties.values()))
    units = {node: _unit_text(s.value) for node, s in zip(properties, samples, strict=True)}
    return {node: clean(unit, limit=40) for node, unit in units.items() if unit}


def _unit_text(value: object) -> str | None:
    if isinstance(value, ua.EUInformation):
        value = value.DisplayName.Text
    return value.strip() if isinstance(value, str) else None
