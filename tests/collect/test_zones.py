"""Real collectors in separate zones, and one that inherits a controller without a pin."""

import pytest
import yaml

from drivelife.fleet.file import parse_fleet
from drivelife.record.apply import apply_fleet
from drivelife.setup.problems import setup_problems
from drivelife.store import collectors
from drivelife.store.migrate import known_migrations
from tests.support import certificates
from tests.support.collecting import Command, apply, connected, fleet_text, quick_collector
from tests.support.open62541_server import Open62541Server
from tests.support.waiting import wait_until

pytestmark = pytest.mark.slow


def test_each_collector_keeps_to_its_zone_and_an_empty_zone_is_a_problem(
    database, connection, cli, tmp_path
):
    def place(**zones):
        keys = yaml.safe_load(fleet_text(dict.fromkeys(zones, server.endpoint)))
        for name, zone in zones.items():
            keys["controllers"][name]["zone"] = zone
        apply_fleet(connection, parse_fleet(yaml.safe_dump(keys)), by="test")

    def zones_read():
        living = {one.id: one.zone for one in collectors.living_collectors(connection)}
        return {name: living.get(holder) for name, holder in connected(connection).items()}

    with (
        Open62541Server() as server,
        Command(tmp_path / "hall", "collect", "--zone", "hall"),
        quick_collector(database),
    ):
        place(a=None, b="hall", c="hall", d="hall", e="yard")
        wait_until(lambda: zones_read() == {"a": None, "b": "hall", "c": "hall", "d": "hall"})
        (problem,) = setup_problems(connection)
        assert problem.startswith("Nothing is read from e. No collector runs in the zone yard")
        result = cli("status", "e", "--json")
        assert (
            "--zone yard" in result.json["data"]["connection_detail"],
            problem in result.stderr,
        ) == (True, True)

        place(a="hall", b=None, c="yard", d="hall", e="hall")
        wait_until(lambda: zones_read() == {"a": "hall", "b": None, "d": "hall", "e": "hall"})
        assert setup_problems(connection)[0].startswith("Nothing is read from c.")


def test_a_controller_from_before_the_upgrade_keeps_collecting_until_confirmed(
    database, connection, cli, tmp_path, monkeypatch
):
    monkeypatch.setenv("PLC_PASSWORD", "correct horse")
    login = {"username": "monitor", "password": "${PLC_PASSWORD}"}
    identity = certificates.make().files(tmp_path)
    (migration,) = (one for one in known_migrations() if one.name == "setup")
    (seed,) = (part for part in migration.file.read_text().split(";") if "INSERT INTO pin" in part)

    def is_settled():
        states = collectors.controller_states(connection).values()
        return sorted(one.state for one in states) == ["connected", "refused"]

    with Open62541Server(identity=identity) as old, Open62541Server(identity=identity) as new:
        apply(connection, {"old": old.endpoint}, **login)
        connection.execute(seed)
        apply(connection, {"old": old.endpoint, "new": new.endpoint}, **login)
        with quick_collector(database):
            (problem,) = wait_until(lambda: is_settled() and setup_problems(connection))
            assert "certificate of old is pinned as first seen" in problem
            states = collectors.controller_states(connection)
            assert (states["new"].state, "not confirmed" in states["old"].detail) == (
                "refused",
                True,
            )
            assert "Trusted" in cli("trust", "old", "--yes").stdout
            assert setup_problems(connection) == []
            wait_until(
                lambda: "confirmed" not in collectors.controller_states(connection)["old"].detail
            )
