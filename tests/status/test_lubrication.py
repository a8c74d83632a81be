"""100 mm/s is 8.64 km a day."""

from datetime import date

import pytest

from drivelife.times import DAY_US, HOUR_US, MINUTE_US, from_us
from tests.support.duty import T0, apply, log, status, steady, store

D, H, M = DAY_US, HOUR_US, MINUTE_US
EVERY_100_KM = {"lubrication": {"rule": "thk", "quantity": "4 g"}}


def grease(conn, at_us=None):
    return status(conn, at_us).lubrication


@pytest.mark.parametrize(
    ("stated", "used"),
    [
        ({}, 864_000 / 50e6),
        ({"travel": "10 km"}, 0.864),
        ({"revolutions": "1e6"}, 0.864),
        ({"operating_time": "48 h"}, 0.5),
        ({"interval": "4 days"}, 0.25),
        ({"revolutions": "none"}, 1 / 730.5),
    ],
)
def test_used_is_the_largest_of_the_rules_fractions(connection, stated, used):
    apply(connection, lubrication=stated)
    store(connection, steady(T0, D))
    assert grease(connection, T0 + D).used == pytest.approx(used)


def test_grease_turns_watch_then_overdue_and_a_job_clears_it(connection):
    apply(connection, EVERY_100_KM)
    store(connection, steady(T0, 20 * D))
    found = [status(connection, T0 + days * D) for days in (9, 10, 20)]
    assert [s.states.lubrication for s in found] == ["good", "watch", "maintenance_required"]
    assert {s.lubrication.due_on for s in found} == {date(2025, 3, 14)}  # 11.57 days from T0
    assert "first sample" in " ".join(found[0].caveats)
    log(connection, "relubricated", T0 + 19 * D + 59_000_000)
    after = status(connection, T0 + 20 * D)
    assert (after.health, after.lubrication.since) == ("good", from_us(T0 + 19 * D))
    assert after.lubrication.used == pytest.approx(0.0864)
    assert grease(connection, T0 + 18 * D).used > 1


def test_without_a_rate_the_due_date_is_the_calendars(connection):
    apply(connection, lubrication={"rule": "hiwin", "last_on": "2025-03-01"})
    store(connection, steady(T0, H))
    found = status(connection, T0 + H)
    assert found.lubrication.due_on == date(2025, 4, 30)
    assert "between the last relubrication and the first sample" in " ".join(found.caveats)


def test_the_calendar_runs_out_even_for_a_drive_without_data(connection):
    apply(connection, lubrication={"interval": "30 days", "last_on": "2025-03-01"})
    found = status(connection)
    assert (found.health, found.lubrication.due_on) == ("maintenance_required", date(2025, 3, 31))


def test_use_from_the_last_job_to_the_first_sample_is_estimated(connection):
    apply(connection, EVERY_100_KM, lubrication={"last_on": "2025-03-01T08:00:00Z"})
    store(connection, steady(T0, 8 * D))
    assert grease(connection).used == pytest.approx(10 * 0.0864)


def test_a_partial_top_up_lowers_used_in_proportion(connection):
    apply(connection, EVERY_100_KM)
    store(connection, steady(T0, 10 * D))
    assert "partial" in log(connection, "relubricated", T0 + 8 * D, quantity_g=1).warnings[0]
    assert grease(connection).used == pytest.approx((8 * 0.75 + 2) * 0.0864)
    log(connection, "relubricated", T0 + 4 * D, quantity_g=5)
    assert grease(connection).used == pytest.approx((4 * 0.75 + 2) * 0.0864)


def test_another_grease_gets_a_warning(connection):
    apply(connection)
    assert log(connection, "relubricated", T0, grease="Lithium 2").warnings == []
    assert log(connection, "relubricated", T0 + D, grease="lithium 2").warnings == []
    assert "mixed" in log(connection, "relubricated", T0 + 2 * D, grease="Polyurea").warnings[0]
    assert grease(connection).grease == "Polyurea"


def test_a_lubricator_plans_only_its_check_and_greased_for_life_plans_nothing(connection):
    apply(connection, EVERY_100_KM, lubrication={"mode": "automatic", "interval": "30 days"})
    store(connection, steady(T0, 20 * D))
    assert grease(connection, T0 + 20 * D).due_on == date(2025, 4, 2)
    log(connection, "inspected", T0 + 10 * D)
    assert grease(connection, T0 + 20 * D).due_on == date(2025, 4, 12)
    apply(connection, lubrication={"mode": "for_life"})
    assert (grease(connection).used, grease(connection).due_on) == (None, None)


def test_a_heavy_load_on_a_default_rule_is_watched_until_an_interval_is_stated(connection):
    apply(connection)
    store(connection, steady(T0, H, force=2100))
    assert status(connection, T0 + H).states.lubrication == "watch"
    apply(connection, lubrication={"travel": "50 km"})
    assert status(connection, T0 + H).states.lubrication == "good"


def test_a_deferral_holds_until_its_date_or_the_job(connection):
    apply(connection, EVERY_100_KM)
    store(connection, steady(T0, 20 * D))
    log(connection, "deferred", T0 + 12 * D, T0 + 15 * D, task="relubricate", reason="Rush order")
    states = [status(connection, T0 + days * D).states.lubrication for days in (13, 16)]
    assert states == ["watch", "maintenance_required"]
    log(connection, "relubricated", T0 + 14 * D)
    assert grease(connection, T0 + 14 * D + M).deferred_until is None


def test_calendar_days_are_counted_by_the_local_clock(connection):
    stated = {"last_on": "2025-10-01", "interval": "30 days"}
    apply(connection, lubrication=stated, top={"timezone": "Europe/Berlin"})
    assert {grease(connection, at).due_on for at in (T0 + 215 * D, None)} == {date(2025, 10, 31)}
