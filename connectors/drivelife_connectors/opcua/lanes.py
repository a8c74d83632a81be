"""A lane turns the values of one signal into adjoining blocks, and gaps where it has none.

A watermark is the time up to which the server is known to have sent every value.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from drivelife_connectors.opcua.clock import TOLERANCE_US, Clock, Stamps
from drivelife_connectors.opcua.contract import Item
from drivelife_connectors.opcua.parts import Part
from drivelife_connectors.opcua.values import Fault, Sample, is_node_fault
from drivelife_connectors.samples import Block, Gap, Times, Values

NO_TIMES: Times = np.empty(0, np.int64)
NO_VALUES: Values = np.empty(0)
OVERFLOWED: Fault = "overflow", "The server's queue overflowed."


@dataclass
class Outbox:
    """What has been collected and not yet delivered."""

    blocks: list[Block] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)

    def take(self) -> tuple[list[Block], list[Gap]]:
        taken = self.blocks, self.gaps
        self.blocks, self.gaps = [], []
        return taken


class Watch(ABC):
    """A monitored node. Subclasses decide what becomes of its values."""

    def __init__(self, node: str, clock: Clock) -> None:
        self.node = node
        self.stamps = Stamps(clock)
        self.handle: int | None = None
        """None while the server has no monitored item for the node."""
        self.item_id = 0
        self.granted_us = 0
        """The sampling interval that the server named."""
        self.interval_us = 0
        """How often a value can in fact arrive; 0 for every change."""
        self.part: Part | None = None
        """What to take of the node's value, if not all."""
        self.queue_size = 0
        self.since_us = clock.now_us()
        self.initial = True
        """Whether the next value is the one found on subscribing, which may be old."""
        self.stale = False
        """Whether a change may have been missed, so that the value has to be read."""
        self.fresh: tuple[int, Sample] | None = None
        """The time and result of a direct Read, kept until the watermark reaches that time."""
        self.vanished = False

    def receive(self, samples: list[Sample], published_us: int) -> None:
        """Take the values that one message holds for this node."""
        self.stale, self.fresh = False, None
        self.vanished = is_node_fault(samples[-1].status)
        self.take([*map(self.part.pick, samples)] if self.part else samples, published_us)
        self.initial = False

    def catch_up(self, watermark_us: int) -> None:
        """Take `fresh` as a new initial value, once no older value can still arrive."""
        if self.fresh and self.fresh[0] <= watermark_us:
            self.since_us, sample = self.fresh
            self.initial = True
            self.receive([sample], self.since_us)

    @abstractmethod
    def take(self, samples: list[Sample], published_us: int) -> None:
        """Use values, the first of which is the initial one if `initial` is set."""

    @abstractmethod
    def refuse(self, fault: Fault) -> None:
        """Note that the server will not monitor the node."""


class Lane(Watch):
    """Accounts for all of one signal's time.

    Blocks have been given up to `covered_us` and gaps up to `explained_us`. Time after both is
    still open.
    """

    def __init__(self, item: Item, clock: Clock, outbox: Outbox) -> None:
        super().__init__(item.node, clock)
        self.item = item
        self.outbox = outbox
        if item.member or item.index is not None:
            self.part = Part(item.member, item.index)
        self.covered_us = 0
        self.explained_us = self.since_us
        self.held = math.nan
        self.fault: Fault | None = None
        """Why the time after `covered_us` is unknown, if it is."""
        self.opens = False
        self.live_from_us = 0
        """Where coverage began after the last subscribing; 0 until it has."""

    @property
    def watches(self) -> list[Watch]:
        return [self]

    @abstractmethod
    def advance(self, watermark_us: int) -> None:
        """Extend the last value, or the gap, toward the watermark."""

    def refuse(self, fault: Fault) -> None:
        self.fail(fault)

    def fail(self, fault: Fault | None) -> None:
        """Stop holding the last value: the signal is unknown from the end of its coverage."""
        self.held, self.fault = math.nan, fault

    def lose(self, fault: Fault) -> None:
        """Like `fail`, when values turn out to be lost.

        Unless a gap is already open, the new one starts where coverage ends, even if that time was
        already reported as an outage.
        """
        if self.covered_us and self.fault is None:
            self.explained_us = self.covered_us
        self.fail(fault)

    def explain(self, until_us: int, fault: Fault | None) -> None:
        """Report the open time up to a moment as a gap."""
        start_us = max(self.covered_us, self.explained_us)
        if fault and until_us > start_us:
            self.outbox.gaps.append(
                Gap(
                    drive=self.item.drive,
                    signal=self.item.signal,
                    start_us=start_us,
                    end_us=until_us,
                    reason=fault[0],
                    detail=fault[1],
                )
            )
            self.explained_us = until_us

    def explain_silence(self, watermark_us: int) -> None:
        """Report the time for which there is no value."""
        if self.fault is None and watermark_us > self.since_us + TOLERANCE_US:
            self.fault = "bad_value", "The server has sent no value."
        self.explain(watermark_us, self.fault)

    def reopen(self, at_us: int) -> None:
        """End the gap: coverage goes on from this moment."""
        self.explain(at_us, self.fault)
        self.covered_us, self.fault = max(self.covered_us, at_us), None
        self.live_from_us = self.live_from_us or self.covered_us

    def cover(self, times_us: Times, values: Values, until_us: int) -> None:
        """Add a block from the end of the coverage."""
        item = self.item
        self.outbox.blocks.append(
            Block(
                item.drive,
                item.signal,
                self.covered_us,
                until_us,
                times_us,
                values,
                item.period_us or self.interval_us,
                self.held,
                item.period_us is None,
                self.opens,
            )
        )
        self.covered_us, self.opens = until_us, False
        if len(values):
            self.held = values.item(-1)

    def save(self) -> list[Any]:
        """Return what another process needs to go on where this lane is."""
        stamps = self.stamps
        return [self.covered_us, self.held, self.initial, stamps.offset_us, stamps.last_source_us]

    def restore(self, saved: list[Any]) -> None:
        self.covered_us, self.held, self.initial = saved[:3]
        self.stamps.offset_us, self.stamps.last_source_us = saved[3:5]
        self.stale = math.isnan(self.held)
