"""Tries a controller out: what it offers, and a few seconds through the collector's own client."""

import asyncio
import contextlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from asyncua import ua
from cryptography import x509

from drivelife_connectors.errors import BadInputError, ConnectorError
from drivelife_connectors.opcua.client import ControllerClient
from drivelife_connectors.opcua.clock import Clock
from drivelife_connectors.opcua.contract import Report, Source
from drivelife_connectors.opcua.errors import RefusedError, UnreachableError
from drivelife_connectors.opcua.link import DEPRECATED, encrypting_logins, offered, visit
from drivelife_connectors.opcua.nodes import Reader, resolve
from drivelife_connectors.opcua.survey import Variable, describe
from drivelife_connectors.samples import Block, Gap

_LATEST_FIRST_VALUE_S = 6.0


@dataclass
class Probe:
    """What a controller gave."""

    report: Report | None = None
    clock_offset_s: float | None = None
    """How far the controller's clock is behind ours, whether or not that is corrected."""
    variables: dict[str, Variable] = field(default_factory=dict)
    """By the node id as it was stated. An id that does not resolve is absent."""
    blocks: list[Block] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)


async def security_offers(source: Source) -> dict[str, x509.Certificate | None]:
    """Return each `security` that a server offers, weakest first, with its certificate."""
    return {name: next(iter(c), None) for name, c in (await offered_chains(source)).items()}


async def offered_chains(source: Source) -> dict[str, list[x509.Certificate]]:
    """Return each `security` that a server offers, weakest first, with its chain of certificates.

    `none` has one only if a password would be encrypted to it.
    """
    async with visit(source, session=False) as link:
        offers: dict[str, list[x509.Certificate]] = {}
        for name, endpoint in offered(await link.discover()).items():
            offers[name] = []
            if name != "none":
                offers[name] = await link.chain_of(endpoint)
            elif encrypting_logins(endpoint.UserIdentityTokens):
                with contextlib.suppress(RefusedError, ua.UaError):
                    offers[name] = await link.chain_of(endpoint)
        return offers


def strongest(offers: Collection[str]) -> str | None:
    """Return the best of a server's offers that encrypts and is not deprecated."""
    return next((name for name in [*offers][::-1] if name not in ("none", DEPRECATED)), None)


async def probe(source: Source, duration_s: float) -> Probe:
    """Read each node once, then collect for a while. Leaves nothing behind on the server."""
    found = Probe()
    try:
        await _read_once(source, found)
    except ConnectorError as error:
        unreachable = isinstance(error, UnreachableError)
        found.report = Report(
            controller=source.id,
            state="unreachable" if unreachable else "refused",
            detail=str(error),
        )
        return found
    sink = _Sink(found)
    client = ControllerClient(source, sink)
    running = asyncio.create_task(client.run())
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(sink.reported.wait(), 6 * source.timing.request_s)
        await asyncio.sleep(duration_s)
        await asyncio.wait_for(_first_values(found), _LATEST_FIRST_VALUE_S)
    client.stop(keep=False)
    await running
    return found


async def _first_values(found: Probe) -> None:
    """Wait for the signals that are sound, but whose server samples or publishes slowly."""
    while found.report and found.report.state == "connected":
        heard = {(block.drive, block.signal) for block in found.blocks}
        heard |= {(gap.drive, gap.signal) for gap in found.gaps}
        if all(s.problem or (s.drive, s.signal) in heard for s in found.report.signals):
            return
        await asyncio.sleep(0.05)


async def _read_once(source: Source, found: Probe) -> None:
    async with visit(source) as link:
        reader = Reader(link)
        namespaces = (await reader.facts()).namespaces
        if offsets := await reader.clock_offsets(Clock()):
            found.clock_offset_s = offsets[1] / 1e6
        nodes = {}
        for item in source.items:
            with contextlib.suppress(BadInputError):  # the client will say why
                nodes[item.node] = resolve(item.node, namespaces)
        paths = dict.fromkeys(nodes.values(), "")
        variables = dict(zip(paths, await describe(reader, paths, namespaces), strict=True))
        found.variables = {text: variables[node] for text, node in nodes.items()}


class _Sink:
    def __init__(self, found: Probe) -> None:
        self._found = found
        self.reported = asyncio.Event()

    async def deliver(
        self,
        controller: str,
        blocks: Sequence[Block],
        gaps: Sequence[Gap],
        checkpoint: bytes | None,
    ) -> None:
        self._found.blocks += blocks
        self._found.gaps += gaps

    def report(self, report: Report) -> None:
        self._found.report = report
        self.reported.set()
