"""Follows a server's references, within limits of size and time."""

import heapq
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from asyncua import ua

from drivelife_connectors.opcua.errors import RefusedError
from drivelife_connectors.opcua.nodes import Reader, standard
from drivelife_connectors.opcua.values import SEVERITY, status_name

MOST_NODES = 50_000
UNITS = "EngineeringUnits"
_PAGE = 1000
_GRACE_S = 5.0
"""How much longer promising nodes are followed."""
_REFERENCES_A_REQUEST = 2000
_MOST_CHILDREN = 10_000
"""Of one node, in a search that looks for something: one vast folder must not use it up."""


class Place(NamedTuple):
    """Where a node was found."""

    names: tuple[str, ...]
    parent: Any = None
    is_variable: bool = False
    name_space: int = 0
    """The namespace of its browse name, which tells a companion specification's nodes."""


@dataclass
class Tree:
    """The nodes below one node."""

    places: dict[Any, Place]
    units: dict[Any, Any] = field(default_factory=dict)
    """By variable, the property that states its unit."""
    complete: bool = True


def plain(node: Any) -> Any:
    """Return a node id in the one form that compares equal to others."""
    return ua.NodeId(node.Identifier, node.NamespaceIndex)


async def walk(
    reader: Reader,
    start: Any,
    most_nodes: int = MOST_NODES,
    *,
    promising: Callable[[str], bool] | None = None,
    longest_s: float = math.inf,
) -> Tree:
    """Go breadth first, so that a node gets its shortest path and a limit cuts off the depths.

    With `promising`, nodes of such names go first, and then those with the fewest siblings.
    """
    tree, deadline = Tree({start: Place(())}), time.monotonic() + longest_s
    waiting: list[tuple[int, int, Any]] = [(0, 0, start)]
    most, size = min(most_nodes, _MOST_CHILDREN) if promising else most_nodes, 1
    # A vast folder is read on for half the time, as what is looked for may come last in it.
    look = partial(children, reader, most=most, until=deadline - longest_s / 2 if promising else 0)
    while waiting and len(tree.places) <= most_nodes:
        if time.monotonic() > deadline + (0 if waiting[0][0] else _GRACE_S):
            break
        nodes = [heapq.heappop(waiting)[2] for _ in range(min(size, len(waiting)))]
        seen = 0
        async for batch, results in reader.batches.run(nodes, look):
            for parent, result in zip(batch, results, strict=True):
                if parent == start and result.StatusCode.value & SEVERITY:
                    status = status_name(result.StatusCode.value)
                    raise RefusedError(f"The server cannot browse from that node ({status}).")
                references = result.References
                seen += len(references)
                if len(references) > most:
                    tree.complete = False
                    references.sort(key=lambda r: not (promising and promising(_name(r))))
                for node in _enter(tree, parent, references[:most]):
                    is_plain = promising and not promising(tree.places[node].names[-1])
                    heapq.heappush(
                        waiting, (len(references) if is_plain else 0, len(tree.places), node)
                    )
        size = max(
            1, min(2 * size, reader.batches.size, _REFERENCES_A_REQUEST * len(nodes) // (seen + 1))
        )
    tree.complete &= not waiting
    return tree


def _name(reference: Any) -> str:
    return reference.BrowseName.Name or ""


def _enter(tree: Tree, parent: Any, references: list[Any]) -> Iterator[Any]:
    """Add a node's children to the tree, and yield each new one."""
    for reference in references:
        node, name = plain(reference.NodeId), reference.BrowseName
        if name.Name == UNITS:
            tree.units[parent] = node
        elif node not in tree.places and _is_of_the_machine(reference):
            names = (*tree.places[parent].names, _name(reference))
            is_variable = reference.NodeClass == ua.NodeClass.Variable
            tree.places[node] = Place(names, parent, is_variable, name.NamespaceIndex)
            yield node


def _is_of_the_machine(reference: Any) -> bool:
    """Leave out the server's own diagnostics, other servers, and the standard's properties."""
    is_property = reference.ReferenceTypeId == standard(ua.ObjectIds.HasProperty)
    return not (
        plain(reference.NodeId) == standard(ua.ObjectIds.Server)
        or getattr(reference.NodeId, "ServerIndex", 0)
        or (is_property and not reference.BrowseName.NamespaceIndex)
    )


async def children(
    reader: Reader, nodes: Sequence[Any], most: int = MOST_NODES, until: float = 0
) -> list[Any]:
    """Return each node's BrowseResult, with over `most` references only before `until`."""
    kinds = ua.NodeClass.Object | ua.NodeClass.Variable
    hierarchy = standard(ua.ObjectIds.HierarchicalReferences)
    results = await _browse(reader, nodes, hierarchy, ua.BrowseDirection.Forward, kinds)
    for result in results:
        result.References = await _all_references(reader, result, most, until)
    for index, result in enumerate(results):
        if result.StatusCode.value == ua.StatusCodes.BadNoContinuationPoints and len(nodes) > 1:
            (results[index],) = await children(reader, [nodes[index]], most, until)
    return results


async def related(reader: Reader, node: Any, reference: Any, *, forward: bool) -> list[Any]:
    """Return the nodes at the other end of one kind of reference."""
    direction = ua.BrowseDirection.Forward if forward else ua.BrowseDirection.Inverse
    (result,) = await _browse(reader, [node], reference, direction, 0)
    return [plain(one.NodeId) for one in await _all_references(reader, result, _PAGE)]


async def _browse(
    reader: Reader, nodes: Sequence[Any], reference: Any, direction: Any, kinds: int
) -> list[Any]:
    request = ua.BrowseRequest()
    # The library's default is now, which asks for a view that the .NET stack says it has not got.
    request.Parameters.View.Timestamp = ua.get_win_epoch()
    request.Parameters.RequestedMaxReferencesPerNode = _PAGE
    request.Parameters.NodesToBrowse = [
        ua.BrowseDescription(
            NodeId=node,
            BrowseDirection=direction,
            ReferenceTypeId=reference,
            IncludeSubtypes=True,
            NodeClassMask=kinds,
            ResultMask=ua.BrowseResultMask.All,
        )
        for node in nodes
    ]
    results = list((await reader.link.ask(request)).Results or ())
    if len(results) != len(nodes):
        raise RefusedError("The controller answers a browse with the wrong number of results.")
    return results


async def _all_references(reader: Reader, result: Any, most: int, until: float = 0) -> list[Any]:
    references, pages = list(result.References or ()), 0
    while result.ContinuationPoint:
        pages += 1
        enough = (len(references) > most and time.monotonic() > until) or pages > most
        request = ua.BrowseNextRequest()
        request.Parameters.ReleaseContinuationPoints = enough
        request.Parameters.ContinuationPoints = [result.ContinuationPoint]
        response = await reader.link.ask(request)
        if enough:
            break
        (result,) = response.Parameters.Results
        references += result.References or ()
    return references
