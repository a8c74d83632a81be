import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivelife.store import blocks, imports, shipment_codec, shipments, streams
from drivelife.store.samples import read_blocks, write_live
from drivelife.times import DAY_US, END_OF_TIME_US, SECOND_US, from_us
from drivelife.worker import live
from drivelife.worker.on_demand import compute_all
from drivelife_connectors.bundle import Bundle
from drivelife_connectors.samples import Block
from tests.support.duty import LIVE, T0, apply, as_live, status, store, table

S = SECOND_US
SIGNALS = ("force", "velocity", "scale_position")


@st.composite
def small_blocks(draw):
    """Blocks of two drives, in order, which adjoin or not."""
    found = []
    for drive, signal in ((drive, signal) for drive in "ab" for signal in SIGNALS):
        end_us, last = T0, math.nan
        for _ in range(draw(st.integers(0, 3))):
            start_us = end_us + draw(st.sampled_from([0, 0, 7]))
            spacings = draw(
                st.lists(st.sampled_from([0, 900, 1000, 1000, 70_000, 17 * S]), max_size=5)
            )
            times_us = start_us + np.cumsum(spacings, dtype=np.int64)
            number = st.floats(width=draw(st.sampled_from([32, 64])))
            block = Block(
                drive=drive,
                signal=signal,
                start_us=start_us,
                end_us=(end_us := start_us + sum(spacings) + 5),
                times_us=times_us,
                values=np.array([draw(number) for _ in spacings], float),
                interval_us=draw(st.sampled_from([1000, 1000, 1000, S])),
                held=draw(st.sampled_from([last, last, 1.5])),
                change_only=draw(st.sampled_from([True, True, True, False])),
                opens=draw(st.sampled_from([False, False, False, True])),
            )
            found.append(block)
            last = block.last_value
    return found


def facts(some):
    return [repr(replace(b, times_us=b.times_us.tolist(), values=b.values.tolist())) for b in some]


@given(small_blocks())
def test_blocks_come_back_from_their_shipments_as_they_were(given_blocks):
    packed, large = shipments.pack(given_blocks)
    assert not large
    assert facts(shipment_codec.decode(packed).blocks()) == facts(given_blocks)


@given(small_blocks(), st.randoms())
def test_joining_in_any_order_keeps_what_holds_at_every_moment(given_blocks, random):
    joined = Bundle.of(random.sample(given_blocks, len(given_blocks))).joined().blocks()
    assert sum(b.end_us - b.start_us for b in joined) == sum(
        b.end_us - b.start_us for b in given_blocks
    )
    for block in given_blocks:
        (whole,) = (
            b
            for b in joined
            if (b.drive, b.signal) == (block.drive, block.signal)
            and b.start_us <= block.start_us < b.end_us
        )
        part = whole.clip(block.start_us, block.end_us)
        if len(block.times_us) and block.times_us[0] == block.start_us:
            part = replace(part, held=block.held)
        assert facts([part]) == facts([block])


def test_a_steady_float32_value_takes_four_bytes():
    (short, long) = (
        shipments.pack(as_live(table(T0, 0.1, force=np.arange(count) / 8)))[0][0]
        for count in (10, 20)
    )
    assert sum(map(len, long[3:])) - sum(map(len, short[3:])) == 40


@pytest.fixture
def shipped(connection):
    """Ten shipments of jittered samples, and a hole; the worker has seen them."""
    apply(connection, LIVE)
    rng = np.random.default_rng(0)
    whole = as_live(table(T0, 0.1, force=rng.normal(0, 99, 100), velocity=np.arange(100)))
    whole = [replace(b, times_us=b.times_us + rng.integers(0, 9000, 100)) for b in whole]
    for second in (*range(5), *range(6, 10)):
        write_live(connection, [b.clip(T0 + second * S, T0 + second * S + S) for b in whole])
    live.extend(connection, ["axis"], live.Histories())
    return whole


