"""Stored history: its size, the time to compute it anew, and what a second worker adds."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks import baseline
from benchmarks.harness import EVERY_LIMIT, Bench, bench, cpu_s, live_fleet, median_of_three
from benchmarks.live import poll, serve
from drivelife.store import progress, sums
from drivelife.store.samples import write_live
from drivelife.times import END_OF_TIME_US, HOUR_US, MINUTE_US, SECOND_US
from drivelife.worker.on_demand import compute_all
from drivelife_connectors.samples import Block, Times, Values
from tests.support.duty import T0, store, table
from tests.support.waiting import wait_until

UNITS = {"force": "N", "velocity": "mm/s", "temperature": "degC"}
RESOLUTIONS: dict[str, Callable[[Values], Values]] = {
    "float32 noise": lambda values: values.astype(np.float32).astype(np.float64),
    "two decimals": lambda values: values.round(2),
}


def cycle(times_us: Times, seed: int = 0) -> dict[str, Values]:
    """Return a noisy stroke of 2.5 s at the given moments."""
    random, phase = np.random.default_rng(seed), (times_us - T0) / 4e5
    return {
        "force": 4000 * np.sin(phase) + random.normal(0, 40, len(phase)),
        "velocity": 200 * np.cos(phase) + random.normal(0, 1, len(phase)),
        "temperature": 40 + random.normal(0, 0.1, len(phase)),
    }


def drives_of(ids: list[str], extra: str = "") -> str:
    """Return the lines of a fleet file for drives that files feed."""
    signals = ", ".join(f"{role}: {{unit: {unit}}}" for role, unit in UNITS.items())
    return "".join(f"\n  {id_}: {{signals: {{{signals}}}{extra}}}" for id_ in ids)


def apply_drives(run: Bench, ids: list[str], extra: str = "") -> None:
    """Apply a fleet of drives that files feed, with every limit checked."""
    run.apply(f"defaults:{EVERY_LIMIT}drives:{drives_of(ids, extra)}")


def _recording(rows: int, resolution: str, drive: str = "axis") -> list[Block]:
    """Force and velocity at 1 kHz, and a temperature once a second."""
    signals = cycle(T0 + np.arange(rows) * 1000)
    signals = {role: RESOLUTIONS[resolution](values) for role, values in signals.items()}
    slow = table(T0, 1, drive=drive, temperature=signals.pop("temperature")[::1000])
    return [*table(T0, 0.001, drive=drive, **signals), *slow]


def jittered(hours: int, resolution: str, drive: str, start_us: int = T0) -> list[Block]:
    """Three signals at 10 Hz, each stamped to the microsecond with 2 ms of jitter."""
    random, blocks = np.random.default_rng(1), []
    for role in UNITS:
        times_us = start_us + 50_000 + np.arange(hours * 36_000) * 100_000
        times_us += random.normal(0, 2000, len(times_us)).astype(np.int64)
        values = RESOLUTIONS[resolution](cycle(times_us)[role])
        span = {"start_us": start_us, "end_us": start_us + hours * HOUR_US, "interval_us": 100_000}
        facts = {"drive": drive, "signal": role, "change_only": True}
        blocks.append(Block(times_us=times_us, values=values, **span, **facts))
    return blocks


def _growth(run: Bench, blocks: list[Block], fill: Callable[[], object]) -> str:
    """Say by how much all tables and indexes grow for each value, beside a row per sample."""
    before = sum(run.table_bytes().values())
    fill()
    run.conn.execute("VACUUM")
    run.conn.execute("REINDEX TABLE shipment")  # it is empty: its size is a buffer's
    grown, count = sum(run.table_bytes().values()) - before, sum(len(b.values) for b in blocks)
    baseline.create_tables(run.conn)
    part = blocks[0].clip(T0, int(blocks[0].times_us[:1_000_000][-1]))
    signal = np.zeros(len(part.values), np.int32)
    baseline.copy_arrays(run.conn, "sample", part.times_us, signal, part.values)
    by_row = baseline.size_bytes(run.conn, "sample") / len(part.values)
    ours = grown / count
    return f"{ours:.2f} B a value; a row per sample {by_row:.0f} B ({by_row / ours:.0f}×)"


def storage(hours: int = 8) -> None:
    """Print the bytes for each value."""
    for resolution in RESOLUTIONS:
        with bench() as run:
            apply_drives(run, ["axis"])
            blocks = _recording(3_600_000, resolution)
            size = _growth(run, blocks, lambda: store(run.conn, blocks))  # noqa: B023
        print(f"Storage, 1 kHz, {resolution}: {size}")
        with bench() as run:
            ids = ["a", "b", "c"]
            apply_drives(run, ids)
            blocks = [block for id_ in ids for block in jittered(hours, resolution, id_)]
            size = _growth(run, blocks, lambda: _stream(run, blocks))  # noqa: B023
        print(f"Storage, live 10 Hz with jitter, {resolution}: {size}")


def _stream(run: Bench, blocks: list[Block]) -> None:
    """Deliver blocks in small pieces, and settle them every ten minutes as the worker does."""
    piece_us = 10 * SECOND_US
    for start_us in range(T0, blocks[0].end_us, 10 * MINUTE_US):
        edges_us = range(start_us, start_us + 10 * MINUTE_US, piece_us)
        write_live(run.conn, [b.clip(at, at + piece_us) for at in edges_us for b in blocks])
        compute_all(run.conn)
        run.conn.execute("VACUUM")  # as autovacuum would have, in ten minutes


def _best_s(work: Callable[[], object], repeats: int = 3) -> float:
    durations = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        durations.append(time.perf_counter() - start)
    return min(durations)


def _spent_s(run: Bench, work: Callable[[], object]) -> tuple[float, float]:
    """Return how long some work takes, and its CPU time here and in the database."""
    cpu_before_s, start = run.database_cpu_s() + time.process_time(), time.perf_counter()
    work()
    return time.perf_counter() - start, time.process_time() + run.database_cpu_s() - cpu_before_s


def _make_stale(run: Bench, ids: list[str]) -> None:
    progress.mark_stale(run.conn, [(id_, 0, END_OF_TIME_US) for id_ in ids], "exact")


def recomputing(rows: int = 7_200_000) -> None:
    """Print the time to compute a history anew, beside a window query for the cubic sum alone."""
    with bench() as run:
        apply_drives(run, ["axis"], ", method: magnitude, preload: none, zero_backlash: false")
        force, velocity, _ = blocks = _recording(rows, "float32 noise")
        store(run.conn, blocks)
        baseline.create_tables(run.conn)
        times_us = np.append(force.times_us, force.end_us)  # a last row, to end the last step
        columns = (np.append(block.values, 0.0) for block in (force, velocity))
        baseline.copy_arrays(run.conn, "wide", times_us, *columns)
        run.conn.execute("VACUUM ANALYZE")
        (ours,) = sums.totals(run.conn, [("axis", 0, END_OF_TIME_US)])
        (theirs,) = run.conn.execute(baseline.CUBIC_SUM, [10.0]).fetchall()
        np.testing.assert_allclose(
            (ours.revolutions, ours.cubed_a + ours.cubed_b), theirs, rtol=1e-9
        )

        apply_drives(run, ["axis"])  # now with the preload's two flanks, and every limit
        ours_s, ours_cpu_s, theirs_s, theirs_cpu_s = median_of_three(
            lambda: (
                *_spent_s(run, lambda: (_make_stale(run, ["axis"]), compute_all(run.conn))),
                *_spent_s(run, lambda: run.conn.execute(baseline.CUBIC_SUM, [10.0]).fetchall()),
            )
        )
    print(
        f"Recomputing {rows:,} steps: {ours_s:.2f} s; the SQL window query {theirs_s:.2f} s "
        f"({theirs_s / ours_s:.1f}×). In CPU time: {ours_cpu_s:.2f} s and {theirs_cpu_s:.2f} s "
        f"({theirs_cpu_s / ours_cpu_s:.1f}×)"
    )


def workers(drives: int = 8, rows: int = 7_200_000) -> None:
    """Print what a second worker gains, and how live drives fare during a recompute."""
    ids = [f"old-{n}" for n in range(drives)]
    with bench() as run:
        _, endpoint = run.load_server(10)
        run.apply(live_fleet(endpoint, 10, 1) + drives_of(ids))
        blocks = _recording(rows, "two decimals")
        store(run.conn, [replace(block, drive=id_) for id_ in ids for block in blocks])
        seconds, figures, started = [], [], []
        for _ in range(2):
            started.append(run.python("drivelife", "work"))
            time.sleep(5)
            seconds.append(_best_s(lambda: _await_recompute(run, ids), repeats=2))
            figures.append(sums.totals(run.conn, [(id_, 0, END_OF_TIME_US) for id_ in ids]))
        assert figures[0] == figures[1], "Two workers gave other figures than one."
        print(
            f"One worker {seconds[0]:.1f} s, two {seconds[1]:.1f} s "
            f"({seconds[0] / seconds[1]:.2f}×), with identical figures"
        )
        run.stop(started[1])
        client, _ = serve(run)
        run.python("drivelife", "collect")
        wait_until(lambda: client.get("/api/v1/drives/d9").json()["last_sample_at"], "live samples")
        calm_s, busy_s = poll(client, 10, 10), []
        for _ in range(2):
            _make_stale(run, ids)
            while progress.drives_with_stale_history(run.conn):
                busy_s += poll(client, 10, 1)
        print(
            f"Sample to status, worst: {max(calm_s):.1f} s; while recomputing {max(busy_s):.1f} s"
        )


def _await_recompute(run: Bench, ids: list[str]) -> None:
    _make_stale(run, ids)
    wait_until(lambda: not progress.drives_with_stale_history(run.conn), "workers", timeout_s=600)


def idle(drives: int = 1000, seconds: float = 60) -> None:
    """Print what drives that files feed cost while no file comes."""
    with bench() as run:
        ids = [f"d{n}" for n in range(drives)]
        apply_drives(run, ids)
        run.conn.execute("UPDATE drive_status SET refresh_at = now() + random() * interval '5 min'")
        worker = run.python("drivelife", "work")
        time.sleep(5)
        before = cpu_s(worker), run.database_cpu_s()
        time.sleep(seconds)
        shares = (cpu_s(worker) - before[0]) / seconds, (run.database_cpu_s() - before[1]) / seconds
    print(f"{drives} idle drives: worker {shares[0]:.3f} cores, database {shares[1]:.3f}")
