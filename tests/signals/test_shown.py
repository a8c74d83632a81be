"""What commands, routes, pages, views and the report show of the signals and the range."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from drivelife.model.work import WorkItem
from drivelife.report.summary import conclusions
from drivelife.times import from_us
from drivelife.web.pages.filters import day, due
from tests.support import moves
from tests.support.duty import T0, apply, store, table
from tests.support.planning import a_line, a_report
from tests.support.web import refusal, serving


def test_the_command_the_route_and_the_page_give_the_same_proposal(database, connection, cli):
    apply(connection, moves.BY_TORQUE, drivetrain={"drag_torque": "0.2 Nm"})
    duty = moves.shuttle(moves.times(0.02), friction_n=0, drag_nm=0.2)
    store(connection, table(T0, 0.02, torque=-duty["torque"], velocity=duty["velocity"]))
    found = cli("calibrate", "axis", "--json").json
    (proposal,) = found["proposals"]
    assert (proposal["key"], proposal["value"]) == ("signals.torque.scale", -1)
    assert found["life_after"]["l10_h"] > 1.1 * found["life_before"]["l10_h"]
    text = cli("calibrate", "axis").stdout
    assert "signals.torque.scale: -1" in text and proposal["reason"] in text
    assert cli("calibrate", "other").code == 2
    with serving(database) as client:
        assert client.get("/api/v1/drives/axis/calibrate").json() == found
        assert "other" in refusal(client.get("/api/v1/drives/other/calibrate"), 404)
        page = client.get("/drives/axis/calibrate").text
    assert "<code>signals.torque.scale</code>" in page and proposal["reason"] in page


@pytest.mark.parametrize(
    ("step", "expected"), [("0", [3, -5, 900, -40, 7]), ("1 min", [900, -40, 7])]
)
def test_the_view_of_raw_samples_applies_bits(connection, step, expected):
    apply(connection, signals={"force": {"bits": 16, "scale": 0.5}})
    counts = np.array([6, -10, 1800, -80, 14]) % 65536
    store(connection, table(T0, 0.1, force=counts, velocity=np.ones(5)))
    rows = connection.execute(
        "SELECT value FROM drivelife_views.samples('axis', 'force', %s, %s, %s::interval)",
        (from_us(T0), from_us(T0 + 400_000), step),
    )
    assert [value for (value,) in rows] == expected


def test_only_the_year_is_given_of_a_replacement_that_is_far_off():
    today = datetime.now(UTC).date()
    far, near = today + timedelta(days=3000), today + timedelta(days=300)

    def shown(due_on, task="replace", **own):
        names = dict.fromkeys(("id", "drive", "name", "site", "machine", "action", "reason"), "x")
        own = {"deferred": False, "overdue": False} | own
        return due(WorkItem(**names, task=task, due_on=due_on, **own))

    assert shown(far) == f"about {far.year}"
    assert shown(near) == day(near)
    assert shown(far, "relubricate") == shown(far, deferred=True) == day(far)
    assert shown(far, order_by=near) == day(far)


def test_the_reports_summary_says_why_figures_are_in_doubt():
    line = a_line(
        name="Ram",
        causes=("implausible_signals",),
        life_provisional=True,
        consumed_low=0.1,
        consumed_high=None,
        replace_on=date(2097, 4, 3),
    )
    said = conclusions(a_report([line]))
    assert "Implausible signals, so the figures may be far off: Ram." in said
    assert "Life is provisional, since the samples cannot bound it: Ram." in said
    assert "Next replacement: Ram, about 2097." in said
    assert "28 days" not in " ".join(said)
