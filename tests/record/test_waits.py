"""Long changes keep nobody waiting, cost in proportion to their size, and survive Ctrl-C."""

from contextlib import nullcontext
from datetime import timedelta
from itertools import count
from unittest.mock import Mock

import pytest

from drivelife.model.entries import NewEntry
from drivelife.plan.listing import work_list
from drivelife.plan.tasks import due_within
from drivelife.process.progress import COMPUTING, shown_by
from drivelife.record import apply as applying
from drivelife.record import changes
from drivelife.record.entries import add_entry
from drivelife.record.table import import_maintenance
from drivelife.status import listing
from drivelife.status.compute import statuses_of
from drivelife.status.refresh import refresh_statuses
from drivelife.store import alerts, corrections, entries, fleet, groups, progress, statuses
from drivelife.store.samples import write_live
from drivelife.times import DAY_US, HOUR_US, from_us
from drivelife.worker import on_demand, recompute
from tests.support.duty import (
    LIVE,
    T0,
    apply,
    as_live,
    assert_same_results,
    fleet_text,
    log,
    results,
    status,
    steady,
    store,
)


@pytest.fixture
def other(database):
    """Another process's connection, which fails at once if it has to wait for a lock."""
    with database.connect() as conn:
        conn.execute("SET lock_timeout = '1ms'")
        yield conn


@pytest.fixture
def small_slices(monkeypatch):
    monkeypatch.setattr(recompute, "SLICE_SAMPLES", 1500)
    monkeypatch.setattr(on_demand, "_LITTLE_SAMPLES", 1500)


def watching(show):
    return shown_by(lambda: nullcontext(show))


def table_of(folder, rows):
    (path := folder / "jobs.csv").write_text("\n".join(["drive,kind,at,order,grease", *rows]))
    return path


def greasing(hour):
    return f"axis,relubricated,{from_us(T0 + hour * HOUR_US).isoformat()},WO-{hour},NLGI 2"


def test_a_table_reads_each_entry_a_few_times_however_long_it_is(connection, tmp_path, monkeypatch):
    def counted(*arguments, fetch=entries._fetch, **keys):
        read.extend(found := fetch(*arguments, **keys))
        return found

    apply(connection)
    path = table_of(tmp_path, map(greasing, range(200)))
    monkeypatch.setattr(entries, "_fetch", counted)
    for repeated in (False, True):
        read = []
        logged = import_maintenance(connection, path, by="test")
        assert [one.repeated for one in logged] == [repeated] * 200
        assert len(read) <= 4 * 200


@pytest.mark.parametrize(("hour", "tries", "total"), [(50, 1, 4), (1, 2, 3)])
def test_a_job_is_logged_during_a_table_and_never_twice(
    connection, other, tmp_path, hour, tries, total
):
    def show(task, fraction):
        if task == "Logging" and fraction == 1 and next(tried) == 0:
            log(other, "relubricated", T0 + hour * HOUR_US, grease="NLGI 2")

    apply(connection)
    tried = count()
    with watching(show):
        import_maintenance(connection, table_of(tmp_path, map(greasing, range(3))), by="test")
    assert (next(tried), len(entries.list_entries(connection))) == (tries, total)


def test_live_writes_and_jobs_go_on_while_a_fleet_is_stored(connection, other, monkeypatch):
    def meanwhile(task, _fraction):
        if task != COMPUTING:
            write_live(other, as_live(steady(T0 + next(hours) * HOUR_US, HOUR_US, drive="a")))
            log(other, "relubricated", T0 + next(hours) * HOUR_US, drive="a")

    def load_few(conn, wanted=None, load=fleet.load_histories):
        assert wanted is not None and len(wanted) <= 2
        return load(conn, wanted)

    def advance(conn, drive_id, advance=recompute.advance, **keys):
        advanced.add(drive_id)
        return advance(conn, drive_id, **keys)

    ids, hours, advanced = list("abcde"), count(), set()
    apply(connection, LIVE, ids=ids)
    monkeypatch.setattr(applying, "_BATCH", 2)
    monkeypatch.setattr(on_demand, "_BATCH", 2)
    monkeypatch.setattr(fleet, "load_histories", load_few)
    monkeypatch.setattr(recompute, "advance", advance)
    with watching(meanwhile):
        applied = apply(connection, LIVE, ids=ids, load_factor=2)
    assert [change.action for change in applied.changes] == ["corrected"] * 5
    assert (len(entries.list_entries(connection)), advanced) == (3, {"a"})
    assert progress.unfinished(connection) == []


