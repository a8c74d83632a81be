from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from drivelife.errors import ConflictError, InputError
from drivelife.model.entries import NewEntry
from drivelife.record.entries import add_entry, correct_entry, void_entry
from drivelife.record.screws import screws_of
from drivelife.store import audit, entries, fleet, gaps
from drivelife.times import DAY_US, HOUR_US, MINUTE_US, from_us
from tests.support.duty import (
    T0,
    apply,
    assert_same_figures,
    assert_same_results,
    fleet_of,
    log,
    results,
    status,
    steady,
    store,
    table,
)

D, H, M = DAY_US, HOUR_US, MINUTE_US
AN_HOUR = 3.6e-5  # of L10, at 1000 N and 600 rpm on C = 10 kN
OLD = {"installed_on": "2020-01-01", "consumed_before": "50 %"}
STRONGER = {"screw": {"dynamic_rating": "20 kN"}}


@pytest.fixture
def four_hours(connection):
    apply(connection, OLD, lubrication={"last_on": "2025-01-01"})
    store(connection, steady(T0, 4 * H))
    return connection


def lives_in_hours(conn):
    return [screw.life.consumed / AN_HOUR for screw in screws_of(conn)]


def test_a_backdated_swap_gives_each_screw_its_own_model_and_life(four_hours):
    swap = {"reason": "failed", "serial": "S-2", "new_fleet": fleet_of(OLD, STRONGER)}
    log(four_hours, "replaced", T0 + H + 59_000_000, **swap)
    old, new = screws_of(four_hours)
    assert lives_in_hours(four_hours) == pytest.approx([1, 3 / 8])
    assert (old.description.dynamic_rating_n, old.removal_reason) == (10e3, "failed")
    assert (old.life.consumed_before, new.life.consumed_before, new.serial) == (0.5, 0, "S-2")
    assert status(four_hours).lubrication.since == new.installed_at == from_us(T0 + H)
    assert status(four_hours, T0 + H - M).life.consumed_before == 0.5


def test_a_correction_after_a_swap_leaves_the_old_screw_as_it_was(four_hours):
    log(four_hours, "replaced", T0 + H, consumed_before=0.1)
    apply(four_hours, OLD, consumed_before="60 %", load_factor=2)
    assert lives_in_hours(four_hours) == pytest.approx([1, 24])
    assert [screw.life.consumed_before for screw in screws_of(four_hours)] == [0.6, 0.1]


def test_a_swap_can_be_moved_and_taken_back_with_its_description(four_hours):
    before = status(four_hours, T0 + D)
    entry = log(four_hours, "replaced", T0 + H, new_fleet=fleet_of(OLD, STRONGER)).entry
    moved = replace(entry.as_new(), at=from_us(T0 + 3 * H))
    entry = correct_entry(four_hours, entry.id, moved, by="test").entry
    assert lives_in_hours(four_hours) == pytest.approx([3, 1 / 8])
    void_entry(four_hours, entry.id, by="test")
    assert_same_figures(status(four_hours, T0 + D), before)


def test_the_old_screws_overloads_do_not_count_against_the_new_one(connection):
    apply(connection)
    store(connection, steady(T0, H, force=11e3))
    log(connection, "replaced", T0 + H)
    found = status(connection, T0 + H + M)
    assert (found.health, found.life.consumed_total, found.usage.peak_load_n) == ("good", 0, None)


def test_a_new_pwg_needs_its_first_fill(four_hours):
    pwg = fleet_of(screw={"model": "PWG09x0.75"}, stroke="100 mm", preload=None)
    log(four_hours, "replaced", T0 + 4 * H, new_fleet=pwg)
    found = status(four_hours, T0 + 5 * H)
    assert (found.health, found.lubrication.first_fill) == ("maintenance_required", True)
    assert (found.lubrication.quantity_g, found.lubrication.due_on) == (4.4, date(2025, 3, 3))
    log(four_hours, "relubricated", T0 + 4 * H)
    found = status(four_hours, T0 + 5 * H)
    assert (found.health, found.lubrication.quantity_g) == ("good", 2.2)


def test_an_exclusion_is_a_missed_gap_and_can_be_undone(connection):
    apply(connection)
    store(connection, [*steady(T0, 3 * H), *steady(T0 + 3 * H, H, force=32767)])
    railed = results(connection)
    entry = log(connection, "excluded", T0 + 3 * H, T0 + 4 * H, reason="Railed").entry
    found = status(connection)
    assert (found.life.consumed, found.life.consumed_in_gaps) == pytest.approx(
        (3 * AN_HOUR, AN_HOUR)
    )
    assert [gap.reason for gap in gaps.list_gaps(connection, "axis")[0]] == ["excluded"]
    void_entry(connection, entry.id, by="test")
    assert_same_results(results(connection), railed)


def test_a_sound_screw_past_its_l10_is_watched_until_its_next_inspection(connection):
    apply(connection, consumed_before="120 %")
    store(connection, steady(T0, H))
    log(connection, "inspected", T0 + D, T0 + 10 * D, result="sound")
    states = [status(connection, T0 + days * D).states.life for days in (0.5, 2, 11)]
    assert states == ["maintenance_required", "watch", "maintenance_required"]
    assert status(connection, T0 + 2 * D).screw.inspect_on == date(2025, 3, 13)


def test_a_failed_inspection_calls_for_a_new_screw(four_hours):
    log(four_hours, "inspected", T0 + D, result="failed")
    assert status(four_hours).states.life == "maintenance_required"
    log(four_hours, "replaced", T0 + 2 * D)
    assert status(four_hours).states.life == "good"


