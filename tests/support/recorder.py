"""Runs an OPC UA client in a thread, and keeps what it delivers."""

import asyncio
import threading
import time
from itertools import pairwise

import numpy as np

from drivelife_connectors.opcua.client import ControllerClient
from drivelife_connectors.opcua.contract import Item, Source, Timing
from tests.support.node_server import node_id
from tests.support.waiting import wait_until

QUICK = Timing(
    publishing_s=0.1,
    keep_alive_s=0.2,
    request_s=10,
    first_retry_s=0.05,
    longest_retry_s=0.2,
    upkeep_s=0.2,
    stall_s=1,
    gap_s=0.1,
)


def source_for(endpoint, *signals, **settings):
    """A source whose signals are named after their nodes, unless given as items."""
    items = [
        s if isinstance(s, Item) else Item(drive="d", signal=s, node=node_id(s)) for s in signals
    ]
    defaults = {"security": "none", "sampling_s": 0, "timing": QUICK}
    return Source(id="plc", endpoint=endpoint, items=tuple(items), **defaults | settings)


class Recording:
    """Blocks and gaps, and the questions that tests ask of them."""

    def __init__(self):
        self.all_blocks, self.all_gaps = [], []

    def blocks(self, signal):
        found = [block for block in list(self.all_blocks) if block.signal == signal]
        return sorted(found, key=lambda block: block.start_us)

    def values(self, signal):
        return [value for block in self.blocks(signal) for value in block.values.tolist()]

    def times(self, signal):
        return [moment for block in self.blocks(signal) for moment in block.times_us.tolist()]

    def pairs(self, signal):
        return list(zip(self.times(signal), self.values(signal), strict=True))

    def missing(self, signal, sent):
        """The values that never came. Also checks that none came twice or lies in covered time."""
        values, holes = self.values(signal), self.holes(signal)
        assert len(values) == len(set(values))
        held = {block.held for block in self.blocks(signal)}
        missing = [pair for pair in sent if pair[1] not in held.union(values)]
        assert all(any(start <= moment < end for start, end in holes) for moment, _ in missing)
        return [value for _, value in missing]

    def covered_until(self, signal):
        return max((block.end_us for block in self.blocks(signal)), default=0)

    def last_value(self, signal):
        blocks = self.blocks(signal)
        return blocks[-1].last_value if blocks else None

    def gaps(self, signal, reason=None):
        return [g for g in list(self.all_gaps) if g.signal == signal and reason in (None, g.reason)]

    def holes(self, signal):
        """The ranges between blocks. Also checks that the blocks are sound and do not overlap."""
        blocks = self.blocks(signal)
        for block in blocks:
            edges = [block.start_us, *block.times_us, block.end_us - 1]
            assert edges == sorted(edges)
            assert np.isfinite(block.values).all()
            assert np.isfinite(block.held) or block.times_us[0] == block.start_us
        assert all(a.end_us <= b.start_us for a, b in pairwise(blocks))
        return [(a.end_us, b.start_us) for a, b in pairwise(blocks) if a.end_us < b.start_us]

    def reasons(self, signal):
        """Why there are holes. Also checks that every moment of each is explained."""
        reasons = set()
        for start_us, end_us in self.holes(signal):
            for gap in sorted(self.gaps(signal), key=lambda gap: gap.start_us):
                if gap.start_us < end_us and gap.end_us > start_us >= gap.start_us:
                    reasons.add(gap.reason)
                    start_us = gap.end_us
            assert start_us >= end_us, f"{end_us - start_us} µs of {signal} are not explained"
        return reasons


class Recorder(Recording):
    """A running client and its sink. Clear `open` to make the sink wait."""

    def __init__(self, source, **resume):
        super().__init__()
        self.source, self.reports, self.checkpoint = source, [], None
        self.open = threading.Event()
        self.open.set()
        self._client = ControllerClient(source, self, **resume)
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._client.run())
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self):
        self._loop.run_until_complete(asyncio.wait([self._task]))
        self._loop.run_until_complete(asyncio.sleep(0.01))
        self._loop.close()

    async def deliver(self, controller, blocks, gaps, checkpoint):
        while not self.open.is_set():
            await asyncio.sleep(0.01)
        self.all_blocks += blocks
        self.all_gaps += gaps
        self.checkpoint = checkpoint or self.checkpoint

    def report(self, report):
        self.reports.append(report)

    @property
    def state(self):
        return self.reports[-1].state if self.reports else None

    def signal_report(self, signal):
        return next(s for s in self.reports[-1].signals if s.signal == signal)

    def update(self, source):
        self._loop.call_soon_threadsafe(self._client.update, source)

    def stop(self, *, keep=False):
        if self._thread.is_alive():
            self.open.set()
            self._loop.call_soon_threadsafe(lambda: self._client.stop(keep=keep))
            self._thread.join(30)
            assert not self._thread.is_alive(), "The client did not stop."
        if not self._task.cancelled():
            self._task.result()

    def kill(self):
        """End the client wherever it is, with nothing more delivered."""
        self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join()

    def wait_for_state(self, state):
        wait_until(lambda: self.state == state)

    def wait_for_value(self, signal, value):
        wait_until(lambda: self.last_value(signal) == value)

    def wait_for_more(self, signal, count=5):
        before = len(self.values(signal))
        wait_until(lambda: len(self.values(signal)) >= before + count)

    def wait_for_gap(self, signal, reason):
        wait_until(lambda: self.gaps(signal, reason))
        return self.gaps(signal, reason)[-1]

    def wait_for_coverage(self, *signals):
        """Wait until the signals are covered beyond this moment."""
        now_us = time.time_ns() // 1000
        wait_until(lambda: all(self.covered_until(signal) > now_us for signal in signals))

    def finish(self, server, signal="force"):
        """End a feed, wait for its last value, and return the (time, value) pairs that it sent."""
        sent = [tuple(pair) for pair in server.halt(name=signal)]
        wait_until(lambda: self.last_value(signal) == sent[-1][1])
        return sent
