"""Results depend on the samples alone: not on how they are cut, ordered or repeated."""

import itertools
import subprocess
import threading
from dataclasses import replace

import numpy as np
import pytest

from drivelife.engineering.signals.sums import PLACE
from drivelife.process import lane
from drivelife.reading import chunks
from drivelife.store import progress, signal_sums, sums
from drivelife.store.samples import write_live
from drivelife.times import END_OF_TIME_US, HOUR_US, MINUTE_US, SECOND_US
from drivelife.worker import recompute, slices
from drivelife.worker.loop import Worker
from drivelife.worker.on_demand import compute_all
from tests.support.commands import DRIVELIFE
from tests.support.duty import (
    BY_POSITION,
    T0,
    apply,
    as_live,
    assert_same_results,
    results,
    status,
    store,
    table,
)
from tests.support.waiting import wait_until

LIMITS = {
    "preload": "400 N",
    "limits": {"force": "6 kN", "mean_force": "2 kN", "speed": "2400 rpm"},
    "schedule": ["Mon-Fri 08:00-09:30"],
}
KINDS = {
    "force and velocity": {},
    "force and position": BY_POSITION,
    "torque, inertia and delay": {
        "signals": {"force": None, "torque": {"unit": "Nm", "scale": 0.002, "delay": "700 ms"}},
        "drivetrain": {"inertia": "0.002 kg*m^2"},
    },
}
IDS = ("axis", "twin")


