import signal
import socket
import time
from datetime import datetime

import pytest

from drivelife.demo import past
from drivelife.demo.fleet import as_text
from drivelife.fleet.file import parse_fleet
from drivelife.record.apply import apply_fleet
from drivelife.status.compute import status_of
from drivelife.store import fleet
from drivelife.times import DAY_US, HOUR_US
from drivelife.worker.on_demand import compute_all
from drivelife_connectors.simulator.plant import PRESS
from tests.support.collecting import Command, apply, get_json, is_running
from tests.support.waiting import free_port, wait_until

UNUSED = "opc.tcp://127.0.0.1:4840"  # nothing connects to it
HEALTH = {
    "press-1-ram": "out_of_specification",
    "mill-2-z": "maintenance_required",
    "lift-7-table": "no_data",
    "moulder-3-injection": "watch",
    "loader-4-gantry": "watch",
    "mill-2-x": "good",
    "welder-5-gun": "good",
    "doser-6-plunger": "good",
}


@pytest.mark.slow
def test_the_demo_tells_its_story_live_and_ctrl_c_leaves_nothing(home, tmp_path):
    port = free_port()
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        real_database = f"postgresql://127.0.0.1:{closed.getsockname()[1]}/real"
        arguments = "demo", "--port", port
        with Command(tmp_path / "log", *arguments, DRIVELIFE_DATABASE_URL=real_database) as demo:
            wait_until(lambda: "fleet is at" in demo.output, "the demo to start", timeout_s=300)
            started_at = time.time()

            def once_all_are_live():
                found = {s["id"]: s for s in get_json(port, "/api/v1/drives")["items"]}
                ends = [datetime.fromisoformat(s["last_sample_at"]) for s in found.values()]
                return sum(end.timestamp() > started_at for end in ends) == 7 and found

            statuses = wait_until(once_all_are_live, "live samples")
            events = get_json(port, "/api/v1/events")["items"]
            family = demo.children()
            assert demo.end(signal.SIGINT) == 0
            assert not any(map(is_running, family))

    assert {name: status["health"] for name, status in statuses.items()} == HEALTH
    assert 0.9 < statuses["moulder-3-injection"]["life"]["consumed_total"] < 1
    assert [finding["kind"] for finding in statuses["loader-4-gantry"]["findings"]] == [
        "friction_rise"
    ]
    assert {event["drive"] for event in events} == {"press-1-ram"}
    assert {event["acknowledged_at"] is None for event in events} == {True, False}
    for status in statuses.values():
        assert "simulated" in status["name"]
        assert status["life"]["l10_h"] > 0
        assert status["usage"]["observed_h"] > 28 * 24
        assert not status["life"]["provisional"]
        assert "load_spike" not in [finding["kind"] for finding in status["findings"]]
        assert not any("under-sampled" in caveat for caveat in status["caveats"])
    assert [entry.name for entry in home.iterdir()] == ["demo"]
    assert "Traceback" not in demo.output


def test_a_later_start_fills_in_the_time_between_without_false_events(connection, monkeypatch):
    monkeypatch.setattr(past, "HISTORY_US", 2 * HOUR_US)
    now_us = time.time_ns() // 1000
    began_us = now_us - HOUR_US - (now_us - 4_000_000) % PRESS.cycle_us  # ends in mid-stroke
    story = past.story_so_far(connection, began_us)
    apply_fleet(connection, parse_fleet(as_text(story.settings(UNUSED, UNUSED), "")), by="test")
    past.write_history(connection, story, began_us)

    assert past.story_so_far(connection, now_us + DAY_US) == story
    past.write_history(connection, story, now_us)
    compute_all(connection)
    status = status_of(connection, PRESS.id)
    assert status.usage.observed_h == pytest.approx(3, abs=0.01)
    assert status.states.limits == "good"


def test_a_database_with_a_real_fleet_is_refused(cli, database, connection):
    apply(connection, {"ram": UNUSED})
    result = cli("demo", "--port", free_port(), "--database-url", database.url)
    assert (result.code, "real fleet" in result.stderr) == (2, True)
    assert list(fleet.load_fleet(connection).drives) == ["ram"]
