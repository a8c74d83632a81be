import math
from itertools import accumulate, pairwise

import pytest
from asyncua import ua
from hypothesis import given
from hypothesis import strategies as st

from drivelife_connectors.opcua.contract import Item
from drivelife_connectors.opcua.reports import dropped_values
from drivelife_connectors.opcua.stream import MARGIN_US
from tests.support.messages import Bench, at, change

FORCE = Item(drive="d", signal="force", node="F")
SPEED = Item(drive="d", signal="speed", node="n")
BAD = ua.StatusCodes.BadSensorFailure


@pytest.fixture
def bench(monkeypatch):
    made = Bench(monkeypatch, FORCE, SPEED)
    made.publish(0, change("F", -9e6, 0.0), change("n", -9e6, 3.0))
    return made


def test_an_old_initial_value_is_held_from_subscribing_to_just_before_the_keep_alive(bench):
    bench.idle(2000)
    assert bench.blocks("speed")[0].start_us == at(0)
    assert bench.covered_until("speed") == at(2000 - 10) - MARGIN_US
    assert (bench.values("speed"), bench.last_value("speed"), bench.holes("speed")) == ([], 3, [])


def test_a_value_stamped_before_subscribing_is_held_and_is_no_sample(bench):
    bench.publish(100, change("F", -10, 1.0), change("F", 10, 2.0))
    assert (bench.blocks("force")[0].held, bench.pairs("force")) == (1, [(at(10), 2)])


def test_a_backlog_vouches_for_nothing_until_it_is_through(bench):
    bench.publish(60_000, change("F", 100, 1.0), more=True)
    bench.publish(60_001, change("F", 200, 2.0))
    assert bench.covered_until("speed") <= at(500)
    bench.publish(60_002, change("n", 30_000, 4.0))
    assert bench.pairs("speed") == [(at(30_000), 4)]


@given(st.data())
def test_every_value_is_kept_once_or_explained_however_messages_are_cut(monkeypatch, data):
    kinds = st.sampled_from(["good"] * 6 + ["bad", "nan", "overflow"])
    script = data.draw(st.lists(st.tuples(st.integers(1, 900), kinds), min_size=1, max_size=30))
    times_ms = list(accumulate(step for step, _ in script))
    cuts_ms = data.draw(st.sets(st.integers(1, times_ms[-1]), max_size=20))
    bench = Bench(monkeypatch, FORCE)
    bench.publish(0, change("F", -1e6, -1.0))
    changes = [
        change(
            "F",
            ms,
            math.nan if kind == "nan" else float(ms),
            status={"bad": BAD, "overflow": 0x480}.get(kind, 0),
        )
        for ms, (_, kind) in zip(times_ms, script, strict=True)
    ]
    for cut_ms in sorted(cuts_ms | {times_ms[-1]}):
        due = [c for c, ms in zip(changes, times_ms, strict=True) if bench.now_ms < ms <= cut_ms]
        bench.publish(cut_ms, *due)
    usable = [
        ms for ms, (_, kind) in zip(times_ms, script, strict=True) if kind not in ("bad", "nan")
    ]
    assert bench.pairs("force") == [(at(ms), ms) for ms in usable]
    assert bench.reasons("force") <= {"bad_value", "overflow"}
    for ms, (_, kind) in zip(times_ms, script, strict=True):
        unknown_us = {"good": None, "overflow": at(ms) - 1}.get(kind, at(ms))
        assert not any(b.start_us <= (unknown_us or 0) < b.end_us for b in bench.blocks("force"))


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        *[("SByte", -128), ("Byte", 255), ("Int16", -32768), ("UInt16", 65535)],
        *[("Int32", -(2**31)), ("UInt32", 2**32 - 1), ("Int64", -(2**62)), ("UInt64", 2**63)],
        *[("Float", 0.5), ("Double", 1e-300)],
    ],
)
def test_every_numeric_type_is_a_value(bench, kind, value):
    bench.publish(500, change("F", 400, value, kind))
    assert bench.values("force") == [value]


