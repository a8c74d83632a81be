"""The live path gives what computing anew does, whatever the trouble, and serves every drive."""

from dataclasses import replace

import numpy as np
import pytest
import yaml

from drivelife.engineering import side_by_side
from drivelife.engineering.sums import COLUMN, HOURLY
from drivelife.fleet.file import parse_fleet
from drivelife.record.apply import apply_fleet
from drivelife.store import gaps, progress, sums
from drivelife.store.samples import write_live
from drivelife.times import END_OF_TIME_US, HOUR_US, MINUTE_US, SECOND_US, from_us
from drivelife.worker import live, loop, on_demand, recompute
from drivelife.worker.loop import Worker
from drivelife_connectors.samples import Gap
from tests.support.duty import (
    LIVE,
    T0,
    apply,
    as_live,
    events,
    fleet_text,
    log,
    results,
    status,
    steady,
)
from tests.worker.test_invariance import KINDS, duty

S = SECOND_US
START = T0 + 52 * MINUTE_US + 123
LIMITS = {"force": "6 kN", "mean_force": "2 kN", "speed": "2400 rpm"}
PARTICULARS = {
    "plain": {},
    "weaker": {"load_factor": 1.3, "screw": {"dynamic_rating": "8 kN"}},
    "limited": {"limits": LIMITS},
    "lower": {"limits": LIMITS | {"force": "4 kN"}, "schedule": ["Mon-Fri 08:00-08:55"]},
    "accepting": {"limits": LIMITS},
    "excluding": {"limits": LIMITS},
    "preloaded": {"preload": "400 N", "limits": LIMITS},
}


@pytest.fixture
def no_long_way(monkeypatch):
    monkeypatch.setattr(live, "recompute", lambda *_: pytest.fail("took the long way"))


def with_holes(rng, blocks):
    """Cut holes into the signals: a flapping one, and a long one. Some have a note."""
    kept, notes = [], []
    for block in blocks:
        flaps = START + 70 * S + rng.integers(1, 900_000, 40).cumsum()
        long_us = START + int(rng.integers(200, 400)) * S
        edges = [block.start_us, *flaps.tolist(), long_us, long_us + 75 * S, block.end_us]
        kept += [block.clip(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True)]
        notes += [
            Gap(drive=block.drive, signal=block.signal, start_us=a, end_us=b, reason="bad_value")
            for a, b in zip(edges[1:-1:2], edges[2::2], strict=True)
        ]
    return kept, notes


def deliver(conn, blocks, notes, every_us, worker):
    for start_us in range(START, max(block.end_us for block in blocks), every_us):
        end_us = start_us + every_us
        write_live(
            conn,
            [
                b.clip(start_us, end_us)
                for b in blocks
                if b.start_us < end_us and b.end_us > start_us
            ],
            [
                replace(n, start_us=max(n.start_us, start_us), end_us=min(n.end_us, end_us))
                for n in notes
                if n.start_us < end_us and n.end_us > start_us
            ],
        )
        assert not live.extend(conn, progress.live_drives(conn), worker)


def comparable(conn, drive):
    """The results, with gaps by their minute: how many rows a minute's take is left to settling."""
    found = results(conn, drive)
    del found["gaps"]
    minutes_us = range(T0, T0 + 2 * HOUR_US, MINUTE_US)
    found["missed"] = gaps.missed_s(conn, [(drive, a, a + MINUTE_US) for a in minutes_us])
    by_reason = gaps.seconds_by_reason(conn, 0)
    found["reasons"] = {reason: s for (own, reason), s in by_reason.items() if own == drive}
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_following_drives_together_gives_what_computing_each_anew_does(connection, kind):
    drives = {}
    for id_, keys in PARTICULARS.items():
        drives |= yaml.safe_load(fleet_text(KINDS[kind], keys, ids=[id_]))["drives"]
    apply_fleet(connection, parse_fleet(yaml.safe_dump({"drives": drives})), by="test")
    accepted = {"limit_kind": "peak_force", "up_to": 7000.0, "reason": "Known"}
    log(connection, "accepted", T0, drive="accepting", **accepted)
    log(connection, "excluded", START + 30 * S, START + 41 * S, drive="excluding", reason="Test")
    on_demand.compute_all(connection)
    rng, blocks, notes = np.random.default_rng(7), [], []
    for seed, id_ in enumerate(drives):
        own = [replace(b, drive=id_) for b in duty(seed, kind, 6000, 0.1, start_us=START)]
        own, noted = with_holes(rng, own) if seed % 3 != 2 else (own, [])
        blocks, notes = blocks + own, notes + noted

    deliver(connection, blocks, notes, 7_300_000, live.Histories())
    followed = {id_: comparable(connection, id_) for id_ in drives}
    progress.mark_stale(connection, [(id_, 0, END_OF_TIME_US) for id_ in drives], "exact")
    for id_, found in followed.items():
        assert not recompute.advance(connection, id_)
        anew = comparable(connection, id_)
        assert found["events"] == anew["events"], id_
        assert found["missed"] == pytest.approx(anew["missed"]), id_
        assert found["reasons"] == pytest.approx(anew["reasons"]), id_
        for level in sums.LEVELS:
            ours, theirs = found[level][:, 1:], anew[level][:, 1:]
            if level in ("day", "month"):  # these keep an hour's earlier, higher means until then
                assert (ours[:, HOURLY] >= theirs[:, HOURLY] * (1 - 1e-9)).all()
                ours[:, HOURLY] = theirs[:, HOURLY]
            times = slice(COLUMN["last_us"], None)
            np.testing.assert_allclose(ours, theirs, rtol=1e-9, err_msg=f"{id_} {level}")
            np.testing.assert_allclose(
                ours[:, times], theirs[:, times], rtol=0, atol=S, err_msg=id_
            )
    assert {event[0] for event in followed["limited"]["events"]} >= {
        "peak_force",
        "mean_load",
    }
    assert followed["accepting"]["day"][0, 1 + COLUMN["accepted_excursions"]]
    assert followed["excluding"]["reasons"] == {"excluded": 11}
    assert sum(followed["plain"]["missed"]) > 75


