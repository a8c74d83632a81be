"""Node ids by namespace URI, and requests in batches that a small server can take."""

import re
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar
from urllib.parse import unquote

from asyncua import ua

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.opcua.clock import TOLERANCE_US, Clock
from drivelife_connectors.opcua.errors import RefusedError, clean
from drivelife_connectors.opcua.link import Link
from drivelife_connectors.opcua.values import NO_TIME, Sample, datetime_to_us, sample_of

T = TypeVar("T")

_IDS = ua.ObjectIds
_TOO_MUCH = {
    ua.StatusCodes.BadTooManyOperations,
    ua.StatusCodes.BadRequestTooLarge,
    ua.StatusCodes.BadResponseTooLarge,
    ua.StatusCodes.BadEncodingLimitsExceeded,
    ua.StatusCodes.BadTcpMessageTooLarge,
}
_NODE_ID = re.compile(r"(?:ns=(\d{1,5});|nsu=(.+?);)?([isgb]=.+)", re.DOTALL)


def standard(number: int) -> ua.NodeId:
    """Return a node of the standard's own namespace."""
    return ua.NodeId(number)


def resolve(text: str, namespaces: Sequence[str]) -> ua.NodeId:
    """Return the plain id for `ns=2;s=X` or `nsu=urn:a;s=X`. The library resolves no URI."""
    try:
        index, uri, identifier = _NODE_ID.fullmatch(text.strip()).groups()  # type: ignore[union-attr]
        if uri:
            if uri not in namespaces and unquote(uri) not in namespaces:
                raise BadInputError(f"The server has no namespace {clean(uri)}.")
            index = namespaces.index(uri if uri in namespaces else unquote(uri))
        node = ua.NodeId.from_string(f"ns={index or 0};{identifier}")
        node.to_binary()  # refuses numbers that do not fit
    except BadInputError:
        raise
    except Exception:
        raise BadInputError(f"'{clean(text)}' is not a node id like ns=2;s=Ram.Force.") from None
    return node


def portable(node: ua.NodeId, namespaces: Sequence[str]) -> str:
    """Write a node id with its namespace's URI, which stays when indexes move."""
    identifier = ua.NodeId(node.Identifier, 0).to_string()
    if not 0 < node.NamespaceIndex < len(namespaces):
        return str(ua.NodeId(node.Identifier, node.NamespaceIndex).to_string())
    uri = namespaces[node.NamespaceIndex].replace("%", "%25").replace(";", "%3B")
    return f"nsu={uri};{identifier}"


@dataclass
class Batches:
    """How many operations go into one request. It is kept across connections, and only shrinks."""

    size: int = 100

    async def run(
        self, operations: Sequence[T], call: Callable[[Sequence[T]], Awaitable[Any]]
    ) -> AsyncIterator[tuple[Sequence[T], Any]]:
        """Yield each batch with its response."""
        while operations:
            batch = operations[: self.size]
            try:
                response = await call(batch)
            except (ua.UaStatusCodeError, OSError) as error:
                refused = isinstance(error, ua.UaStatusCodeError)
                too_much = isinstance(error, ua.UaStatusCodeError) and error.code in _TOO_MUCH
                # Some servers answer a large request by dropping the connection.
                if len(batch) > 1 and (too_much or (not refused and len(batch) > 4)):
                    self.size = len(batch) // 2
                    if too_much:
                        continue
                raise
            yield batch, response
            operations = operations[len(batch) :]


class ServerFacts(NamedTuple):
    namespaces: list[str]
    started_us: int


class Reader:
    """Reads attributes over one link."""

    def __init__(self, link: Link, batches: Batches | None = None) -> None:
        self.link = link
        self.batches = batches or Batches()

    async def _read(self, nodes: Sequence[ua.NodeId], attribute: int) -> Any:
        request = ua.ReadRequest()
        request.Parameters.TimestampsToReturn = ua.TimestampsToReturn.Source
        request.Parameters.NodesToRead = [
            ua.ReadValueId(NodeId=node, AttributeId=attribute) for node in nodes
        ]
        response = await self.link.ask(request)
        if len(response.Results or ()) != len(nodes):
            raise RefusedError("The controller answers a read with the wrong number of values.")
        return response

    async def read(
        self, nodes: Sequence[ua.NodeId], attribute: int = ua.AttributeIds.Value
    ) -> list[Sample]:
        responses = self.batches.run(nodes, lambda batch: self._read(batch, attribute))
        return [sample_of(data) async for _, response in responses for data in response.Results]

    async def facts(self) -> ServerFacts:
        """Read the namespaces and the start time, and heed the server's limits from now on."""
        numbers = (
            _IDS.Server_NamespaceArray,
            _IDS.Server_ServerStatus_StartTime,
            _IDS.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
            _IDS.Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall,
        )
        namespaces, started, *limits = await self.read([standard(n) for n in numbers])
        stated = [limit.value for limit in limits if isinstance(limit.value, int) and limit.value]
        self.batches.size = max(1, min([self.batches.size, *stated]))
        names = namespaces.value if isinstance(namespaces.value, list) else []
        return ServerFacts([name or "" for name in names], _time_in(started))

    async def clock_offsets(self, clock: Clock) -> tuple[int, int] | None:
        """Measure how far the server's own clock, and the time it states, are behind ours.

        The two differ where the OPC UA stack and the PLC keep separate clocks. Returns None if
        the answer took too long to tell.
        """
        sent_us = clock.now_us()
        node = standard(_IDS.Server_ServerStatus_CurrentTime)
        response = await self._read([node], ua.AttributeIds.Value)
        received_us = clock.now_us()
        header_us = datetime_to_us(response.ResponseHeader.Timestamp)
        stated_us = _time_in(sample_of(response.Results[0]))
        if received_us - sent_us > TOLERANCE_US // 2 or header_us == stated_us == NO_TIME:
            return None
        if header_us == NO_TIME:
            header_us = stated_us
        # Some servers refresh CurrentTime only once a second, so the header is the finer reading.
        if stated_us == NO_TIME or abs(stated_us - header_us) <= TOLERANCE_US:
            stated_us = header_us
        middle_us = (sent_us + received_us) // 2
        return middle_us - header_us, middle_us - stated_us


def _time_in(sample: Sample) -> int:
    is_time = sample.type_id == ua.VariantType.DateTime.value and not isinstance(sample.value, list)
    return datetime_to_us(sample.value) if is_time else NO_TIME