@pytest.mark.parametrize(
    ("value", "reason", "words"),
    [
        (True, "bad_node", "Boolean"),
        ("12.5\0", "bad_node", "String"),
        ([1.0, 2.0], "bad_node", "Double[2], not a number; state `period`"),
        (None, "bad_value", "no value"),
        (math.inf, "bad_value", "finite"),
    ],
)
def test_what_is_no_number_is_a_gap_until_the_next_number(bench, value, reason, words):
    bench.publish(500, change("F", 100, value), change("F", 400, 1.0))
    (gap,) = bench.all_gaps
    assert (gap.start_us, gap.end_us, gap.reason) == (at(100), at(400), reason)
    assert words in gap.detail


def test_a_brake_may_be_a_boolean(monkeypatch):
    bench = Bench(monkeypatch, Item(drive="d", signal="brake", node="B", switch=True))
    bench.publish(500, change("B", -1, True), change("B", 400, False))
    assert (bench.blocks("brake")[0].held, bench.values("brake")) == (1, [0])


def test_a_value_sent_again_after_a_reconnect_counts_once(bench):
    bench.publish(500, change("F", 400, 1.0))
    bench.idle(5000)
    bench.publish(5500, change("F", 400, 1.0, server_ms=400))
    assert (bench.values("force"), bench.stream.clock.lag_us) == ([1], 0)


def test_queued_values_without_any_time_are_a_gap_but_for_the_last(bench):
    bench.publish(500, *(change("F", None, value) for value in (1.0, 2.0, 3.0)))
    assert bench.pairs("force") == [(at(500), 3)]
    assert "without times" in bench.gaps("force")[0].detail


def test_a_source_that_lags_is_waited_for_once_it_is_known(bench):
    bench.idle(3000)
    for ms in (3500, 5000, 6500):
        bench.idle(ms - 500)
        bench.publish(ms, change("F", ms - 1200, float(ms)))
    assert bench.values("force") == [3500, 5000, 6500]
    assert bench.times("force")[1:] == [at(3800), at(5300)]
    assert bench.holes("force") == []


def test_a_clock_within_two_seconds_is_left_alone(bench):
    bench.stream.compare_clock(-1_900_000, -1_900_000)
    bench.publish(500, change("F", 2300, 1.0), clock_error_ms=1900)
    assert bench.pairs("force") == [(at(2300), 1)]


def test_a_drifting_clock_is_trimmed_without_a_gap_or_an_overlap(bench):
    for step in range(1, 6000):  # 500 ppm fast, compared twice a second
        ms, error_ms = 500 * step, step / 4 + 1000
        bench.now_ms = ms
        bench.stream.compare_clock(round(-error_ms * 1000), round(-error_ms * 1000))
        bench.publish(ms, change("F", ms + error_ms - 5, float(step)), clock_error_ms=error_ms)
    assert bench.values("force") == list(range(1, 6000))
    assert bench.all_gaps == bench.holes("force") == []
    assert abs(bench.times("force")[-1] - at(ms)) <= 2_000_000


def test_a_frozen_controller_clock_falls_back_to_arrival(bench):
    for step in range(1, 21):
        ms = 500 * step
        bench.publish(ms, change("F", 100, float(step), server_ms=100), clock_error_ms=100 - ms)
    assert bench.values("force") == list(range(1, 21))
    assert bench.times("force")[-2:] == [at(9500), at(10_000)]


def test_our_own_clock_is_followed_forward_but_never_back(bench):
    clock = bench.stream.clock
    bench.wall_error_ms = -3_600_000
    assert (clock.follow_own_clock(), clock.now_us()) == (False, at(0))
    bench.wall_error_ms = 3_600_000
    assert (clock.follow_own_clock(), clock.now_us()) == (True, at(3_600_000))


