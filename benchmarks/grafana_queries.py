"""Times every dashboard query on a large fleet, as the read-only role.

    python -m benchmarks.grafana_queries [--drives 1000]

It uses the server of DRIVELIFE_TEST_DATABASE_URL, or else an embedded one, and cleans up after.
The fleet is one computed drive, copied: a year of day rows, 30 days of hour rows and six of
minute rows each, with a gap a day, an event a week and a job a month.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from datetime import timedelta
from functools import partial
from itertools import groupby
from operator import attrgetter
from pathlib import Path

import numpy as np

from drivelife.store import snapshot
from drivelife.store.samples import write_live
from drivelife.times import MINUTE_US, to_us
from drivelife_connectors.samples import Block
from tests.support.databases import running_server
from tests.support.grafana_queries import View, all_queries, as_reader
from tests.support.seeded_plant import seed_plant

LIMIT_MS = 300
RUNS = 5
SPANS = {
    "20 s": timedelta(seconds=20),
    "1 d": timedelta(days=1),
    "6 d": timedelta(days=6),  # about the longest that is drawn from minutes
    "7 d": timedelta(days=7),
    "30 d": timedelta(days=30),
    "1 y": timedelta(days=365),
}
ID = "'copy-' || n"


def copy_rows(conn, table, drives, *, times=1, source="press", best="1", **changed):
    """Give each copy `times` rows like the source's `best`. `changed` is SQL over n and i."""
    key = "id" if table == "drive" else "drive_id"
    changed[key] = ID
    columns = [name for name in snapshot.layout(conn)[table] if name != "id" or name == key]
    names = ", ".join(f'"{name}"' for name in columns)
    values = ", ".join(changed.get(name, f'model."{name}"') for name in columns)
    conn.execute(
        f"""INSERT INTO {table} ({names}) SELECT {values}
        FROM (SELECT * FROM {table} WHERE {key} = '{source}' ORDER BY {best} LIMIT 1) AS model,
            generate_series(0, {times - 1}) AS i, generate_series(1, {drives}) AS n
        ORDER BY i DESC, n"""  # as a live fleet writes them: a drive's rows lie far apart
    )


def copy_packs(conn, drives, *, hours, every=1, source="press"):
    """Give each copy packed minutes in the last two hours, and in every so many before those."""
    for first, step, times in ((0, 1, 2), (max(every, 2), every, hours // every)):
        start = f"to_us(date_trunc('hour', now()) - ({first} + {step} * i) * interval '1 hour')"
        fullest = {"source": source, "best": "length(sums) DESC"}
        copy_rows(conn, "minute_pack", drives, times=times, start_us=start, **fullest)


def grow(conn, drives):
    copy_rows(
        conn,
        "drive",
        drives,
        name="'Drive ' || n",
        site="'Site ' || n % 10",
        machine="'Machine ' || n / 3",
        controller="'plc-' || n / 10",
    )
    copy_rows(conn, "drive_version", drives)
    copy_rows(conn, "progress", drives)
    spread = {"due_on": "current_date + n % 200 - 10", "reached_on": "current_date + 3 * n"}
    copy_rows(conn, "drive_status", drives, valid_until="now() + interval '1 day'", **spread)
    for level, times in (("day", 365), ("hour", 30 * 24)):
        start = f"date_trunc('{level}', now()) - i * interval '1 {level}'"
        copy_rows(conn, f"{level}_sums", drives, times=times, start=start)
    copy_packs(conn, drives, hours=6 * 24)
    day = "date_trunc('day', now()) - i * interval '1 day'"
    copy_rows(conn, "day_detail", drives, times=365, source="worn", start=day, sums="''")
    copy_rows(conn, "day_condition", drives, times=365, start=day)
    gap_us = "to_us(now() - (i + 1) * interval '1 day')"
    copy_rows(conn, "gap", drives, times=365, start_us=gap_us, end_us=f"{gap_us} + lost_us")
    week = "now() - i * interval '7 days'"
    seen = "CASE WHEN i > 0 THEN now() END"
    copy_rows(conn, "event", drives, times=52, started_at=week, ended_at=week, acknowledged_at=seen)
    copy_rows(conn, "entry", drives, times=12, source="worn", at="now() - i * interval '30 days'")


def add_raw_signals(conn, end):
    """Store two minutes of noisy 1 kHz signals for the drive that the Drive dashboard shows."""
    times_us = np.arange(to_us(end) - 2 * MINUTE_US, to_us(end), 1000)
    values = np.random.default_rng(1).normal(size=len(times_us)).astype(np.float32).astype(float)
    shape = {"start_us": int(times_us[0]), "end_us": to_us(end), "interval_us": 1000}
    blocks = [
        Block(drive="copy-1", signal=signal, times_us=times_us, values=values, **shape)
        for signal in ("force", "speed")
    ]
    conn.execute("INSERT INTO stream (drive_id) VALUES ('copy-1')")
    write_live(conn, blocks)


def median_ms(work):
    """Return the median time of a call, with the fetching of its rows."""
    durations = []
    for _ in range(RUNS):
        start = time.perf_counter()
        work()
        durations.append(1000 * (time.perf_counter() - start))
    return statistics.median(durations)


def measure(conn, end):
    """Return each query's slowest time range, as (ms, range, name)."""
    timings = defaultdict(list)
    for span_name, span in SPANS.items():
        open_view = partial(View, conn, start=end - span, end=end)
        timings["All three variables"].append((median_ms(partial(open_view, "Fleet")), span_name))
        for board, queries in groupby(all_queries(), attrgetter("board")):
            view = open_view(board, drive=["copy-1"] if board == "Drive" else None)
            for query in queries:
                name = f"{board}: {query.title} ({query.target['refId']})"
                timings[name].append((median_ms(partial(view.run, query)), span_name))
    return sorted(((*max(each), name) for name, each in timings.items()), reverse=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--drives", type=int, default=1000)
    drives = parser.parse_args().drives
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(Path(folder)) as server,
        server.with_template(),
        server.database() as database,
    ):
        end = seed_plant(database, Path(folder))
        with database.connect() as conn:
            grow(conn, drives)
            add_raw_signals(conn, end)
            conn.execute("VACUUM ANALYZE")
        with as_reader(database) as conn:
            results = measure(conn, end)
    for ms, span_name, name in results:
        print(f"{ms:7.1f} ms  {ms / LIMIT_MS:4.2f} of the limit  at {span_name:>4}  {name}")
    print(f"{len(results)} queries, median {statistics.median(ms for ms, *_ in results):.0f} ms")
    print(f"Load average at the end: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    sys.exit(results[0][0] > LIMIT_MS)


if __name__ == "__main__":
    main()
