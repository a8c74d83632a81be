"""A whole fleet, live: the time from a sample to its drive's status, losses, CPU time and bloat.

    python -m benchmarks.live [--minutes 10] [--drives 1000] [--arrays] [--workers 1]

The delay is the age of `last_sample_at` in the API's answer for a drive picked at random.
"""

import argparse
import random
import time
from datetime import UTC, datetime
from subprocess import Popen

import httpx
import numpy as np
import psutil

from benchmarks.harness import Bench, bench, cpu_s, live_fleet
from benchmarks.stored import assert_none_lost, assert_sums_follow_the_samples, stored_values
from tests.support.waiting import free_port, wait_until

_POLLS_A_SECOND = 4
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


def main(minutes: float = 10, drives: int = 1000, arrays: bool = False, workers: int = 1) -> None:
    """Run the fleet, and print its figures."""
    buffer = 100 if arrays else 0
    with bench() as run:
        generator, endpoint = run.load_server(10, buffer)
        run.apply(live_fleet(endpoint, drives, max(drives // 10, 1), buffer=buffer))
        client, api = serve(run)
        roles = {f"worker {n + 1}": run.python("drivelife", "work") for n in range(workers)}
        roles |= {"collector": run.python("drivelife", "collect"), "API": api, "load": generator}
        summed = "SELECT count(last_us) FROM progress"
        wait_until(lambda: run.conn.execute(summed).fetchone() == (drives,), "sums", timeout_s=180)

        def used_s() -> dict[str, float]:
            return {role: cpu_s(p) for role, p in roles.items()} | {
                "database": run.database_cpu_s()
            }

        before_s, fifths, sizes = used_s(), [], []
        for _ in range(5):
            fifths.append(poll(client, drives, minutes * 12))
            sizes.append(run.table_bytes())
        cores = {role: (s - before_s[role]) / (minutes * 60) for role, s in used_s().items()}
        memory_mb = {
            role: psutil.Process(p.pid).memory_info().rss / 1e6 for role, p in roles.items()
        }
        run.stop()
        assert_none_lost(run.conn)
        assert_sums_follow_the_samples(run.conn)
        values = stored_values(run.conn)

    shape = "2 × 1 kHz in arrays" if arrays else "3 × 10 Hz"
    p50, p99, worst = np.percentile(np.concatenate(fifths), [50, 99, 100])
    print(f"Live, {drives} drives × {shape}, {minutes:g} minutes: {values:,} values, none lost")
    print(f"  sample to status: median {p50:.2f} s, p99 {p99:.2f} s, worst {worst:.2f} s")
    print("  median in each fifth:", ", ".join(f"{np.median(ages):.2f} s" for ages in fifths))
    print("  cores:", ", ".join(f"{role} {share:.2f}" for role, share in cores.items()))
    print("  memory:", ", ".join(f"{role} {size:.0f} MB" for role, size in memory_mb.items()))
    for name, tables in (("updated in place", _CHURNING), ("fresh blocks", ("fresh_block",))):
        series = (sum(size[table] for table in tables) / 1e6 for size in sizes)
        print(f"  tables {name}, after each fifth:", ", ".join(f"{mb:.0f} MB" for mb in series))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--drives", type=int, default=1000)
    parser.add_argument("--arrays", action="store_true", help="1 kHz in buffers of 100")
    parser.add_argument("--workers", type=int, default=1)
    main(**vars(parser.parse_args()))
