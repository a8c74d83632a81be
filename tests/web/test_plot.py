from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivelife.model.condition import ForceBin
from drivelife.web.pages.condition_charts import spectrum_plot
from drivelife.web.pages.filters import quantity
from drivelife.web.pages.plot import Axis, Plot


@given(st.lists(st.floats(-1e15, 1e15) | st.none()))
def test_an_axis_holds_its_values_on_a_few_ticks(values):
    axis = Axis.around(values)
    assert axis.low <= 0 <= axis.high
    assert 2 <= len(axis.ticks) <= 7
    slack = (axis.high - axis.low) * 1e-9
    assert all(axis.low - slack <= v <= axis.high + slack for v in values if v is not None)


@given(st.timedeltas(timedelta(minutes=10), timedelta(days=365 * 150)))
def test_any_length_of_time_gets_a_readable_number_of_ticks(length):
    start = datetime(2026, 3, 28, 17, 23, tzinfo=UTC)
    assert 1 <= len(Axis.of_time(start, start + length, "Europe/Berlin").ticks) <= 8


def test_ticks_stay_on_local_midnight_across_daylight_saving():
    start = datetime(2026, 3, 27, 12, tzinfo=UTC)
    ticks = Axis.of_time(start, start + timedelta(days=4), "Europe/Berlin").ticks
    assert [tick.text for tick in ticks] == ["28 Mar", "29 Mar", "30 Mar", "31 Mar"]
    assert ticks[2].at - ticks[1].at == 23 * 3600


def test_a_gap_breaks_the_line_and_a_lone_value_is_a_dot():
    plot = Plot("", Axis.between(0, 4), Axis.between(0, 2))
    plot.line([(0, 0), (1, 1), (2, None), (3, 2), (4, float("nan"))])
    assert plot.paths == [("line first", "M0 100L25 50"), ("dots first", "M75 0h0")]


def test_the_spectrum_spreads_wide_bins_over_even_bars():
    def force_bin(from_n, to_n, share):
        return ForceBin(
            from_n=from_n, to_n=to_n, revolutions=1, revolution_share=share, damage_share=share
        )

    hints = [
        hint.text for hint in spectrum_plot([force_bin(0, 1, 0.2), force_bin(16, 24, 0.8)]).hints
    ]
    assert "20 % of turns" in hints[0]
    assert sum("10 % of turns" in hint for hint in hints) == 8


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (14_321, "N", "14.3 kN"),
        (0, "N", "0 N"),
        (None, "N", "unknown"),
        (0.0194, "km", "19.4 m"),
        (4.1e9, "", "4.1 billion"),
    ],
)
def test_quantities_are_short(value, unit, text):
    assert quantity(value, unit).replace("\u00a0", " ") == text
