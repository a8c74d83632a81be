"""What a `client.ControllerClient` is given, and what it gives. Imports no OPC UA library."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Protocol

from drivelife_connectors.opcua.pins import Pin
from drivelife_connectors.samples import Block, Gap

SignalKey = tuple[str, str]
"""A drive's id and the name of one of its signals."""

State = Literal["connected", "unreachable", "refused", "stalled"]


@dataclass(frozen=True, kw_only=True)
class Item:
    """A node whose values are one signal of one drive."""

    drive: str
    signal: str
    node: str
    period_us: int | None = None
    """The time between the samples of an array buffer; None for a single value."""
    counter: str | int | None = None
    """An array buffer's counter: an index into the array (negative from its end), or a node."""
    switch: bool = False
    """Whether the signal is on or off, so that a Boolean is a valid value."""
    member: str | None = None
    """The part of a structure that holds the signal, such as `Actual.Torque`."""
    index: int | None = None
    """The element of an array that does: of the node's if that is one, else of the member's."""

    @property
    def key(self) -> SignalKey:
        return self.drive, self.signal


@dataclass(frozen=True, kw_only=True)
class Timing:
    """Periods and deadlines. All of them run on the monotonic clock."""

    publishing_s: float = 0.5
    """The publishing interval, unless the source states one or a queue is too short for it."""
    keep_alive_s: float = 1.0
    request_s: float = 5.0
    """How long an answer, or a keep-alive that is due, may take before the link counts as lost."""
    outage_s: float = 300.0
    """The outage for which the server is asked to keep the subscription and queue its values."""
    session_s: float = 120.0
    channel_s: float = 3600.0
    first_retry_s: float = 0.25
    longest_retry_s: float = 5.0
    denied_retry_s: float = 300.0
    """The pause after a refused password, so that the account is not locked."""
    upkeep_s: float = 5.0
    """How often refused nodes are tried again. Clocks are compared every sixth time."""
    stall_s: float = 5.0
    """How long the heartbeat may stand still."""
    gap_s: float = 1.0
    """The length of the pieces in which a lost connection is reported."""


@dataclass(frozen=True, kw_only=True)
class Source:
    """One controller and what to read from it. Secrets are already expanded."""

    id: str
    endpoint: str
    items: tuple[Item, ...] = ()
    sampling_s: float = 0.1
    publishing_s: float | None = None
    security: str = "Basic256Sha256"
    pki: Path | None = None
    """The folder of our own certificate and the trust list. Needed to encrypt anything."""
    pin: Pin | None = None
    certificate: Path | None = None
    private_key: Path | None = None
    server_certificate: Path | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    heartbeat: str | None = None
    transfer: bool = True
    timing: Timing = Timing()


@dataclass(frozen=True, kw_only=True)
class SignalReport:
    """What the server granted for a signal, and what is wrong with it."""

    drive: str
    signal: str
    sampling_s: float | None = None
    queue_size: int | None = None
    timestamps: str = "source"
    """Whose time the samples carry: `source`, `server` or `publish`."""
    problem: str | None = None


@dataclass(frozen=True, kw_only=True)
class Report:
    """The state of a connection."""

    controller: str
    state: State
    detail: str = ""
    """A sentence that says why, unless the state is `connected`."""
    clock_offset_s: float = 0.0
    """What is added to the controller's times; 0 while its clock is right to within 2 s."""
    survives_s: float | None = None
    """The longest outage that loses nothing, from what the server granted."""
    signals: tuple[SignalReport, ...] = ()
    warnings: tuple[str, ...] = ()


class Sink(Protocol):
    """Takes what one or more clients collect. Called on the event loop, so it must not block."""

    async def deliver(
        self,
        controller: str,
        blocks: Sequence[Block],
        gaps: Sequence[Gap],
        checkpoint: bytes | None,
    ) -> None:
        """Return once all of this is durable; only then is it acknowledged to the server.

        While this waits, the server queues. `checkpoint` replaces the controller's previous one,
        and must not become durable before the blocks do. Given to a later client, it lets that
        one take over the subscription and lose nothing. None leaves the previous one in force.
        """

    def report(self, report: Report) -> None:
        """Note a connection's state. Called only when the report differs from the last."""
