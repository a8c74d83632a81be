from datetime import UTC, datetime
from itertools import count

import pytest

from drivelife.errors import ConflictError
from drivelife.reading.span import reach_us
from drivelife.status.listing import list_statuses
from drivelife.store import fleet, progress, streams, sums
from drivelife.store.samples import read_blocks, write_live
from drivelife.times import (
    DAY_US,
    END_OF_TIME_US,
    HOUR_US,
    MINUTE_US,
    SECOND_US,
    floor_us,
    from_us,
    to_us,
)
from drivelife.worker import recompute, retention
from drivelife.worker.loop import Worker
from tests.support.duty import (
    BY_POSITION,
    LIVE,
    T0,
    apply,
    as_live,
    assert_same_results,
    log,
    results,
    status,
    steady,
    store,
    table,
    tidy,
)

S = SECOND_US


def stored_health(conn):
    return conn.execute("SELECT health FROM drive_status ORDER BY drive_id").fetchall()


def test_a_live_overload_reaches_the_stored_status_in_one_turn(connection):
    apply(connection, LIVE)
    now_us, worker = to_us(datetime.now(UTC)), Worker(connection)
    write_live(connection, as_live(table(now_us - 3 * S, 1, force=[0, 11e3, 0], velocity=10)))
    worker.turn()
    assert stored_health(connection) == [("out_of_specification",)]


def test_new_samples_cut_a_round_short_but_never_two_in_a_row(connection, monkeypatch):
    def endless_backlog(due):
        write_live(connection, as_live(steady(T0 + next(seconds) * S, S, period_s=1)))
        return True

    apply(connection, LIVE)
    worker, seconds, served = Worker(connection), count(), []
    monkeypatch.setattr(worker, "_advance", endless_backlog)
    monkeypatch.setattr(worker, "_refresh_statuses", lambda: served.append((turn, "statuses")))
    monkeypatch.setattr(worker, "_tidy", lambda: served.append((turn, "tidying")))
    for turn in range(3):
        assert worker.turn(), turn
    assert served == [(1, "statuses"), (1, "tidying"), (2, "statuses"), (2, "tidying")]


def test_a_stream_that_goes_quiet_is_summed_to_its_end_and_then_costs_nothing(connection):
    apply(connection, BY_POSITION)
    worker = Worker(connection)
    write_live(connection, as_live(table(T0, 1, force=1, position=range(0, 100, 10))))
    worker.turn()
    assert status(connection).usage.observed_h == pytest.approx(6.5 / 3600)
    connection.execute("UPDATE progress SET computed_at = computed_at - %s", [recompute.QUIET])
    worker.turn()
    assert status(connection).usage.observed_h == pytest.approx(10 / 3600)
    assert progress.unfinished(connection) == []


def test_a_long_recompute_does_not_hold_up_live_drives(connection, monkeypatch):
    apply(connection, ids=("axis", "old"))
    store(connection, steady(T0, 400 * HOUR_US, drive="old"), compute=False)
    monkeypatch.setattr(recompute, "SLICE_SAMPLES", 1)
    write_live(connection, as_live(steady(T0, MINUTE_US)))
    assert Worker(connection).turn()
    assert status(connection).usage.revolutions == 600
    assert "old" in progress.drives_with_stale_history(connection)


def test_a_list_does_not_show_a_stopped_workers_last_word(connection):
    apply(connection, LIVE, ids=[f"axis-{number}" for number in range(30)])
    connection.execute(
        "UPDATE drive_status SET health = 'good', as_of = as_of - interval '1 hour',"
        " refresh_at = refresh_at - interval '1 hour'"
    )
    assert list_statuses(connection).counts["no_data"] == 30