def everything(conn):
    return facts(
        b for own in read_blocks(conn, "axis", 0, T0 + DAY_US, SIGNALS).values() for b in own
    )


def counts(conn):
    both = "SELECT (SELECT count(*) FROM block), (SELECT count(*) FROM shipment)"
    return conn.execute(both).fetchone()


@pytest.mark.parametrize("signal", SIGNALS[:2])
def test_python_and_sql_read_the_same_before_and_after_merging(connection, shipped, signal):
    query = (
        "SELECT * FROM drivelife_views.samples('axis', %s, %s, %s, '1 ms') WHERE value IS NOT NULL"
    )
    parameters = [signal, from_us(T0 + S // 2), from_us(T0 + 20 * S)]
    before = everything(connection), dict(connection.execute(query, parameters).fetchall())
    assert counts(connection) == (0, 9)
    blocks.merge_shipments(connection, "axis", END_OF_TIME_US)
    assert counts(connection) == (4, 0)
    after = dict(connection.execute(query, parameters).fetchall())
    assert len(after) >= 85
    assert everything(connection) == before[0]
    assert after.items() <= before[1].items()  # which also has what each shipment held


def test_a_shipment_that_no_worker_has_seen_is_not_merged(connection, shipped):
    write_live(connection, as_live(table(T0 + 10 * S, 1, force=[1], velocity=1)))
    blocks.merge_shipments(connection, "axis", END_OF_TIME_US)
    assert counts(connection) == (4, 1)


def test_merging_leaves_a_locked_drive_for_later(database, connection, shipped):
    with database.connect() as other, other.transaction():
        streams.lock(other, ["axis"])
        blocks.merge_shipments(connection, "axis", END_OF_TIME_US)
    assert counts(connection) == (0, 9)


def test_a_worker_that_freezes_while_merging_holds_up_no_collector(
    database, connection, shipped, monkeypatch
):
    def execute_and_freeze(*arguments, execute=connection.execute, **keys):
        found = execute(*arguments, **keys)
        write_live(collector, as_live(table(T0 + next(seconds) * S, 1, force=[1], velocity=1)))
        return found

    seconds = iter(range(10, 20))
    with database.connect() as collector, monkeypatch.context() as patch:
        collector.execute("SET lock_timeout = '1ms'")
        patch.setattr(connection, "execute", execute_and_freeze)
        blocks.merge_shipments(connection, "axis", END_OF_TIME_US)
    assert counts(connection) == (4, 2)


def test_merging_does_not_bring_back_what_was_replaced_meanwhile(
    database, connection, shipped, monkeypatch
):
    decode = shipment_codec.decode

    def overtaken(rows):
        monkeypatch.undo()
        with database.connect() as other:
            store(other, table(T0, 0.5, force=[7] * 22), replace=True, compute=False)
        return decode(rows)

    monkeypatch.setattr(shipment_codec, "decode", overtaken)
    blocks.merge_shipments(connection, "axis", END_OF_TIME_US)
    (force,) = read_blocks(connection, "axis", 0, T0 + DAY_US, ["force"])["force"]
    assert force.values.tolist() == [7] * 22


def test_an_import_replaces_shipped_samples_and_its_undoing_restores_them(connection, shipped):
    def samples():
        found = read_blocks(connection, "axis", 0, T0 + DAY_US, SIGNALS[:2])
        return {
            signal: np.concatenate([b.values for b in own]).tolist()
            for signal, own in found.items()
        }

    before, revolutions = samples(), status(connection).usage.revolutions
    store(
        connection, table(T0 + 2 * S + S // 2, 1, velocity=[500, 500]), replace=True, compute=False
    )
    expected = [*before["velocity"][:25], 500, 500, *before["velocity"][45:]]
    assert samples() == before | {"velocity": expected}
    imports.undo(connection, imports.list_imports(connection)[0].id, by="test")
    compute_all(connection)
    assert (samples(), status(connection).usage.revolutions) == (before, pytest.approx(revolutions))
