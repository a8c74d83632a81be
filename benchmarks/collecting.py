"""Values stored per CPU-second of the collector, beside the baseline and node-opcua's client."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from subprocess import Popen

from benchmarks import baseline
from benchmarks.harness import Bench, bench, cpu_s, live_fleet
from benchmarks.stored import assert_none_lost, stored_values
from drivelife_connectors.opcua.contract import Timing
from tests.support.waiting import wait_until

SHAPES = ((300, 30, 10), (30, 3, 100))
"""Drives of three signals, connections and Hz: 9,000 values a second, which all can take."""


def _rate(process: Popen[bytes], count: Callable[[], int], seconds: float) -> float:
    time.sleep(3)
    values, used_s = count(), cpu_s(process)
    time.sleep(seconds)
    return (count() - values) / (cpu_s(process) - used_s)


def _ours(run: Bench, endpoint: str, drives: int, connections: int, seconds: float) -> float:
    run.apply(live_fleet(endpoint, drives, connections))
    collector = run.python("drivelife", "collect")
    fed = "SELECT count(*) FROM stream WHERE extents <> '{}'"
    wait_until(lambda: run.conn.execute(fed).fetchone() == (drives,), "samples of every drive")
    rate = _rate(collector, lambda: stored_values(run.conn), seconds)
    run.stop(collector)
    assert_none_lost(run.conn)
    return rate


def _stock(run: Bench, arguments: tuple[object, ...], seconds: float) -> float:
    baseline.create_tables(run.conn)
    collector = run.python("benchmarks.baseline", *arguments, wait=True)
    rows = "SELECT count(*) FROM public.sample"
    rate = _rate(collector, lambda: run.conn.execute(rows).fetchall()[0][0], seconds)
    run.stop(collector)
    holes = "SELECT signal FROM public.sample GROUP BY signal HAVING count(*) <> max(value) + 1"
    assert not run.conn.execute(holes).fetchall(), "The baseline lost values."
    return rate


def _node(run: Bench, arguments: tuple[object, ...], seconds: float) -> float | None:
    if not (modules := os.environ.get("DRIVELIFE_TEST_NODE_MODULES")):
        return None
    run.environment |= {"NODE_PATH": modules, "HOME": str(run.folder)}
    script = Path(__file__).with_name("node_client.js")
    client = run.start("node", script, *arguments, Timing().publishing_s * 1000, wait=True)
    assert client.stdout
    lines = [client.stdout.readline().split() for _ in range(4 + round(seconds))]
    run.stop(client)
    (first, first_s), (last, last_s) = (map(float, line) for line in (lines[3], lines[-1]))
    return (last - first) / (last_s - first_s)


def main(seconds: float = 20) -> None:
    """Print the figures for each shape of load."""
    for drives, connections, rate_hz in SHAPES:
        with bench() as run:
            _, endpoint = run.load_server(rate_hz)
            arguments = (endpoint, connections, 3 * drives // connections, rate_hz)
            ours = _ours(run, endpoint, drives, connections, seconds)
            stock, node = _stock(run, arguments, seconds), _node(run, arguments, seconds)
        beside_node = f"{node:,.0f} ({ours / node:.2f}×)" if node else "not installed"
        print(
            f"Collecting {drives} drives × 3 × {rate_hz} Hz, values per CPU-second: {ours:,.0f}; "
            f"stock asyncua {stock:,.0f} ({ours / stock:.1f}×); "
            f"node-opcua, receiving only, {beside_node}"
        )


if __name__ == "__main__":
    main()
