"""An event kind has one record, and a kind without one stops nothing."""

import re

import pytest

from drivelife.alerts.overview import recent_alerts
from drivelife.alerts.raising import AlertEvaluator
from drivelife.engineering.event_kinds import EVENT_KINDS
from drivelife.fleet.resolve import parse_level
from drivelife.web.pages.filters import label
from tests.support.needs import REPOSITORY
from tests.support.planning import ago, run_drive, store_fleet
from tests.support.web import serving


@pytest.mark.parametrize(("code", "kind"), EVENT_KINDS.items())
def test_a_kinds_name_is_its_code_in_words_as_grafana_shows_it(code, kind):
    assert re.sub("[ -]", "_", kind.name.lower()) == code
    assert label(code) == kind.name


@pytest.mark.parametrize("kind", EVENT_KINDS.values(), ids=EVENT_KINDS)
def test_a_level_can_be_accepted_in_a_kinds_unit(kind):
    typed = "50 %" if kind.unit == "fraction" else f"0.5 {kind.unit}"
    assert parse_level(typed, kind.unit, lead_mm=5) == pytest.approx(0.5)


def test_the_manual_lists_every_kind_with_its_severity():
    page = (REPOSITORY / "docs" / "limits.md").read_text("utf-8")
    listed = re.findall(r"^\| `(\w+)` \| [^|]+ \| (notice|warning|critical)", page, re.MULTILINE)
    assert dict(listed) == {code: kind.severity for code, kind in EVENT_KINDS.items()}


def test_a_kind_that_another_release_stored_alerts_and_is_shown(connection, database, cli):
    limited = {"limits": {"force": "500 N"}}
    store_fleet(connection, {"ram": limited, "feed": limited})
    for drive in ("ram", "feed"):
        run_drive(connection, drive, ago(minutes=5), ago(minutes=1))
    (event_id,) = connection.execute(
        "UPDATE event SET kind = 'side_load' WHERE drive_id = 'ram' RETURNING id"
    ).fetchone()
    connection.execute(
        "UPDATE drive_status SET status = replace(status::text, 'peak_force', 'side_load')::json"
    )
    AlertEvaluator().run_once(connection)
    assert {alert.title for alert in recent_alerts(connection)} == {
        "ram: side load limit exceeded (warning)",
        "feed: peak force exceeded (warning)",
    }
    assert "Side load" in cli("events").stdout
    with serving(database) as client:
        for path in ("/events", f"/events/{event_id}", "/drives/ram"):
            assert "Side load limit exceeded" in client.get(path).text
        assert client.get(f"/api/v1/events/{event_id}").json()["kind"] == "side_load"
        assert client.get("/plan").status_code == 200