def test_a_queue_of_one_holds_between_messages_but_not_across_an_outage(monkeypatch):
    bench = Bench(monkeypatch, FORCE, queue_size=1)
    for ms in (0, 500, 1000, 20_000):
        bench.publish(ms, change("F", ms, float(ms)))
    assert bench.holes("force") == [(at(1000) + 1, at(20_000))]
    assert bench.reasons("force") == {"overflow"}


def test_a_stall_inside_a_backlog_is_not_bridged(monkeypatch):
    bench = Bench(monkeypatch, SPEED, heartbeat="H")
    bench.publish(0, change("n", -1e6, 3.0), change("H", -5, 0))
    bench.publish(500, change("H", 400, 1))
    beats = [change("H", ms, ms) for ms in (900, 1400, 20_000, 20_500)]
    bench.publish(21_000, *beats, change("n", 1000, 4.0), change("n", 20_200, 5.0))
    assert bench.pairs("speed") == [(at(1000), 4), (at(20_200), 5)]
    assert bench.holes("speed") == [(at(1400), at(20_000))]
    assert bench.reasons("speed") == {"stalled"}


def test_an_old_value_that_comes_with_the_first_beat_does_not_bridge_the_stall(monkeypatch):
    bench = Bench(monkeypatch, SPEED, heartbeat="H")
    bench.publish(0, change("n", -100, 3.0), change("H", -5, 0))
    bench.publish(500, change("H", 400, 1))
    bench.idle(20_000)
    for watch in bench.stream.watches():  # as subscribing anew does
        watch.since_us, watch.initial = at(20_000), True
    again = change("n", -100, 3.0, server_ms=-100)
    bench.publish(20_500, again, change("H", 19_990, 2), change("H", 20_400, 3))
    bench.publish(21_000, change("H", 20_900, 4))
    assert [end_us for _, end_us in bench.holes("speed")] == [at(20_000)]
    assert bench.reasons("speed") == {"stalled"}


@pytest.mark.parametrize(("spacing_ms", "interval_us"), [(100, 0), (450, 500_000)])
def test_a_granted_interval_is_dropped_if_values_come_much_faster(bench, spacing_ms, interval_us):
    for lane in bench.stream.lanes.values():
        lane.interval_us = bench.stream.publishing_us
    bench.publish(2000, *(change("F", spacing_ms * step, float(step)) for step in range(1, 5)))
    bench.idle(3000)
    assert [bench.blocks(name)[-1].interval_us for name in ("force", "speed")] == [interval_us] * 2


def warnings_of(bench):
    return " ".join(text for lane in bench.stream.lanes.values() for text in dropped_values(lane))


def test_values_dropped_for_want_of_a_time_give_a_warning(bench):
    bench.publish(500, change("F", None, 1.0))
    assert warnings_of(bench) == ""
    bench.publish(1000, change("F", None, 2.0), change("F", None, 3.0))
    assert "d force came without timestamps" in warnings_of(bench)


@pytest.mark.parametrize("start_ms", [0, -600_000, 600_000])
@pytest.mark.parametrize("pace", [1, 10])
def test_a_replay_gives_a_warning_only_if_it_is_faster_than_time(bench, start_ms, pace):
    for ms in range(500, 5000, 500):
        times_ms = range((ms - 500) * pace + 100, ms * pace + 1, 100)
        bench.publish(ms, *(change("F", start_ms + t, float(t)) for t in times_ms))
    assert ("d force ran faster than time" in warnings_of(bench)) == (pace > 1)


@pytest.mark.parametrize("lag_ms", range(0, 5000, 300))
def test_a_steady_lag_costs_only_the_first_values_their_spacing_and_says_so(bench, lag_ms):
    bench.idle(10_000)
    for ms in range(10_500, 30_000, 500):
        times_ms = range(ms - 400, ms + 1, 100)
        bench.publish(ms, *(change("F", t - lag_ms, float(t), server_ms=t) for t in times_ms))
    spacings_us = [later - earlier for earlier, later in pairwise(bench.times("force"))]
    assert set(spacings_us[50:]) == {100_000}
    assert ("too late" in warnings_of(bench)) == (0 in spacings_us)