@pytest.mark.parametrize(
    ("kind", "at_us", "fields", "cause"),
    [
        ("relubricated", T0 + 36500 * D, {}, "future"),
        ("relubricated", T0, {"quantity_g": float("nan")}, "quantity"),
        ("relubricated", T0, {"serial": "S-1"}, "has no `serial`"),
        ("relubricated", T0, {"note": "a\0b"}, "not text"),
        ("relubricated", T0, {"note": "x" * 2001}, "longer"),
        ("replaced", T0, {}, "must come after"),
        ("replaced", T0 + 2 * H, {"reason": "bored"}, "failed or preventive"),
        ("replaced", T0 + 2 * H, {"new_fleet": fleet_of(ids=["other"])}, "no drive axis"),
        ("excluded", T0, {"until_us": T0, "reason": "Empty"}, "must be after"),
        ("excluded", T0, {"until_us": T0 + H, "reason": " "}, "needs `reason`"),
        ("accepted", T0, {"limit_kind": "power", "up_to": 5, "reason": "x"}, "not checked"),
        ("accepted", T0, {"limit_kind": "static_overload", "up_to": 5, "reason": "x"}, "within"),
    ],
)
def test_a_bad_entry_is_refused_with_its_cause_and_changes_nothing(
    connection, kind, at_us, fields, cause
):
    apply(connection)
    log(connection, "replaced", T0 + H)
    before = fleet.get_history(connection, "axis"), audit.list_records(connection)
    with pytest.raises(InputError, match=cause):
        log(connection, kind, at_us, **fields)
    assert (fleet.get_history(connection, "axis"), audit.list_records(connection)) == before


def test_a_job_sent_twice_is_logged_once_and_voided_once(connection):
    apply(connection)
    first = log(connection, "relubricated", T0, quantity_g=1).entry
    assert log(connection, "relubricated", T0 + 2_000_000, quantity_g=1).entry == first
    once, twice = (NewEntry(kind="inspected", note=note) for note in ("once", "twice"))
    for is_old_key in (False, False, True):
        if is_old_key:
            connection.execute("UPDATE request SET digest = NULL")
        add_entry(connection, "axis", once, by="test", key="form")
        with pytest.raises(ConflictError, match="says something else"):
            add_entry(connection, "axis", twice, by="test", key="form")
    assert [entry.note for entry in entries.list_entries(connection)] == [None, "once"]
    void_entry(connection, first.id, by="test")
    with pytest.raises(ConflictError, match="already"):
        void_entry(connection, first.id, by="test")


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_entries_exclusions_and_data_does_not_matter(connection, seed):
    keys = {"schedule": ["Mon-Sun 06:00-20:00"], "lubrication": {"quantity": "4 g"}}
    apply(connection, OLD, keys, ids=("axis", "twin"))
    bigger = fleet_of(OLD, keys, STRONGER, ids=("axis", "twin"))
    rng = np.random.default_rng(seed)
    force, velocity = rng.normal(0, 3500, (3, 900)), rng.choice([-90, 0, 90], (3, 900))
    at = (T0 + rng.integers(0, 3 * D, 8)).tolist()
    level = {"limit_kind": "static_overload", "up_to": 11e3, "reason": "Agreed"}

    def day(i):
        columns = {"force": force[i], "velocity": velocity[i]}
        return lambda id_: store(connection, table(T0 + i * D, 45, drive=id_, **columns))

    def entry(*arguments, **fields):
        return lambda id_: log(connection, *arguments, drive=id_, **fields)

    actions = [
        *map(day, range(3)),
        entry("replaced", T0 + D // 4, new_fleet=bigger),
        entry("relubricated", at[0]),
        entry("relubricated", at[1], quantity_g=1),
        entry("relubricated", at[2], quantity_g=3),
        entry("excluded", at[3], at[3] + 9 * H, reason="Railed"),
        entry("excluded", at[4], at[4] + 7 * H, reason="Loose plug"),
        entry("accepted", at[5], at[5] + D, **level),
    ]
    for action in actions:
        action("twin")
    for index in rng.permutation(len(actions)):
        actions[index]("axis")
    assert_same_results(results(connection), results(connection, "twin"))
    for moment_us in (*at[6:], T0 + 4 * D):
        expected = status(connection, moment_us, "twin")
        assert_same_figures(status(connection, moment_us), expected)


def test_excluding_a_whole_day_leaves_its_off_time_off(connection):
    apply(connection)
    store(connection, [block for day in range(3) for block in steady(T0 + day * D, H)])
    log(connection, "excluded", T0 + D - 8 * H, T0 + D + 16 * H, reason="Loose plug")
    assert status(connection).life.consumed_total == pytest.approx(3 * AN_HOUR)
    assert status(connection, T0 + D + 30 * M).usage.missed_h == 0.5


def test_a_like_for_like_swap_keeps_the_daily_rate_and_another_model_does_not(connection):
    apply(connection)
    store(connection, steady(T0, 8 * D))
    log(connection, "replaced", T0 + 8 * D)
    assert status(connection, T0 + 8 * D).life.consumed_per_day == pytest.approx(24 * AN_HOUR)
    log(connection, "replaced", T0 + 9 * D, new_fleet=fleet_of(STRONGER))
    assert status(connection, T0 + 9 * D).life.consumed_per_day is None
