"""A five-year-old press lives through 2025 on two shifts."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from drivelife.record.screws import screws_of
from drivelife.status.compute import statuses_at
from drivelife.store import fleet, gaps
from drivelife.store.samples import write_live
from drivelife.times import to_us
from drivelife.worker.on_demand import compute_all
from drivelife_connectors.samples import Gap
from tests.support.duty import LIVE, apply, as_live, events, fleet_of, log, status, table

BERLIN = ZoneInfo("Europe/Berlin")
PRESS = {
    "installed_on": "2020-01-06",
    "schedule": ["Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00"],
    "shutdowns": ["2025-12-22 to 2026-01-02"],
    "method": "magnitude",
    "friction_rise": "15 %",  # its parts differ by 3 % from day to day
    "lubrication": {"last_on": "2025-01-06", "travel": "200 km", "quantity": "8 g"},
}
PLANT = {"top": {"timezone": "Europe/Berlin"}}
LARGER = {"screw": {"dynamic_rating": "14 kN", "static_rating": "30 kN"}}
FIRST, LAST, SWAP = date(2025, 1, 6), date(2026, 1, 9), date(2025, 9, 13)
OUTAGE = {date(2025, 5, 13), date(2025, 5, 14), date(2025, 5, 15)}
RAILED = date(2025, 11, 4)
PERIOD_S = 20
CYCLE_N = np.repeat([300.0, 1400.0, -200.0], 8)
CYCLE_MM_S = np.repeat([40.0, 10.0, -50.0], 8)


def local_us(day, hour):
    return to_us(datetime.combine(day, time(hour), BERLIN))


def days(first, last):
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def is_worked(day):
    return day.weekday() < 5 and not date(2025, 12, 22) <= day <= date(2026, 1, 2)


def shift_of(day):
    """The press's true force and velocity. The load varies from day to day with the parts."""
    rng = np.random.default_rng(day.toordinal())
    cycles = 16 * 3600 // PERIOD_S // len(CYCLE_N)
    return np.tile(CYCLE_N, cycles) * rng.normal(1, 0.03), np.tile(CYCLE_MM_S, cycles)


def true_damage(first, last, rating_n):
    shifts = [shift_of(day) for day in days(first, last) if is_worked(day)]
    cubed = sum((abs(force) ** 3 * abs(mm_s) / 10 * PERIOD_S).sum() for force, mm_s in shifts)
    return cubed / rating_n**3 / 1e6


def live_through_the_year(conn):
    until_us = None
    for day in filter(is_worked, days(FIRST, LAST)):
        if day in OUTAGE:
            until_us = None
            continue
        force, velocity = shift_of(day)
        if day == RAILED:
            force[720:1440] = 32767
        start_us = local_us(day, 6)
        night = {"drive": "axis", "signal": "force", "reason": "unreachable", "end_us": start_us}
        blocks = as_live(table(start_us, PERIOD_S, force=force, velocity=velocity))
        write_live(conn, blocks, [Gap(start_us=until_us, **night)] if until_us else [])
        until_us = blocks[0].end_us
    compute_all(conn)
    for day in days(FIRST + timedelta(14), LAST)[::14]:
        top_up = day.toordinal() % 28 < 14
        log(conn, "relubricated", local_us(day, 5), quantity_g=4 if top_up else 8)
    larger = fleet_of(LIVE, PRESS, LARGER, **PLANT)
    log(conn, "replaced", local_us(SWAP, 10), reason="preventive", new_fleet=larger)
    assert [event.severity for event in events(conn)] == ["critical"]
    log(conn, "excluded", local_us(RAILED, 10), local_us(RAILED, 14), reason="Railed load cell")


@pytest.mark.slow
def test_a_year_of_a_real_press(connection):
    apply(connection, LIVE, PRESS, **PLANT)
    live_through_the_year(connection)

    old, _ = screws_of(connection)
    end = status(connection, local_us(LAST, 23))
    assert old.life.consumed_total == pytest.approx(
        true_damage(date(2020, 1, 6), SWAP, 10e3), rel=0.02
    )
    assert end.life.consumed_total == pytest.approx(true_damage(SWAP, LAST, 14e3), rel=0.02)
    assert (old.life.before_source, old.usage.missed_h, end.usage.missed_h) == ("estimated", 48, 4)
    assert end.usage.coverage > 0.99
    assert events(connection) == []
    missed = [gap for gap in gaps.list_gaps(connection, "axis", limit=9999)[0] if gap.missed]
    assert [gap.reason for gap in missed] == ["excluded", *["collector_down"] * 3]

    # Every night, weekend and holiday, and both ends of each shift across the clock changes.
    history = fleet.get_history(connection, "axis")
    moments = [
        datetime.combine(day, at, BERLIN)
        for day in days(FIRST + timedelta(1), LAST)
        for at in (time(5, 59), time(6, 2), time(22, 2))
    ]
    found = statuses_at(connection, [(history, moment) for moment in moments])
    for moment, one in zip(moments, found, strict=True):
        expected = "no_data" if moment.date() in OUTAGE and moment.hour == 6 else "good"
        assert one.health == expected, (moment, one.reasons)
