"""Values received per CPU-second: our OPC UA client beside a stock asyncua subscription.

    python -m benchmarks.receiving                                  # 1,000 drives × 3 × 10 Hz
    python -m benchmarks.receiving --connections 2 --signals 100 --rate 100
    python -m benchmarks.receiving --connections 10 --signals 20 --buffer 100

Both take the same messages from the same server, and keep times and values in memory. Neither
stores anything. CPU time is that of the receiving process. The stock client is given only as many
of the connections as it can keep up with, since its backlog would otherwise grow without limit.
"""

import argparse
import asyncio
import logging
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from typing import Any

import numpy as np
from asyncua import Client

from drivelife_connectors.opcua.client import ControllerClient
from drivelife_connectors.opcua.contract import Item, Report, Source, Timing
from drivelife_connectors.samples import Block, Gap
from tests.support.waiting import free_port

_STOCK_LOAD = 6000
"""Notifications a second."""

Options = argparse.Namespace
Streams = dict[Any, list[Any]]
"""For each signal, its values in pieces."""


class Receiver:
    """A sink for our client, and a handler for asyncua's."""

    def __init__(self) -> None:
        self.streams: Streams = {}
        self.times: list[Any] = []
        self.count = 0

    async def deliver(
        self,
        controller: str,
        blocks: Sequence[Block],
        gaps: Sequence[Gap],
        checkpoint: bytes | None,
    ) -> None:
        for block in blocks:
            self.streams.setdefault((block.drive, block.signal), []).append(block.values)
            self.times.append(block.times_us)
            self.count += len(block.values)

    def report(self, report: Report) -> None:
        pass

    def datachange_notification(self, node: Any, value: Any, data: Any) -> None:
        values = value[1:] if isinstance(value, list) else (value,)
        self.streams.setdefault(id(data.subscription_data), []).append(values)
        self.times.append(data.monitored_item.Value.SourceTimestamp)
        self.count += len(values)

    def is_complete(self) -> bool:
        return all((np.diff(np.concatenate(part)) == 1).all() for part in self.streams.values())


@asynccontextmanager
async def ours(
    endpoint: str, name: str, options: Options, receiver: Receiver
) -> AsyncIterator[None]:
    period_us = round(1e6 / options.rate / options.buffer) if options.buffer else None
    items = tuple(
        Item(
            drive=name,
            signal=f"s{n}",
            node=f"ns=1;i={n}",
            period_us=period_us,
            counter=period_us and 0,
        )
        for n in range(options.signals)
    )
    source = Source(
        id=name, endpoint=endpoint, items=items, security="none", sampling_s=1 / options.rate
    )
    client = ControllerClient(source, receiver)
    running = asyncio.create_task(client.run())
    yield
    client.stop(keep=False)
    await running


@asynccontextmanager
async def stock(
    endpoint: str, name: str, options: Options, receiver: Receiver
) -> AsyncIterator[None]:
    async with Client(endpoint, timeout=30, watchdog_intervall=30) as client:
        subscription = await client.create_subscription(Timing().publishing_s * 1000, receiver)
        nodes = [client.get_node(f"ns=1;i={n}") for n in range(options.signals)]
        await subscription.subscribe_data_change(
            nodes, queuesize=3000, sampling_interval=1000 / options.rate
        )
        yield


async def measure(
    connect: Callable[..., AbstractAsyncContextManager[None]], endpoint: str, options: Options
) -> float:
    """Print a line of figures, and return the values per CPU-second."""
    receiver = Receiver()
    async with AsyncExitStack() as connections:
        for number in range(options.connections):
            await connections.enter_async_context(
                connect(endpoint, f"c{number}", options, receiver)
            )
            await asyncio.sleep(Timing().publishing_s / options.connections)
        await asyncio.sleep(3)
        count, cpu_s, wall_s = receiver.count, time.process_time(), time.monotonic()
        await asyncio.sleep(options.seconds)
        count, cpu_s = receiver.count - count, time.process_time() - cpu_s
        wall_s = time.monotonic() - wall_s
    signals = options.connections * options.signals
    complete = len(receiver.streams) == signals and receiver.is_complete()
    print(
        f"{connect.__name__:6}{count / wall_s:11,.0f} values/s {cpu_s / wall_s:6.1%} of a core"
        f"{count / cpu_s:13,.0f} per CPU-second  {'none lost' if complete else 'VALUES LOST'}"
    )
    return count / cpu_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--connections", type=int, default=100)
    parser.add_argument("--signals", type=int, default=30, help="on each connection")
    parser.add_argument("--rate", type=float, default=10, help="changes a second of each signal")
    parser.add_argument("--buffer", type=int, default=0, help="samples in each array")
    parser.add_argument("--seconds", type=float, default=15)
    options = parser.parse_args()
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    port = free_port()
    settings = f"--port {port} --rate {options.rate} --buffer {options.buffer}".split()
    command = [sys.executable, "-m", "benchmarks.load_server", *settings]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout and server.stdout.readline(), "The load server did not start."
            endpoint = f"opc.tcp://127.0.0.1:{port}"
            rate = asyncio.run(measure(ours, endpoint, options))
            load = options.signals * options.rate * (1 + options.buffer / 100)
            options.connections = min(options.connections, max(1, int(_STOCK_LOAD / load)))
            print(f"ratio {rate / asyncio.run(measure(stock, endpoint, options)):.1f}")
        finally:
            server.kill()


if __name__ == "__main__":
    main()