class TestRetention:
    KEEP = {"retention": "2 days"}  # noqa: RUF012
    CLOSED_US = floor_us(T0, DAY_US) + 3 * DAY_US

    @pytest.fixture
    def before(self, connection):
        apply(connection, BY_POSITION, top=self.KEEP)
        store(connection, table(T0, 60, force=[500, 11e3] * 3600, position=[0, 900] * 3600))
        found = results(connection)
        assert retention.drop_some(connection, from_us(T0 + 5 * DAY_US))
        assert not retention.drop_some(connection, from_us(T0 + 5 * DAY_US))
        return found

    def test_it_drops_old_samples_and_changes_no_figure(self, connection, before):
        kept = read_blocks(connection, "axis", 0, T0 + 9 * DAY_US, ["force"])["force"]
        assert self.CLOSED_US - 2 * HOUR_US < kept[0].start_us < self.CLOSED_US
        apply(connection, BY_POSITION, top=self.KEEP, load_factor=1.5)
        apply(connection, BY_POSITION, top=self.KEEP)
        assert_same_results(results(connection), before)

    def test_a_correction_says_what_it_cannot_reach(self, connection, before):
        (change,) = apply(connection, BY_POSITION, top=self.KEEP, load_factor=2).changes
        assert "before 2025-03-06" in change.warning
        assert 1.1 < change.consumed_total_after / change.consumed_total_before < 7.9

    def test_the_unpacked_minutes_of_release_198f7bc_are_packed(self, connection, before):
        connection.execute("DELETE FROM minute_pack")
        connection.execute("CREATE TEMP TABLE rows AS TABLE day_sums; TRUNCATE day_sums")
        minutes = before["minute"][:, 0].astype(int) + T0, before["minute"][:, 1:]
        sums.replace(connection, "day", "axis", (0, END_OF_TIME_US), *minutes)
        connection.execute("INSERT INTO minute_sums TABLE day_sums; TRUNCATE day_sums")
        connection.execute("INSERT INTO day_sums TABLE rows")
        tidy(connection, from_us(T0))
        first_loose = connection.execute("SELECT to_us(min(start)) FROM minute_sums").fetchone()
        assert first_loose == (self.CLOSED_US,)
        assert_same_results(results(connection), before)

    def test_timescaledb_gives_back_the_chunks_that_it_has_emptied(self, connection, before):
        store(connection, table(T0 + 99 * DAY_US, 60, force=[1, 1], position=0))
        chunks = "SELECT count(*) FROM pg_inherits WHERE inhparent = 'block'::regclass"
        had = connection.execute(chunks).fetchone()[0]
        tidy(connection, from_us(T0 + 100 * DAY_US))
        assert connection.execute("SELECT count(*) FROM block").fetchone() == (2,)
        assert (had, connection.execute(chunks).fetchone()[0]) in ((0, 0), (2, 1), (3, 1))

    def test_closed_history_takes_no_samples_and_no_exclusions(self, connection, before):
        with pytest.raises(ConflictError, match="Retention"):
            store(connection, table(T0 - DAY_US, 1, force=[1, 1], position=0))
        with pytest.raises(ConflictError, match="Retention"):
            log(connection, "excluded", T0, T0 + HOUR_US, reason="Too late")


def test_shipments_need_no_marks_and_one_that_comes_meanwhile_is_not_missed(connection):
    apply(connection, LIVE)
    write_live(connection, as_live(steady(T0, S, period_s=1)))
    with connection.transaction():
        (claim,) = progress.claim(connection, ["axis"])
        write_live(connection, as_live(steady(T0 + S, S, period_s=1)))
        recompute.note_live(claim, datetime.now(UTC))
        progress.save(connection, [claim])
        (again,) = progress.claim(connection, ["axis"])
    assert [mark[1:3] for mark in claim.marks + again.marks] == [(T0, T0 + S), (T0 + S, T0 + 2 * S)]
    assert not connection.execute("SELECT FROM stale").fetchall()


def test_the_last_shipment_of_an_archived_drive_is_computed(connection):
    apply(connection, LIVE, ids=("axis", "other"))
    write_live(connection, as_live(steady(T0, MINUTE_US)))
    with connection.transaction():
        fleet.archive(connection, ["axis"])
    Worker(connection).turn()
    assert status(connection).usage.revolutions == 600


def test_marks_do_not_pile_up_without_a_worker_and_one_that_grows_meanwhile_survives(connection):
    apply(connection, LIVE)
    for second in range(60):
        progress.mark_stale(connection, [("axis", T0 + second * S, T0 + second * S + S)], "live")
    with connection.transaction():
        (claim,) = progress.claim(connection, ["axis"])
    assert (len(claim.marks), max(mark.end_us for mark in claim.marks)) == (50, T0 + 60 * S)
    progress.mark_stale(connection, [("axis", T0 + 60 * S, T0 + 61 * S)], "live")
    progress.clear(connection, claim.marks)
    assert connection.execute("SELECT end_us FROM stale").fetchall() == [(T0 + 61 * S,)]


def test_a_flood_of_marks_is_not_read_again_for_each_claim(connection):
    ids = [f"axis-{number}" for number in range(20)]
    apply(connection, ids=ids)
    connection.execute("VACUUM ANALYZE stale")
    Worker(connection)
    for _ in range(20):  # until the server has settled on one plan
        progress.claim(connection, ids)
    read = "SELECT seq_tup_read FROM pg_stat_xact_user_tables WHERE relname = 'stale'"
    with connection.transaction():
        progress.mark_stale(connection, [(f"other-{n}", 0, 1) for n in range(2000)], "exact")
        before = connection.execute(read).fetchone()
        assert len(progress.claim(connection, ids)) == 20
        assert connection.execute(read).fetchone() == before


def test_a_slow_backfill_does_not_widen_the_work_on_later_fast_samples(connection):
    apply(connection)
    store(connection, steady(T0, DAY_US, period_s=3600), compute=False)
    write_live(connection, steady(T0 + 3 * DAY_US, S, period_s=0.01))
    history, stream = fleet.get_history(connection, "axis"), streams.read(connection, "axis")
    reaches_us = [reach_us(history, stream, T0 + days * DAY_US) for days in (1, 3)]
    assert reaches_us == [20 * HOUR_US, 2 * S]
