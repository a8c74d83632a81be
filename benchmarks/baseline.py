"""What a user would build instead: a stock asyncua subscription, a row per sample, and SQL.

It is written to be fast: deep queues, binary COPY in batches, small integer ids and one index.
"""

import argparse
import asyncio
import logging
import os
from contextlib import AsyncExitStack
from typing import Any

import numpy as np
import psycopg
from asyncua import Client

from drivelife.store.queries import Connection
from drivelife_connectors.opcua.contract import Timing

_COPY = "COPY public.sample (time, signal, value) FROM STDIN (FORMAT binary)"
_Y2000_US = 946_684_800_000_000

CUBIC_SUM = """
SELECT sum(turns), sum(abs(force) * force * force * turns) FROM (
    SELECT force::float8, abs(velocity) / %s
        * date_part('epoch', lead(time) OVER (ORDER BY time) - time) AS turns
    FROM public.wide
) AS steps
"""
"""On the layout that suits it best: force and velocity in one row, so that nothing is joined."""


def create_tables(conn: Connection) -> None:
    """Create both layouts, as hypertables where TimescaleDB is present."""
    conn.execute(
        """CREATE TABLE public.sample (time timestamptz NOT NULL, signal integer, value real);
        CREATE INDEX ON public.sample (signal, time);
        CREATE TABLE public.wide (time timestamptz NOT NULL, force real, velocity real);
        CREATE INDEX ON public.wide (time)"""
    )
    if conn.execute("SELECT FROM pg_extension WHERE extname = 'timescaledb'").fetchall():
        for table in ("public.sample", "public.wide"):
            conn.execute(
                "SELECT create_hypertable(%s::regclass, 'time', create_default_indexes => false)",
                [table],
            )


def copy_arrays(conn: Connection, table: str, times_us: Any, *columns: Any) -> None:
    """Fill a table from arrays of 4-byte numbers."""
    layout = [("fields", ">i2"), ("time_size", ">i4"), ("time", ">i8")]
    for index, column in enumerate(columns):
        layout += [(f"size{index}", ">i4"), (f"value{index}", f">{column.dtype.kind}4")]
    rows = np.empty(len(times_us), layout)
    rows["fields"], rows["time_size"], rows["time"] = 1 + len(columns), 8, times_us - _Y2000_US
    for index, column in enumerate(columns):
        rows[f"size{index}"], rows[f"value{index}"] = 4, column
    with conn.cursor().copy(f"COPY public.{table} FROM STDIN (FORMAT binary)") as copy:
        copy.write(b"PGCOPY\n\xff\r\n\0" + bytes(8) + rows.tobytes() + b"\xff\xff")


def size_bytes(conn: Connection, table: str) -> int:
    """Return a table's size with its index and chunks."""
    query = """SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE oid = %(t)s::regclass
        OR oid IN (SELECT inhrelid FROM pg_inherits WHERE inhparent = %(t)s::regclass)"""
    return int(conn.execute(query, {"t": f"public.{table}"}).fetchall()[0][0])


class Handler:
    """asyncua calls it for each value."""

    def __init__(self) -> None:
        self.rows: list[tuple[Any, int, float]] = []

    def datachange_notification(self, node: Any, value: float, data: Any) -> None:
        self.rows.append((data.monitored_item.Value.SourceTimestamp, node.nodeid.Identifier, value))


async def collect(endpoint: str, connections: int, signals: int, rate_hz: float) -> None:
    """Subscribe, and store what came twice a second, until stopped."""
    handler = Handler()
    conn = await psycopg.AsyncConnection.connect(os.environ["DRIVELIFE_DATABASE_URL"])
    async with AsyncExitStack() as stack:
        for first in range(0, connections * signals, signals):
            client = await stack.enter_async_context(Client(endpoint, 60, watchdog_intervall=60))
            subscription = await client.create_subscription(Timing().publishing_s * 1000, handler)
            nodes = [client.get_node(f"ns=1;i={first + n}") for n in range(signals)]
            await subscription.subscribe_data_change(
                nodes, queuesize=3000, sampling_interval=1000 / rate_hz
            )
        print("ready", flush=True)
        while True:
            await asyncio.sleep(0.5)
            rows, handler.rows = handler.rows, []
            async with conn.cursor().copy(_COPY) as copy:
                copy.set_types(["timestamptz", "int4", "float4"])
                for row in rows:
                    await copy.write_row(row)
            await conn.commit()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in (
        ("endpoint", str),
        ("connections", int),
        ("signals", int),
        ("rate_hz", float),
    ):
        parser.add_argument(name, type=kind)
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    asyncio.run(collect(**vars(parser.parse_args())))
