"""`drivelife run` as a user starts it, with its own embedded database."""

import signal
import socket
import time
from datetime import datetime

import pytest

from drivelife.demo.fleet import as_text, plant_settings
from drivelife.store.fleet import fleet_version
from drivelife_connectors.simulator.feeds import RunningMachines
from drivelife_connectors.simulator.plant import GANTRY
from drivelife_connectors.simulator.server import endpoint_of, serving
from tests.support.collecting import Command, get_json, is_running, outage
from tests.support.waiting import free_port, wait_until


@pytest.fixture(scope="module")
def endpoint():
    port = free_port()
    with serving(RunningMachines([GANTRY]), "127.0.0.1", port):
        yield endpoint_of("127.0.0.1", port)


@pytest.fixture
def fleet(tmp_path, endpoint):
    file = tmp_path / "fleet.yaml"
    file.write_text(as_text(plant_settings([GANTRY], endpoint), "One simulated gantry."))
    return file


def wait_for_a_new_sample(port):
    asked_at = time.time()

    def has_arrived():
        status = get_json(port, f"/api/v1/drives/{GANTRY.id}") or {}
        last = status.get("last_sample_at")
        return last and datetime.fromisoformat(last).timestamp() > asked_at and status

    return wait_until(has_arrived, "a live sample to reach the API")


def roles(run):
    return {
        role: child
        for child in run.children()
        for role in ("collect", "work", "serve")
        if is_running(child) and role in child.cmdline()
    }


@pytest.mark.slow
def test_samples_reach_the_api_dead_roles_return_and_kill_9_leaves_nothing(fleet, tmp_path):
    port = free_port()
    with Command(tmp_path / "log", "run", fleet, "--port", port) as run:
        assert wait_for_a_new_sample(port)["data"]["controller"] == "loader-4"
        wait_until(lambda: f"at http://127.0.0.1:{port}/" in run.output, "the address")
        for child in roles(run).values():
            child.kill()
        wait_for_a_new_sample(port)
        assert run.output.count("is started again") == 3
        family = run.children()
        assert any("postgres" in process.name() for process in family)
        run.end(signal.SIGKILL)
        wait_until(lambda: not any(map(is_running, family)), "every process to end")
    assert "Traceback" not in run.output


@pytest.mark.slow
def test_it_starts_during_an_outage_and_applies_the_file_afterwards(
    fleet, tmp_path, database_server, connection
):
    port = free_port()
    with Command(tmp_path / "log", "run", fleet, "--port", port) as run:
        wait_for_a_new_sample(port)
        with outage(database_server, connection):
            wait_until(lambda: "wait in the spool" in run.output, "the outage to be noticed")
            family = run.children()
            assert run.end(signal.SIGTERM) == 0
            assert not any(map(is_running, family))
            fleet.write_text(fleet.read_text().replace("Loader 4 gantry", "Renamed"))
            run.start()
            wait_until(lambda: "last known controllers" in run.output, "collecting to start")
        wait_until(lambda: fleet_version(connection) == 2, "the file to be applied")
        assert wait_for_a_new_sample(port)["name"].startswith("Renamed")
    assert "started again" not in run.output
    assert "Traceback" not in run.output


@pytest.mark.parametrize("command", ["run", "demo"])
def test_a_port_in_use_gets_a_sentence_before_anything_changes(cli, home, command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = cli(command, "--port", port)
    assert (result.code, result.stderr.count("\n")) == (1, 1)
    assert f"port {port}" in result.stderr
    assert not home.exists()


def test_a_faulty_fleet_file_starts_nothing(cli, home, tmp_path):
    (tmp_path / "fleet.yaml").write_text("drivs: {}\n")
    result = cli("run", tmp_path / "fleet.yaml", "--port", free_port())
    assert (result.code, "line 1" in result.stderr, home.exists()) == (2, True, False)


def test_an_unreachable_database_is_a_sentence_when_no_fleet_is_known(cli, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"postgresql://127.0.0.1:{closed.getsockname()[1]}/none"
        monkeypatch.setenv("DRIVELIFE_DATABASE_URL", url)
        result = cli("run", "--port", free_port())
    assert result.code == 1
    assert result.stderr.startswith("Cannot connect to the database")


@pytest.mark.slow
def test_a_setting_that_a_role_refuses_ends_the_run(database, tmp_path):
    arguments = "run", "--port", free_port()
    with Command(tmp_path / "log", *arguments, DRIVELIFE_TOKEN="short") as run:
        assert run.process.wait(60) == 2
    assert run.output.count("DRIVELIFE_TOKEN needs") == 1
