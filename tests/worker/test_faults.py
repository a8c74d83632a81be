"""One drive's fault sets that drive aside, for all to see, and stops no other."""

from datetime import UTC, datetime

import psycopg
import pytest

from drivelife.setup.problems import setup_problems
from drivelife.status import refresh
from drivelife.status.listing import list_statuses
from drivelife.store import progress, set_aside, streams, sums
from drivelife.store.samples import write_live
from drivelife.times import DAY_US, END_OF_TIME_US, HOUR_US, SECOND_US, to_us
from drivelife.worker import faults
from drivelife.worker.loop import Worker
from drivelife.worker.on_demand import compute_all
from tests.support.duty import LIVE, T0, apply, as_live, status, steady, store

IDS = ("a", "b", "broken", "c", "d")
SOUND = ("a", "b", "c", "d")


def refuse(conn, table, state="program_limit_exceeded", on="INSERT"):
    """Let the database raise an error for one drive's rows of a table."""
    row = "NEW" if on == "INSERT" else "OLD"
    conn.execute(
        f"""CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql
            AS $$ BEGIN RAISE {state} USING MESSAGE = 'too large'; END $$;
        CREATE TRIGGER refuse BEFORE {on} ON {table} FOR EACH ROW
            WHEN ({row}.drive_id = 'broken') EXECUTE FUNCTION refuse()"""
    )


def computed(conn):
    found = sums.totals(conn, [(id_, 0, END_OF_TIME_US) for id_ in IDS])
    return tuple(id_ for id_, own in zip(IDS, found, strict=True) if own.observed_s)


def work(conn, turns=4):
    worker = Worker(conn)
    for _ in range(turns):
        while worker.turn():
            pass


def live_second(conn):
    now_us = to_us(datetime.now(UTC)) - SECOND_US
    write_live(
        conn, [b for i in IDS for b in as_live(steady(now_us, SECOND_US, period_s=1, drive=i))]
    )


@pytest.mark.parametrize("kind", ["live", "history"])
def test_a_drive_that_the_database_refuses_is_set_aside_until_it_works_again(
    connection, caplog, kind
):
    apply(connection, LIVE, ids=IDS)
    refuse(connection, "hour_sums")
    if kind == "live":
        live_second(connection)
    else:
        store(connection, [b for i in IDS for b in steady(T0, HOUR_US, drive=i)], compute=False)
    work(connection), work(connection)
    assert computed(connection) == SOUND
    assert caplog.text.count("broken could not be computed") == 1
    shown = status(connection, drive="broken")
    assert shown.health == "no_data"
    assert "failed for this drive (ProgramLimitExceeded: too large)" in " ".join(shown.reasons)
    assert "set aside work on broken" in " ".join(setup_problems(connection))

    connection.execute("DROP FUNCTION refuse CASCADE; UPDATE set_aside SET retry_at = now()")
    work(connection)
    assert (computed(connection), set_aside.listed(connection)) == (IDS, [])
    assert not status(connection, drive="broken").cause("computing_behind")


@pytest.mark.parametrize("state", ["io_error", "out_of_memory"])
def test_a_drive_that_a_command_has_computed_is_no_longer_set_aside(connection, state):
    apply(connection, ids=IDS)
    refuse(connection, "hour_sums", state)
    store(connection, [b for i in IDS for b in steady(T0, HOUR_US, drive=i)], compute=False)
    work(connection)
    assert computed(connection) == SOUND
    connection.execute("DROP FUNCTION refuse CASCADE")
    compute_all(connection)
    assert (computed(connection), set_aside.listed(connection)) == (IDS, [])


def test_nothing_stays_set_aside_once_its_work_is_gone(connection):
    apply(connection, ids=IDS)
    store(connection, steady(T0, HOUR_US, drive="a"))
    apply(connection, ids=SOUND)
    for kind in ("live", "history", "status", "tidying"):
        for drive_id in ("a", "broken"):
            set_aside.add(connection, drive_id, kind, "Error", 0)
    work(connection, 1)
    assert set_aside.listed(connection) == []
    assert connection.execute("SELECT count(*) FROM block").fetchone() == (2,)


@pytest.mark.parametrize("locked", [("broken",), IDS])
def test_a_lock_on_a_drives_event_holds_up_no_other(database, connection, monkeypatch, locked):
    def overload(second):
        over = [steady(T0 + second * SECOND_US, SECOND_US, 11e3, period_s=1, drive=i) for i in IDS]
        write_live(connection, as_live(block for own in over for block in own))

    monkeypatch.setattr(faults, "_LOCK_WAIT_S", 0.02)
    monkeypatch.setattr(faults, "_HELD_UP_S", 0)
    apply(connection, LIVE, ids=IDS)
    worker = Worker(connection)
    overload(0), worker.turn(), overload(1)
    with database.connect() as other, other.transaction():
        other.execute("SELECT FROM event WHERE drive_id = ANY (%s) FOR UPDATE", [list(locked)])
        worker.turn()
        assert (progress.live_drives(connection), set_aside.listed(connection)) == ([*locked], [])
    worker.turn()
    found = sums.totals(connection, [(id_, 0, END_OF_TIME_US) for id_ in IDS])
    assert [own.observed_s for own in found] == [2] * 5


def test_a_full_disk_is_no_drives_fault(connection):
    apply(connection, LIVE, ids=IDS)
    refuse(connection, "hour_sums", "disk_full")
    live_second(connection)
    with pytest.raises(psycopg.errors.DiskFull):
        work(connection)
    assert (set_aside.listed(connection), progress.unfinished(connection)) == ([], list(IDS))


def test_retention_that_fails_for_one_drive_goes_on_with_the_others(connection):
    apply(connection, ids=IDS, top={"retention": "2 days"})
    store(connection, [b for id_ in IDS for b in steady(T0, DAY_US // 8, drive=id_)])
    refuse(connection, "block", on="DELETE")
    work(connection)
    assert connection.execute("SELECT DISTINCT drive_id FROM block").fetchall() == [("broken",)]
    assert [one[:2] for one in set_aside.listed(connection)] == [("broken", "tidying")]

    connection.execute("DROP FUNCTION refuse CASCADE")
    work(connection)
    assert not connection.execute("SELECT FROM block UNION ALL SELECT FROM set_aside").fetchall()
    assert all(streams.read(connection, id_).raw_from_us for id_ in IDS)


def test_a_status_that_cannot_be_renewed_is_not_good_and_breaks_no_list(connection, monkeypatch):
    apply(connection, LIVE, ids=IDS, lubrication={"mode": "for_life"}, consumed_before="0 %")
    live_second(connection)
    Worker(connection).turn()
    refresh.refresh_statuses(connection)
    assert list_statuses(connection).counts["good"] == 5
    compute = refresh.statuses_at

    def faulty(conn, wanted, now):
        assert all(history.id != "broken" for history, _ in wanted)
        return compute(conn, wanted, now)

    monkeypatch.setattr(refresh, "statuses_at", faulty)
    connection.execute("UPDATE drive_status SET refresh_at = '-infinity'")
    work(connection)
    listed = {one.id: one.health for one in list_statuses(connection).statuses()}
    assert listed == dict.fromkeys(SOUND, "good") | {"broken": "no_data"}
