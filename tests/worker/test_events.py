import numpy as np

from drivelife.record.acknowledge import acknowledge_event, acknowledge_events
from drivelife.record.entries import void_entry
from drivelife.store.events import EventFilter
from drivelife.times import DAY_US, HOUR_US, MINUTE_US, from_us
from tests.support.duty import T0, apply, events, log, status, steady, store, table

M = MINUTE_US


def overload(start_us, force_n=11e3):
    return table(start_us, 1, force=[0, force_n, 0], velocity=10)


def test_an_event_makes_its_drive_out_of_specification_until_it_is_acknowledged(connection):
    apply(connection)
    store(connection, overload(T0))
    (event,) = events(connection)
    assert (event.kind, event.peak, event.limit, event.unit) == ("static_overload", 11e3, 10e3, "N")
    assert status(connection, T0 + M).health == "out_of_specification"
    assert status(connection, T0).states.limits == "no_data"
    first = acknowledge_event(connection, event.id, by="fitter", note="Jam")
    assert status(connection, T0 + M).states.limits == "good"
    assert acknowledge_event(connection, event.id, by="planner") == first


def test_a_recomputed_event_keeps_its_id_and_acknowledgement_until_it_gets_worse(connection):
    apply(connection)
    store(connection, overload(T0))
    (event,) = acknowledge_events(connection, EventFilter(), by="fitter")
    store(connection, overload(T0 - 5 * M))
    (longer,) = events(connection)
    assert (longer.id, longer.count, longer.acknowledged_by) == (event.id, 2, "fitter")
    apply(connection, signals={"force": {"scale": 2}})
    (worse,) = events(connection)
    assert (worse.id, worse.severity, worse.acknowledged_at) == (event.id, "critical", None)


def test_late_data_joins_two_events_under_the_older_id(connection):
    apply(connection)
    store(connection, [*overload(T0), *overload(T0 + 20 * M)])
    older, younger = events(connection)
    store(connection, overload(T0 + 10 * M))
    assert [(e.id, e.count) for e in events(connection)] == [(older.id, 3)]
    assert [e.id for e in events(connection, superseded=True)] == [younger.id]


def test_an_event_that_a_correction_removes_is_superseded_and_returns_with_its_undoing(connection):
    apply(connection)
    store(connection, [*steady(T0 - HOUR_US, HOUR_US), *overload(T0)])
    (event,) = acknowledge_events(connection, EventFilter(), by="fitter")
    exclusion = log(connection, "excluded", T0, T0 + M, reason="Railed load cell").entry
    assert events(connection) == []
    assert [e.id for e in events(connection, superseded=True)] == [event.id]
    void_entry(connection, exclusion.id, by="test")
    assert events(connection) == [event]


def test_an_event_that_lasts_for_days_grows_with_each_import(connection):
    apply(connection)
    for day in range(3):
        store(connection, table(T0 + day * DAY_US, 60, force=[0, 11e3] * 720, velocity=10))
        (event,) = events(connection)
        assert (event.id, event.count, event.started_at) == (1, 720 * (day + 1), from_us(T0 + M))


def test_up_to_an_accepted_level_excursions_are_only_counted_until_it_expires(connection):
    apply(connection)
    force_n = np.zeros(300)
    force_n[[10, 12, 100, 250]] = 11e3, 11e3, 13e3, 11e3
    store(connection, table(T0, 60, force=force_n, velocity=10))
    level = {"limit_kind": "static_overload", "up_to": 12e3, "reason": "Agreed with the maker"}
    log(connection, "accepted", T0, T0 + 200 * M, **level)
    assert [(e.started_at, e.limit) for e in events(connection)] == [
        (from_us(T0 + 100 * M), 10e3),
        (from_us(T0 + 250 * M), 10e3),
    ]
    during = status(connection, T0 + 199 * M)
    assert during.usage.accepted_excursions == 2
    assert during.limits["static_overload"].accepted_up_to == 12e3
    assert status(connection).limits["static_overload"].accepted_up_to is None


def test_one_overload_is_one_event_though_it_breaks_both_force_limits(connection):
    apply(connection, limits={"force": "5 kN", "static_force": "8 kN"})
    store(connection, table(T0, 1, force=[9e3, 9e3, 7e3, 6e3], velocity=[10, 0, 0, 10]))
    store(connection, table(T0 + HOUR_US, 1, force=[9e3], velocity=0))
    assert [(e.count, e.peak, e.limit) for e in events(connection)] == [
        (2, 9e3, 5e3),
        (1, 9e3, 8e3),
    ]


def test_a_much_worse_hour_starts_a_new_event_once_it_is_over(connection):
    apply(connection, limits={"mean_force": "2 kN"})
    store(connection, table(T0, 60, force=np.repeat([2400, 2500, 6000], 60), velocity=10))
    assert [(e.count, round(e.peak)) for e in events(connection)] == [(2, 2500), (1, 6000)]
    states = [status(connection, T0 + minutes * M).states.limits for minutes in (59, 60)]
    assert states == ["good", "out_of_specification"]
