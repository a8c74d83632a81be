from dataclasses import replace

import numpy as np
import psycopg
import pytest

from drivelife.errors import ConflictError, NotFoundError
from drivelife.store import audit, gaps, imports
from drivelife.store.samples import read_blocks, write_live
from drivelife.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US, from_us
from drivelife.worker.on_demand import compute_all
from drivelife_connectors.samples import Gap
from tests.support.duty import BY_POSITION, LIVE, T0, apply, as_live, status, steady, store, table

S, M = SECOND_US, MINUTE_US


def forces(conn):
    blocks = read_blocks(conn, "axis", 0, T0 + DAY_US, ["force"])["force"]
    return np.concatenate([block.values for block in blocks]).tolist()


def reasons(conn):
    compute_all(conn)
    return [(g.reason, g.duration_s, g.missed) for g in gaps.list_gaps(conn, "axis")[0][::-1]]


def note(start_us, end_us, reason):
    return Gap(drive="axis", signal="force", start_us=start_us, end_us=end_us, reason=reason)


def test_where_two_collectors_cover_the_same_time_what_is_stored_wins(connection):
    apply(connection, LIVE)
    write_live(connection, as_live(table(T0 + 2 * S, 1, force=[1, 1])))
    write_live(connection, as_live(table(T0, 1, force=[2] * 6) * 2))
    assert forces(connection) == [2, 2, 1, 1, 2, 2]


def test_samples_for_an_unknown_drive_are_refused_and_none_of_the_batch_is_stored(connection):
    apply(connection, LIVE)
    with pytest.raises(NotFoundError, match="ghost"):
        write_live(connection, [*steady(T0, M), *steady(T0, M, drive="ghost")])
    assert read_blocks(connection, "axis", 0, T0 + DAY_US, ["force"]) == {"force": []}


def test_time_that_no_collector_accounted_for_is_missed_and_an_unreachable_one_is_off(connection):
    apply(connection, LIVE)
    write_live(connection, as_live(steady(T0, M)))
    for minute in (1, 2, 2):
        write_live(connection, [], [note(T0 + minute * M, T0 + (minute + 1) * M, "unreachable")])
    write_live(connection, as_live(steady(T0 + 5 * M, M)))
    assert reasons(connection) == [("unreachable", 120, False), ("collector_down", 120, True)]
    assert connection.execute("SELECT count(*) FROM gap_note").fetchone() == (2,)


@pytest.mark.parametrize("one_batch", [False, True])
@pytest.mark.parametrize("lagging", ["force", "velocity"])
def test_a_dead_collectors_gap_begins_where_its_lagging_signal_ends(connection, lagging, one_batch):
    apply(connection, LIVE)
    before = [b.clip(T0, T0 + M - S) if b.signal == lagging else b for b in as_live(steady(T0, M))]
    after = as_live(steady(T0 + 2 * M, M))
    for batch in [before + after] if one_batch else [before, after]:
        write_live(connection, batch)
        compute_all(connection)
    assert reasons(connection) == [("collector_down", 61, True)]


def test_a_signal_that_ended_long_ago_does_not_lengthen_a_dead_collectors_gap(connection):
    apply(connection, LIVE)
    write_live(connection, as_live(table(T0, 60, temperature=[20])))
    write_live(connection, as_live(steady(T0, 5 * M)))
    write_live(connection, as_live(steady(T0 + 6 * M, M)))
    noted = connection.execute("SELECT start_us, end_us FROM gap_note").fetchall()
    assert noted == [(T0 + 5 * M, T0 + 6 * M)]


def test_a_later_reason_and_later_samples_overrule_a_provisional_gap(connection):
    apply(connection, LIVE)
    blocks = as_live([*steady(T0, M), *steady(T0 + 4 * M, M)])
    write_live(connection, blocks, [note(T0 + M, T0 + 4 * M, "unreachable")])
    assert reasons(connection) == [("unreachable", 180, False)]
    write_live(connection, as_live(steady(T0 + 2 * M, 2 * M)), [note(T0, T0 + 2 * M, "overflow")])
    assert reasons(connection) == [("overflow", 60, True)]