def test_like_drives_pass_through_the_formulas_once(connection, monkeypatch):
    ids = [f"axis-{number}" for number in range(20)]
    apply(connection, LIVE, ids=ids)
    write_live(
        connection, [b for id_ in ids for b in as_live(steady(T0, S, period_s=1, drive=id_))]
    )
    calls, observe = [], side_by_side.observe
    monkeypatch.setattr(
        side_by_side, "observe", lambda *a, **k: calls.append(1) or observe(*a, **k)
    )
    assert not live.extend(connection, ids, live.Histories())
    assert len(calls) == 1


def test_more_drives_over_a_limit_than_a_round_has_time_for_all_get_their_event(
    connection, monkeypatch, no_long_way
):
    ids = [f"axis-{number}" for number in range(120)]
    apply(connection, LIVE, ids=ids)
    monkeypatch.setattr(loop, "_SHARE_S", 0)
    worker = Worker(connection)
    for second in range(3):
        over = [steady(T0 + second * S, S, 11e3, period_s=1, drive=id_) for id_ in ids]
        write_live(connection, as_live(block for own in over for block in own))
        worker.turn()
    found = connection.execute(
        "SELECT count(DISTINCT drive_id), min(ended_at), max(count) FROM event"
    )
    assert found.fetchone() == (120, from_us(T0 + 3 * S), 1)


def test_of_drives_that_need_the_long_way_the_longest_wait_goes_first(connection, monkeypatch):
    ids = [f"axis-{number}" for number in range(4)]
    apply(connection, LIVE, ids=ids)
    clock, served, anew = [0.0], [], live.recompute

    def slow(conn, drive_id, histories):
        clock[0] += 60
        served.append(drive_id)
        anew(conn, drive_id, histories)

    monkeypatch.setattr(live, "recompute", slow)
    monkeypatch.setattr(loop, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    worker = Worker(connection)
    for turn in range(9):  # each drive's samples come later than those before them in time
        late = [steady(T0 - turn * S, S, period_s=1, drive=id_) for id_ in ids]
        write_live(connection, as_live(block for own in late for block in own))
        worker.turn()
    assert served == ids * 2


def test_an_hourly_limit_has_its_event_within_seconds_and_loses_it_if_the_hour_recovers(
    connection, no_long_way
):
    apply(connection, LIVE, limits={"mean_force": "2 kN"})
    histories, kinds = live.Histories(), {}
    for second in range(20, 920, 10):
        force_n = 2200 if second < 400 else 500
        write_live(connection, as_live(steady(T0 + second * S, 10 * S, force_n, period_s=1)))
        live.extend(connection, ["axis"], histories)
        kinds[second + 10] = [event.kind for event in events(connection, superseded=False)]
    assert (kinds[310], kinds[320], kinds[500], kinds[920]) == (
        [],
        ["mean_load"],
        ["mean_load"],
        [],
    )
    assert not status(connection).limits["mean_load"].exceeded


def test_a_live_gap_is_estimated_without_waiting_to_be_settled(connection, no_long_way):
    apply(connection, LIVE)
    histories = live.Histories()
    for minute in (*range(0, 90, 3), 91):
        write_live(connection, as_live(steady(T0 + minute * MINUTE_US, 3 * MINUTE_US)))
        live.extend(connection, ["axis"], histories)
    life = status(connection, T0 + 94 * MINUTE_US).life
    assert life.consumed_in_gaps == pytest.approx(life.consumed / 93)


def test_a_flapping_signal_leaves_one_note_and_few_gaps_and_blocks(connection, no_long_way):
    apply(connection, LIVE)
    (force, velocity), histories = as_live(steady(T0, MINUTE_US, period_s=0.1)), live.Histories()
    facts = {"drive": "axis", "signal": "force", "reason": "bad_value"}
    for start_us in range(T0, T0 + 50 * S, 5 * S):
        seconds_us = range(start_us, start_us + 5 * S, S)
        good = [force.clip(at_us, at_us + S // 2) for at_us in seconds_us]
        bad = [Gap(start_us=at_us + S // 2, end_us=at_us + S, **facts) for at_us in seconds_us]
        write_live(connection, [*good, velocity.clip(start_us, start_us + 5 * S)], bad)
        live.extend(connection, ["axis"], histories)
    listed, count = gaps.list_gaps(connection, "axis")
    assert count <= 7
    assert {gap.reason for gap in listed} == {"bad_value"}
    assert sum(gap.duration_s for gap in listed) == 24.5
    counts = (
        "SELECT (SELECT count(*) FROM gap_note), count(*) FROM any_block WHERE signal = 'force'"
    )
    assert connection.execute(counts).fetchone() == (1, 10)