def duty(seed, kind, rows, period_s, start_us=T0 + 50 * MINUTE_US, quiet=1.0):
    """A change-only stream with pauses, reversals and overloads."""
    rng = np.random.default_rng(seed)
    velocity = np.repeat(rng.choice([0, 0, 150, -150, 420 * quiet], rows // 50), 50)
    force = rng.normal(0, 2200 * quiet, rows).round()
    columns = {"torque" if "torque" in kind else "force": force}
    if "position" in kind:
        columns["position"] = (velocity * period_s).cumsum()
    else:
        columns["velocity"] = velocity
    blocks = []
    for block in as_live(table(start_us, period_s, **columns)):
        changed = np.append(True, np.diff(block.values) != 0)
        blocks.append(
            replace(block, times_us=block.times_us[changed], values=block.values[changed])
        )
    return blocks


def for_twin(blocks):
    return [replace(block, drive="twin") for block in blocks]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_late_repeated_and_reordered_data_give_the_results_of_one_import(connection, kind, seed):
    apply(connection, LIMITS, KINDS[kind], ids=IDS)
    rng = np.random.default_rng(seed)
    stream = duty(seed, kind, 20_000, 0.5)
    start_us, end_us = stream[0].start_us, stream[0].end_us
    hole = sorted(rng.integers(start_us, end_us, 2).tolist())
    whole = [b.clip(*time) for b in stream for time in ((start_us, hole[0]), (hole[1], end_us))]
    write_live(connection, for_twin(whole))
    pieces = []
    for block in whole:
        edges = [block.start_us, *sorted(rng.integers(block.start_us, block.end_us, 4).tolist())]
        pieces += [block.clip(*time) for time in itertools.pairwise([*edges, block.end_us])]
    pieces += [
        block.clip(block.start_us + 77, block.end_us - HOUR_US // 99) for block in pieces[:4]
    ]
    worker = Worker(connection)
    for index in rng.permutation(len(pieces)):
        write_live(connection, [pieces[index]])
        if rng.random() < 0.4:
            worker.turn() if rng.random() < 0.7 else compute_all(connection, ["axis"])
    compute_all(connection)
    found, expected = results(connection), results(connection, "twin")
    assert expected["events"] and expected["gaps"]
    for either in (found, expected):  # whether a collector was down depends on when data came
        either["gaps"] = [(gap[0], gap[1], gap[3]) for gap in either["gaps"]]
    assert_same_results(found, expected)


def test_the_size_of_chunks_and_slices_does_not_matter(connection, monkeypatch):
    kind = "force and position"
    apply(connection, LIMITS, KINDS[kind], ids=IDS)
    stream = duty(5, kind, 60_000, 0.25)
    store(connection, for_twin(stream))
    monkeypatch.setattr(chunks, "_CHUNK_SAMPLES", 1)
    monkeypatch.setattr(recompute, "SLICE_SAMPLES", 1)
    edges = range(stream[0].start_us, stream[0].end_us, 431 * SECOND_US)
    store(connection, [block.clip(t, t + 431 * SECOND_US) for block in stream for t in edges])
    assert_same_results(results(connection), results(connection, "twin"))


@pytest.mark.parametrize("drivetrain", [{}, {"inertia": "0.002 kg*m^2"}])
def test_threads_portions_and_chunks_change_no_sum(connection, monkeypatch, drivetrain):
    signals = {"force": None, "torque": {"unit": "Nm"}, "position": {"unit": "mm"}}
    apply(connection, LIMITS, signals=signals, drivetrain=drivetrain, ids=IDS)
    phase = np.arange(40_000) * 0.13
    stream = table(
        T0 + 50 * MINUTE_US,
        0.1,
        torque=np.random.default_rng(0).normal(3 * np.sin(phase), 0.3),
        velocity=130 * np.cos(phase),
        position=100 * np.sin(phase),
    )
    store(connection, for_twin(stream))
    monkeypatch.setattr(lane, "_LEAST_SAMPLES", 0)
    monkeypatch.setattr(slices, "_PORTION_SAMPLES", 20_000)
    monkeypatch.setattr(chunks, "_CHUNK_SAMPLES", 1)
    edges = range(stream[0].start_us, stream[0].end_us, MINUTE_US)
    store(connection, [block.clip(t, t + MINUTE_US) for block in stream for t in edges])
    assert_same_results(results(connection), results(connection, "twin"))
    found, expected = signal_sums.totals(connection, [(id_, 0, END_OF_TIME_US) for id_ in IDS])
    assert min(expected["agreement"] + expected["lows"]) > 0
    for name in PLACE:
        assert found[name] == pytest.approx(expected[name], rel=1e-6), name


def test_an_error_on_another_thread_stores_nothing(connection, monkeypatch):
    apply(connection)
    store(connection, duty(1, "force and velocity", 5000, 1), compute=False)
    monkeypatch.setattr(lane, "_LEAST_SAMPLES", 0)
    monkeypatch.setattr(slices, "_add_condition", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        recompute.advance(connection, "axis", finish=True)
    assert progress.unfinished(connection, None) == ["axis"]
    assert not len(results(connection)["minute"])
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("Lane")]


@pytest.mark.parametrize("fatal_slice", [1, 2, 4])
def test_a_worker_that_dies_halfway_counts_nothing_twice(connection, monkeypatch, fatal_slice):
    apply(connection, LIMITS, ids=IDS)
    stream = duty(2, "force and velocity", 15_000, 1)
    store(connection, for_twin(stream))
    store(connection, stream, compute=False)
    calls = itertools.count(1)

    def dying(*arguments, **keywords):
        result = slices.compute_slice(*arguments, **keywords)
        if next(calls) == fatal_slice:
            raise SystemExit
        return result

    monkeypatch.setattr(recompute, "SLICE_SAMPLES", 1)
    monkeypatch.setattr(recompute, "compute_slice", dying)
    with pytest.raises(SystemExit):
        compute_all(connection)
    assert "may still change" in " ".join(status(connection).caveats)
    compute_all(connection)
    assert_same_results(results(connection), results(connection, "twin"))


@pytest.mark.slow
def test_two_workers_one_of_them_killed_give_the_results_of_one(connection):
    ids = [f"axis-{number}" for number in range(8)]
    apply(connection, LIMITS, ids=["twin", *ids])
    stream = duty(3, "force and velocity", 20_000, 5)
    store(connection, for_twin(stream))
    store(connection, [replace(b, drive=id_) for id_ in ids for b in stream], compute=False)
    workers = [subprocess.Popen([*DRIVELIFE, "work"]) for _ in range(2)]
    try:
        begun = [(id_, 0, END_OF_TIME_US) for id_ in ids]
        wait_until(lambda: any(s.observed_s for s in sums.totals(connection, begun)), "first sums")
        workers[0].kill()
        wait_until(lambda: not progress.unfinished(connection), "all work", timeout_s=180)
    finally:
        for worker in workers:
            worker.terminate()
    assert [worker.wait(60) for worker in workers] == [-9, 0]
    expected = results(connection, "twin")
    for id_ in ids:
        assert_same_results(results(connection, id_), expected)


def test_a_mark_made_while_a_drive_is_computed_survives(database, connection, monkeypatch):
    apply(connection)
    store(connection, table(T0, 1, force=[1] * 9, velocity=10), compute=False)

    def interrupted(*arguments, **keywords):
        result = slices.compute_slice(*arguments, **keywords)
        monkeypatch.undo()
        with database.connect() as other:
            write_live(other, table(T0 + 9 * SECOND_US, 1, force=[1] * 9, velocity=10))
        return result

    monkeypatch.setattr(recompute, "compute_slice", interrupted)
    recompute.advance(connection, "axis")
    assert status(connection).usage.revolutions == pytest.approx(9)
    compute_all(connection)
    assert status(connection).usage.revolutions == pytest.approx(18)