def test_many_short_gaps_share_a_row_and_lose_none_of_their_time(connection):
    apply(connection)
    store(connection, table(T0, 0.01, force=[1, np.nan] * 6000 + [1], velocity=10))
    found = reasons(connection)
    assert len(found) <= 4
    assert sum(duration_s for _, duration_s, _ in found) == pytest.approx(60)
    assert status(connection).usage.missed_h == pytest.approx(1 / 60)


def test_different_data_for_the_same_time_is_refused_unless_it_replaces(connection):
    apply(connection)
    store(connection, table(T0, 1, force=[1, 2, 3, 4]))
    assert not store(connection, table(T0 + S, 1, force=[2, 3]))
    with pytest.raises(ConflictError, match="--replace"):
        store(connection, table(T0 + S, 1, force=[2, 9]))
    assert forces(connection) == [1, 2, 3, 4]
    store(connection, table(T0 + S, 1, force=[2, 9]), replace=True)
    assert forces(connection) == [1, 2, 9, 4]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_overlapping_exports_of_one_recording_join_in_either_order(connection, order):
    apply(connection, BY_POSITION)
    parts = [table(T0 + i * S, 1, force=1, position=np.arange(i, i + 10)) for i in (0, 5)]
    for index in order:
        store(connection, parts[index])
    assert status(connection).usage.travel_km == pytest.approx(14e-6)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_recording_may_start_within_the_last_period_of_another(connection, order):
    apply(connection)
    parts = [table(T0, 1, force=[1, 2]), table(T0 + 1_900_000, 1, force=[3, 4])]
    for index in order:
        store(connection, parts[index])
    assert forces(connection) == [1, 2, 3, 4]


def test_settling_merges_small_blocks_and_keeps_every_sample(connection):
    apply(connection, LIVE)
    whole = as_live(table(T0, 1, force=np.arange(7200), velocity=1))
    for start_us in range(T0, T0 + 2 * HOUR_US, 4 * M):
        edges = range(start_us, start_us + 4 * M, 10 * S)
        write_live(connection, [b.clip(t, t + 10 * S) for t in edges for b in whole])
    compute_all(connection)
    counts = "SELECT (SELECT count(*) FROM block), (SELECT count(*) FROM shipment)"
    assert connection.execute(counts).fetchone() == (4, 0)
    assert forces(connection) == list(range(7200))


def test_a_server_that_reports_every_change_gets_its_median_spacing(connection):
    apply(connection, LIVE)
    write_live(connection, [replace(b, interval_us=0) for b in table(T0, 0.25, force=range(9))])
    (block,) = read_blocks(connection, "axis", 0, T0 + DAY_US, ["force"])["force"]
    assert block.interval_us == 250_000


@pytest.mark.parametrize("statement", ["DELETE FROM audit", "UPDATE audit SET actor = 'x'"])
def test_the_audit_log_is_append_only(connection, statement):
    audit.record(connection, by="test", action="apply")
    with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
        connection.execute(statement)


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_an_import_for_several_drives_meets_the_stored_data_of_each(connection, order):
    early, late = order
    apply(connection, ids=list(order))
    store(connection, table(T0, 1, drive=early, force=[1] * 10, velocity=1))
    store(connection, table(T0 + 9000 * S, 1, drive=late, force=[3] * 10, velocity=1))
    new = [b for id_ in order for b in table(T0, 1, drive=id_, force=[1] * 10_000, velocity=1)]
    with pytest.raises(ConflictError):
        store(connection, new)
    store(connection, [*new, *table(T0, 1, drive="b", temperature=[20])], replace=True)
    assert [status(connection, drive=id_).usage.peak_load_n for id_ in order] == [1, 1]
    assert imports.list_imports(connection, None)[-1].ended_at == from_us(new[0].end_us)