def test_a_job_does_not_wait_for_a_correction(connection, other, small_slices):
    def meanwhile(task, fraction):
        if task == COMPUTING:
            fractions.append(fraction)
            if len(fractions) == 2:
                left = connection.execute("SELECT * FROM stale").fetchall()
                answers.append(log(other, "relubricated", T0 + DAY_US))
                assert connection.execute("SELECT * FROM stale").fetchall() == left

    apply(connection)
    store(connection, [b for n in range(4) for b in steady(T0 + n * DAY_US, DAY_US)])
    fractions, answers = [], []
    with watching(meanwhile):
        apply(connection, load_factor=2)
    assert (answers[0].figures_pending, answers[0].warnings) == (True, [changes.FIGURES_PENDING])
    begun = fractions[fractions.count(0) - 1 :]  # the start may be told more than once
    assert begun == sorted(set(fractions)) and len(begun) > 3
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert status(connection).cause("computing_behind") is None


def test_a_failure_in_a_large_fleet_leaves_its_like_screws_to_a_worker(connection, monkeypatch):
    def send(kind, **fields):
        return add_entry(connection, "a", NewEntry(kind=kind, **fields), by="test", hurry=True)

    apply(connection, ids=list("abc"))
    monkeypatch.setattr(changes, "_LARGE_FLEET", 2)
    assert send("replaced", reason="failed").figures_pending
    assert groups.heads(connection) == {}
    refresh_statuses(connection, statuses.take_due(connection, 10))
    assert alerts.statuses(connection, ["a"])[0].screw.number == 2
    assert not send("relubricated").figures_pending


def test_a_long_correction_in_a_hurry_is_left_to_the_workers(connection, small_slices):
    def exclude(start_us, end_us):
        new = NewEntry(kind="excluded", at=from_us(start_us), until=from_us(end_us), reason="Bad")
        return add_entry(connection, "axis", new, by="test", hurry=True)

    apply(connection)
    store(connection, [*steady(T0, HOUR_US // 2), *steady(T0 + DAY_US, DAY_US)])
    assert not exclude(T0, T0 + HOUR_US // 4).figures_pending
    assert exclude(T0 + DAY_US, T0 + 2 * DAY_US).figures_pending
    assert status(connection).cause("computing_behind")
    on_demand.compute_all(connection)
    assert results(connection)["month"][0, 1] == 900  # seconds observed


def test_ctrl_c_keeps_the_change_and_the_finished_slices(
    connection, cli, tmp_path, monkeypatch, small_slices
):
    def interrupted(*arguments, advance=recompute.advance, **keys):
        if next(slices) == 2:
            raise KeyboardInterrupt
        return advance(*arguments, **keys)

    apply(connection, load_factor=2)
    store(connection, [b for n in range(4) for b in steady(T0 + n * DAY_US, DAY_US)])
    expected, slices = results(connection), count()
    apply(connection)
    (path := tmp_path / "fleet.yaml").write_text(fleet_text(load_factor=2))
    monkeypatch.setattr(recompute, "advance", interrupted)
    stopped = cli("apply", path)
    assert stopped.code == 130
    assert "Every change is stored" in stopped.stderr
    assert connection.execute("SELECT min(start_us) FROM stale").fetchone()[0] > T0
    assert cli("status", "axis").code == 0
    assert_same_results(results(connection), expected)


@pytest.mark.parametrize(
    "step", [(progress, "drives_with_stale_history"), (corrections, "forget_empty")]
)
def test_ctrl_c_just_after_the_commit_says_that_the_change_is_stored(
    connection, cli, tmp_path, monkeypatch, step
):
    apply(connection)
    (path := tmp_path / "fleet.yaml").write_text(fleet_text(load_factor=2))
    monkeypatch.setattr(*step, Mock(side_effect=KeyboardInterrupt))
    assert "Every change is stored" in cli("apply", path).stderr
    assert fleet.get_drive(connection, "axis").load_factor == 2


@pytest.mark.parametrize("days", [0, 29, 30, 31, 400])
def test_the_work_list_reads_few_statuses_at_a_time_and_misses_none(connection, monkeypatch, days):
    def read(conn, ids, read=alerts.statuses):
        sizes.append(len(ids))
        return read(conn, ids)

    ids, sizes = list("abcde"), []
    apply(connection, ids=ids, lubrication={"interval": "40 d"})
    now = status(connection, drive="a").as_of
    for drive, ago in zip(ids, (45, 11, 10, 9, 1), strict=True):
        new = NewEntry(kind="relubricated", at=now - timedelta(days=ago))
        add_entry(connection, drive, new, by="test")
    monkeypatch.setattr(listing, "_BATCH", 2)
    monkeypatch.setattr(alerts, "statuses", read)
    listed = [item.id for item in work_list(connection, days)]
    assert listed == [item.id for item in due_within(statuses_of(connection), days)]
    assert max(sizes) <= 2
    assert sum(sizes) == {0: 1, 400: 5}.get(days, 4)
