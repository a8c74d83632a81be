import csv

import pytest
import yaml

from drivelife.status.compute import status_of
from drivelife.store import collectors
from drivelife.times import MINUTE_US, from_us
from drivelife.worker.on_demand import compute_all
from tests.support.collecting import Command
from tests.support.node_server import node_id
from tests.support.waiting import wait_until

PERIOD_MS = 20  # five times the mill's own pace, for the import and the stream alike


@pytest.mark.slow
def test_a_mill_run_streamed_by_node_opcua_gives_the_figures_of_its_import(
    server, connection, cli, shared, tmp_path
):
    recording = shared / "recordings" / "mill" / "experiment_05.csv"
    imported = yaml.safe_load((shared / "recordings" / "fleet.yaml").read_text())["drives"][
        "mill-x"
    ]
    signals = {
        role: {"node": node_id(role), "unit": signal["unit"]}
        for role, signal in imported["signals"].items()
    }
    fleet = {
        "controllers": {
            "mill": {"endpoint": server.endpoint, "security": "none", "sampling": "0 ms"}
        },
        "drives": {
            "imported": imported,
            "streamed": imported | {"controller": "mill", "signals": signals},
        },
    }
    (tmp_path / "fleet.yaml").write_text(yaml.safe_dump(fleet))
    assert cli("apply", tmp_path / "fleet.yaml").code == 0
    when = "--start", "2026-01-05T08:00:00Z", "--period", f"{PERIOD_MS}ms"
    assert cli("import", "imported", recording, *when).code == 0

    with recording.open(newline="") as file:
        rows = list(csv.DictReader(file))
    columns = {
        role: [*(float(row[signal["column"]]) for row in rows), 0.0]  # and then it stands still
        for role, signal in imported["signals"].items()
    }

    def covered_until_us():
        ends_us = collectors.covered_until_us(connection, {"streamed"})
        return min(ends_us.get(("streamed", role), 0) for role in signals)

    for role in signals:
        server.add(name=role)
    with Command(tmp_path / "collect.log", "collect"):
        wait_until(covered_until_us, "the collector to subscribe")
        server.play(columns=columns, period_ms=PERIOD_MS)
        wait_until(lambda: len(server.sent(name="play")) > len(rows), "the run to end")
        end_us = server.halt(name="play")[-1][0]
        wait_until(lambda: covered_until_us() > end_us, "the run to be stored")

    compute_all(connection, ["streamed"])
    streamed, expected = (
        status_of(connection, drive, at=from_us(end_us + 2 * MINUTE_US))
        for drive in ("streamed", "imported")
    )
    assert expected.usage.revolutions > 1
    assert streamed.usage.revolutions == pytest.approx(expected.usage.revolutions, rel=1e-6)
    assert streamed.life.consumed == pytest.approx(expected.life.consumed, rel=1e-6)
