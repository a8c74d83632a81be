import pytest

from drivelife.errors import ConflictError, InputError
from drivelife.store import audit, fleet, progress
from drivelife.times import DAY_US, HOUR_US, SECOND_US
from tests.support.duty import T0, apply, fleet_text, status, steady, store

H = HOUR_US
AN_HOUR = 3.6e-5  # of L10, at 1000 N and 600 rpm on C = 10 kN
STRONGER = {"screw": {"dynamic_rating": "20 kN"}}


def consumed_hours(conn):
    return status(conn).life.consumed / AN_HOUR


def test_the_same_fleet_again_changes_nothing(connection):
    first, second = apply(connection), apply(connection)
    assert (second.fleet_version, second.changes, second.unchanged) == (first.fleet_version, [], 1)


def test_a_change_corrects_the_whole_history_and_says_what_it_did(connection):
    apply(connection)
    store(connection, steady(T0, 2 * H))
    (change,) = apply(connection, load_factor=2).changes
    assert [difference.key for difference in change.differences] == ["load_factor"]
    assert change.consumed_total_after == pytest.approx(8 * change.consumed_total_before)
    assert consumed_hours(connection) == pytest.approx(16)
    assert connection.execute("SELECT count(*) FROM drive_version").fetchone() == (2,)


def test_a_new_name_computes_nothing_anew(connection, monkeypatch):
    apply(connection)
    store(connection, steady(T0, H))
    monkeypatch.setattr(progress, "mark_stale", lambda *_: pytest.fail("marked as stale"))
    apply(connection, name="Ram", consumed_before="5 %", lubrication={"travel": "9 km"})
    assert status(connection).name == "Ram"


def test_a_sensor_that_changed_its_unit_mid_minute_is_read_right_on_both_sides(connection):
    apply(connection, signals={"force": {"unit": "kN"}})
    swap_us = T0 + H + 30 * SECOND_US
    before = steady(T0, swap_us - T0, force=1, period_s=10)
    store(connection, [*before, *steady(swap_us, T0 + 2 * H - swap_us, period_s=10)])
    apply(connection, since_us=swap_us)
    assert consumed_hours(connection) == pytest.approx(2)
    assert (status(connection).usage.peak_load_n, status(connection).usage.coverage) == (1000, 1)


def test_a_correction_keeps_a_real_change_to_another_key(connection):
    apply(connection)
    store(connection, steady(T0, 2 * H))
    geared = {"signals": {"velocity": {"scale": 3}}}
    apply(connection, geared, since_us=T0 + H)
    assert consumed_hours(connection) == pytest.approx(1 + 3)
    apply(connection, geared, load_factor=2)
    assert consumed_hours(connection) == pytest.approx(8 * (1 + 3))
    apply(connection)
    assert consumed_hours(connection) == pytest.approx(2)
    assert len(fleet.get_history(connection, "axis").versions) == 1


def test_another_screw_on_a_drive_with_data_needs_correct_and_half_is_never_applied(connection):
    apply(connection, STRONGER)
    apply(connection)
    store(connection, steady(T0, H))
    with pytest.raises(ConflictError, match=r"--correct.*replaced"):
        apply(connection, STRONGER, ids=("added", "axis"))
    assert list(fleet.load_fleet(connection).drives) == ["axis"]
    apply(connection, STRONGER, correct=True)
    assert consumed_hours(connection) == pytest.approx(1 / 8)


def test_a_drive_left_out_is_archived_and_comes_back_with_its_data(connection):
    apply(connection)
    store(connection, steady(T0, H))
    assert [c.action for c in apply(connection, ids=["other"]).changes] == ["archived", "added"]
    assert status(connection).archived
    assert [c.action for c in apply(connection).changes] == ["restored", "archived"]
    assert consumed_hours(connection) == pytest.approx(1)
    assert audit.list_records(connection, drive="axis")[1] == 3


def test_nothing_can_hold_from_the_future(connection):
    with pytest.raises(InputError, match="future"):
        apply(connection, since_us=T0 + 36500 * DAY_US)
    with pytest.raises(InputError, match=r"last_on.*future"):
        apply(connection, lubrication={"last_on": "2126-01-01"})


def test_the_command_prints_consumed_life_before_and_after(cli, connection, tmp_path):
    apply(connection)
    store(connection, steady(T0, H))
    (tmp_path / "fleet.yaml").write_text(fleet_text(load_factor=2))
    result = cli("apply", str(tmp_path / "fleet.yaml"))
    assert "axis: corrected; consumed life 0.0036 % before, 0.0288 % after" in result.stdout
    assert "load_factor: (not stated) -> 2" in result.stdout
