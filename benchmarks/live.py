"""A whole fleet, live: the time from sample to status, losses, CPU time, WAL and bloat.

    python -m benchmarks.live [--minutes 15] [--drives 2000] [--types 20] [--arrays] [--workers 1]

The delay is the age of `last_sample_at` in the API's answer for a drive picked at random.
Delay and WAL are the medians of the run's thirds. Shipments level off only after eleven minutes.
"""

import argparse
import random
import time
from datetime import UTC, datetime
from subprocess import Popen
from typing import Any

import httpx
import numpy as np
import psutil

from benchmarks import baseline
from benchmarks.harness import Bench, State, bench, cpu_s, live_fleet
from benchmarks.stored import assert_none_lost, assert_sums_follow_the_samples, stored_values
from drivelife_connectors.samples import Values
from tests.support.waiting import free_port, wait_until

_POLLS_A_SECOND = 4
_WARM_UP_S = 10
_TENTH_IN_TROUBLE: list[State] = [*["healthy"] * 9, "overloaded", *["healthy"] * 9, "flapping"]
_SPAN = "SELECT avg(first_us), avg(live_until_us) FROM progress JOIN stream USING (drive_id)"
_OVERDUE = "SELECT max(now() - least({1}, now())) FROM {0} WHERE isfinite({1})"
_CHURNING = ("stale", "stream", "progress", "drive_status", "hour_sums", "day_sums", "month_sums")


def serve(run: Bench) -> tuple[httpx.Client, Popen[bytes]]:
    """Start the API, and return a client for it with the process."""
    port = free_port()
    process = run.python("drivelife", "serve", "--port", port)
    client = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False)

    def answers() -> bool:
        try:
            return client.get("/healthz").is_success
        except httpx.TransportError:
            return False

    wait_until(answers, "the API")
    return client, process


def poll(client: httpx.Client, drives: int, seconds: float) -> list[float]:
    """Return the age in seconds of the last sample in each of many statuses."""
    ages_s, deadline = [], time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(random.expovariate(_POLLS_A_SECOND))
        status = client.get(f"/api/v1/drives/d{random.randrange(drives)}").json()
        age = datetime.now(UTC) - datetime.fromisoformat(status["last_sample_at"])
        ages_s.append(age.total_seconds())
    return ages_s


def start(run: Bench, drives: int, workers: int = 1, **fleet: Any) -> dict[str, Popen[bytes]]:
    """Start a fleet of the load server, and return its processes once every drive has sums."""
    generator, endpoint = run.load_server(10, fleet.get("buffer", 0))
    run.apply(live_fleet(endpoint, drives, max(drives // 10, 1), **fleet))
    roles = {f"worker {n + 1}": run.python("drivelife", "work") for n in range(workers)}
    roles |= {"collector": run.python("drivelife", "collect"), "load": generator}
    summed = "SELECT count(last_us) FROM progress"
    wait_until(lambda: run.conn.execute(summed).fetchone() == (drives,), "sums", timeout_s=300)
    time.sleep(_WARM_UP_S)
    return roles


def _wal_of_rows(run: Bench, count: int = 600_000) -> float:
    """Return the WAL for each value of the baseline, which stores a row per sample."""
    baseline.create_tables(run.conn)
    before, numbers = run.wal_bytes(), np.arange(count)
    times_us = time.time_ns() // 1000 + numbers // 6000 * 100_000
    baseline.copy_arrays(run.conn, "sample", times_us, (numbers % 6000).astype("i4"), numbers / 7)
    return (run.wal_bytes() - before) / count


def _of(thirds: Values) -> str:
    return f"{np.median(thirds):.2f} ({thirds.min():.2f} to {thirds.max():.2f})"


def main(
    minutes: float = 15, drives: int = 2000, arrays: bool = False, workers: int = 1, types: int = 20
) -> None:
    """Run the fleet, and print its figures."""
    with bench() as run:
        fleet = {"buffer": 100} if arrays else {"states": _TENTH_IN_TROUBLE}
        roles = start(run, drives, workers, types=types, **fleet)
        client, roles["API"] = serve(run)

        def used_s() -> dict[str, float]:
            return {role: cpu_s(p) for role, p in roles.items()} | {
                "database": run.database_cpu_s()
            }

        since_us = time.time_ns() // 1000
        before_s, wal, thirds, sizes = used_s(), [run.wal_bytes()], [], []
        for _ in range(3):
            thirds.append(poll(client, drives, minutes * 20))
            sizes.append(run.table_bytes())
            wal.append(run.wal_bytes())
        seconds = time.time() - since_us / 1e6
        cores = {role: (s - before_s[role]) / seconds for role, s in used_s().items()}
        memory_mb = {
            role: psutil.Process(p.pid).memory_info().rss / 1e6 for role, p in roles.items()
        }
        late = _OVERDUE.format("drive_status", "refresh_at")
        unsettled = _OVERDUE.format("progress", "settle_at")
        overdue_s = [
            run.conn.execute(q).fetchall()[0][0].total_seconds() for q in (late, unsettled)
        ]
        run.stop()
        assert_none_lost(run.conn)
        assert_sums_follow_the_samples(run.conn)
        overloaded = 0 if arrays else drives // len(_TENTH_IN_TROUBLE)
        with_events = run.conn.execute("SELECT count(DISTINCT drive_id) FROM event").fetchone()
        assert with_events == (overloaded,), f"{with_events} drives have events, not {overloaded}."
        values = stored_values(run.conn)
        first_us, last_us = run.conn.execute(_SPAN).fetchall()[0]
        wal_each = np.diff(wal) / (seconds / 3) / (values / float(last_us - first_us) * 1e6)
        by_row = _wal_of_rows(run)

    shape = "2 × 1 kHz in arrays" if arrays else "3 × 10 Hz, a tenth in trouble"
    p50, p99, worst = np.array([np.percentile(ages, [50, 99, 100]) for ages in thirds]).T
    print(f"Live, {drives} drives × {shape}, {minutes:g} minutes: {values:,} values, none lost")
    print(f"  sample to status: median {_of(p50)} s, p99 {_of(p99)} s, worst {worst.max():.2f} s")
    print(
        "  most overdue at the end: a stored status {:.0f} s, settling {:.0f} s".format(*overdue_s)
    )
    print(f"  WAL: {_of(wal_each)} B a value; a row per sample {by_row:.0f} B")
    print("  cores:", ", ".join(f"{role} {share:.2f}" for role, share in cores.items()))
    print("  memory:", ", ".join(f"{role} {size:.0f} MB" for role, size in memory_mb.items()))
    for name, tables in (("updated in place", _CHURNING), ("of shipments", ("shipment",))):
        series = (sum(size[table] for table in tables) / 1e6 for size in sizes)
        print(f"  tables {name}, after each third:", ", ".join(f"{mb:.0f} MB" for mb in series))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--drives", type=int, default=2000)
    parser.add_argument("--arrays", action="store_true", help="1 kHz in buffers of 100")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--types", type=int, default=20, help="how many leads the fleet has")
    main(**vars(parser.parse_args()))
