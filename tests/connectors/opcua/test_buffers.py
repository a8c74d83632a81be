import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivelife_connectors.opcua.contract import Item
from tests.support.messages import Bench, at, change

LENGTH = 10  # samples of 10 ms, so a buffer every 100 ms


def item(signal="force", counter=0):
    return Item(drive="d", signal=signal, node=signal, period_us=10_000, counter=counter)


def samples(number):
    return [float(number * LENGTH + index) for index in range(LENGTH)]


def buffer(number, ms=None, count=None, node="force"):
    ms = 100 * (number + 1) if ms is None else ms
    return change(node, ms, [float(number if count is None else count), *samples(number)])


def started(monkeypatch, *items):
    bench = Bench(monkeypatch, *(items or [item()]))
    for watch in bench.stream.watches():
        watch.initial = False
    return bench


@given(st.dictionaries(st.integers(1, 40), st.integers(0, 49)), st.integers(1, 7))
def test_samples_lie_on_one_grid_and_each_skipped_count_is_a_gap(monkeypatch, jitters, a_message):
    jitters = {0: 0} | jitters
    bench, numbers = started(monkeypatch), sorted(jitters)
    for first in range(0, len(numbers), a_message):
        some = numbers[first : first + a_message]
        bench.publish(100 * some[-1] + 150, *(buffer(n, 100 * n + 100 + jitters[n]) for n in some))
    assert bench.pairs("force") == [(at(10 * v), v) for n in numbers for v in samples(n)]
    missing = numbers[-1] + 1 - len(numbers)
    assert sum(end - start for start, end in bench.holes("force")) == missing * 100_000
    assert bench.reasons("force") <= {"skipped_buffer", "stalled"}


def test_force_and_speed_stay_in_step_though_they_are_sampled_apart(monkeypatch):
    bench = started(monkeypatch, item("force"), item("speed"))
    bench.publish(500, *(buffer(n) for n in range(3)))
    bench.publish(510, *(buffer(n, 100 * n + 140, node="speed") for n in range(3)))
    assert bench.pairs("speed") == bench.pairs("force")


@pytest.mark.parametrize(
    ("kind", "top"), [("Int16", 32767), ("UInt16", 65535), ("UInt64", 2**64 - 1)]
)
def test_a_counter_wraps_at_its_width(monkeypatch, kind, top):
    bench = started(monkeypatch, item(counter=-1))
    counts = top - 1, top, -top - 1 if kind == "Int16" else 0
    arrays = [[*range(10 * n, 10 * n + 10), count] for n, count in enumerate(counts)]
    bench.publish(500, *(change("force", 100 * n + 100, a, kind) for n, a in enumerate(arrays)))
    assert bench.values("force") == list(range(30))
    assert not bench.holes("force") and not any(block.opens for block in bench.all_blocks)


def test_a_counter_that_starts_again_opens_a_new_segment(monkeypatch):
    bench = started(monkeypatch)
    bench.publish(200, buffer(0, count=500), buffer(1, count=501))
    bench.publish(1100, buffer(10, count=1))
    assert bench.holes("force") == [(at(200), at(1000))]
    assert [block.start_us for block in bench.blocks("force") if block.opens] == [at(1000)]


def test_a_plc_that_fills_no_buffer_is_not_held(monkeypatch):
    bench = started(monkeypatch)
    bench.publish(100, buffer(0))
    bench.idle(10_000)
    assert bench.covered_until("force") == at(100)
    bench.publish(10_100, buffer(100, count=1))
    assert (bench.holes("force"), bench.reasons("force")) == ([(at(100), at(10_000))], {"stalled"})


def test_a_separate_counter_repeats_an_array_that_does_not_change(monkeypatch):
    bench = started(monkeypatch, item(counter="count"))
    bench.publish(150, change("force", 100, samples(0)), change("count", 100, 1))
    bench.publish(305, change("count", 200, 2), change("count", 300, 3))
    bench.publish(400, change("force", 302, samples(1)))
    assert bench.values("force") == samples(0) * 2 + samples(1)
    assert np.diff(bench.times("force")).tolist() == [10_000] * 29


def test_without_a_counter_only_a_constant_array_is_held(monkeypatch):
    bench = started(monkeypatch, item(counter=None))
    bench.publish(500, change("force", 100, samples(0)), change("force", 310, [7.0] * LENGTH))
    bench.idle(5000)
    bench.publish(5100, change("force", 5100, samples(1)))
    assert bench.holes("force") == [(at(100), at(210))]
    assert bench.reasons("force") == {"skipped_buffer"}


def test_nan_in_a_buffer_is_a_gap_of_its_own_length(monkeypatch):
    bench = started(monkeypatch)
    array = [1.0, *samples(1)]
    array[1] = array[4] = array[-1] = math.nan
    bench.publish(500, buffer(0), change("force", 200, array), buffer(2))
    assert bench.holes("force") == [(at(ms), at(ms + 10)) for ms in (100, 130, 190)]
    assert bench.reasons("force") == {"bad_value"}


@pytest.mark.parametrize(
    ("value", "words"), [(1.0, "not an array"), ([[1.0, 2.0]] * 2, "[2,2]"), ([1.0], "no room")]
)
def test_a_node_that_is_no_buffer_is_named(monkeypatch, value, words):
    bench = started(monkeypatch)
    bench.publish(100, change("force", 100, value))
    bench.idle(2000)
    assert words in bench.gaps("force", "bad_node")[0].detail


def test_a_period_that_is_too_long_never_runs_far_ahead_of_the_clock(monkeypatch):
    bench = started(monkeypatch)
    for number in range(200):
        bench.publish(50 * number + 100, buffer(number, 50 * number + 100))
    assert bench.covered_until("force") <= at(bench.now_ms + 2100)
    assert bench.stream.lanes["d", "force"].overlaps
    assert bench.holes("force") == []
