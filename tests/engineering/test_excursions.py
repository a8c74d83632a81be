from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivelife.engineering.excursions import Merger
from drivelife.engineering.limits import limits_of
from drivelife.engineering.minutes import summarise
from drivelife.engineering.steps import observe
from drivelife.times import DAY_US, SECOND_US
from tests.support.duty import T0, drive_of, table

DRIVE = drive_of()  # static overload: a warning above 10 kN, critical above 20 kN


def merged(force_n, period_s):
    blocks = {b.signal: [b] for b in table(T0, period_s, force=force_n, velocity=10)}
    steps = observe(DRIVE, blocks, T0, T0 + DAY_US).steps
    merger = Merger()
    pieces = summarise(steps, DRIVE, limits_of(DRIVE).values(), start_us=T0).excursions
    return [
        ((e.start_us - T0) / SECOND_US, (e.end_us - T0) / SECOND_US, e.runs, e.peak, e.severity)
        for e in merger.add(pieces) + merger.rest()
    ]


def test_a_press_that_overloads_on_every_cycle_makes_one_event():
    assert merged([0, 11e3, 10.5e3] * 500, 1) == [(1, 1500, 500, 11e3, "warning")]


@pytest.mark.parametrize(("pause_s", "events"), [(899, 1), (900, 2)])
def test_excursions_less_than_15_minutes_apart_merge(pause_s, events):
    assert len(merged([11e3, *[0] * pause_s, 11e3], 1)) == events


@pytest.mark.parametrize(
    ("first_n", "second_n", "events"), [(11e3, 13.2e3, 1), (11e3, 13.3e3, 2), (19e3, 20.1e3, 2)]
)
def test_a_crash_is_not_hidden_in_a_running_event(first_n, second_n, events):
    assert len(merged([first_n, 0, second_n, 0, first_n], 1)) == events


def by_the_definition(force_n, period_s):
    events, at_s = [], 0
    for over, members in groupby(force_n, key=lambda value: value > 10e3):
        run = list(members)
        start_s, at_s, peak = at_s, at_s + len(run) * period_s, max(run)
        severity = "critical" if peak > 20e3 else "warning"
        if not over:
            continue
        if events:
            first_s, end_s, count, worst, rank = events[-1]
            worse = (severity, rank) == ("critical", "warning") or peak > 1.2 * worst + 1e-6
            if start_s - end_s < 900 and not worse:
                events[-1] = (first_s, at_s, count + 1, max(worst, peak), rank)
                continue
        events.append((start_s, at_s, 1, peak, severity))
    return events


@settings(max_examples=80)
@given(st.integers(0, 9999), st.sampled_from([1, 7, 45, 200]), st.sampled_from([0.02, 0.3, 0.9]))
def test_cutting_by_minute_and_packing_gives_the_events_of_the_definition(seed, period_s, share):
    rng = np.random.default_rng(seed)
    rising = 10e3 + rng.random(400) * np.linspace(1e3, 14e3, 400)
    force_n = (rising.round(-2) * (rng.random(400) < share)).tolist()
    assert merged(force_n, period_s) == by_the_definition(force_n, period_s)
