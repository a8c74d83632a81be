import signal
import socket

import pytest
from asyncua.sync import Client

from drivelife.demo.fleet import as_text, plant_settings
from drivelife.fleet.file import parse_fleet
from drivelife_connectors.simulator.feeds import NAMESPACE
from drivelife_connectors.simulator.plant import MACHINES
from tests.support.collecting import Command
from tests.support.waiting import free_port, wait_until


def test_the_machines_fleet_file_can_be_used_as_it_is():
    fleet = parse_fleet(as_text(plant_settings(MACHINES, "opc.tcp://127.0.0.1:4840"), "Trial"))
    for machine in MACHINES:
        drive = fleet.drives[machine.id]
        assert drive.signals.keys() == machine.sensors.keys()
        assert drive.screw.lead_mm == machine.lead_mm
        assert drive.stroke_mm >= max(move.to_mm for move in machine.cycle)


@pytest.mark.slow
def test_a_recording_is_served_without_its_columns_of_text(tmp_path):
    rows = "".join(f"{n / 10},{100 + n},cutting\n" for n in range(300))
    (tmp_path / "run.csv").write_text(f"time,Force,Phase\n{rows}")
    port = free_port()
    with Command(
        tmp_path / "log", "simulate", "--replay", tmp_path / "run.csv", "--port", port
    ) as server:
        wait_until(lambda: "Serving at" in server.output, "the server to start")
        with Client(f"opc.tcp://127.0.0.1:{port}") as client:
            node = client.get_node(f"ns={client.get_namespace_index(NAMESPACE)};s=recording.Force")
            first = node.read_data_value()
            wait_until(lambda: node.read_value() > first.Value.Value + 3, "later values")
            later = node.read_data_value()
        assert server.end(signal.SIGINT) == 0
    elapsed_s = (later.SourceTimestamp - first.SourceTimestamp).total_seconds()
    assert elapsed_s == pytest.approx((later.Value.Value - first.Value.Value) / 10)
    assert f"nsu={NAMESPACE};s=recording.Force" in server.output
    assert "Phase" not in server.output


def test_a_port_in_use_gets_a_sentence(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("simulate", "--port", taken.getsockname()[1])
    assert (result.code, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert "already in use" in result.stderr


@pytest.mark.parametrize("text", ["", "time,Phase\n0,idle\n1,cut\n"])
def test_a_recording_without_numbers_gets_a_sentence(cli, tmp_path, text):
    (tmp_path / "run.csv").write_text(text)
    result = cli("simulate", "--replay", tmp_path / "run.csv", "--port", free_port())
    assert (result.code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
