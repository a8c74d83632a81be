"""`drivelife discover` on an imitation of each profile, all of them on one server."""

import pytest
import yaml
from asyncua import ua

from drivelife.errors import InputError
from drivelife.fleet.file import parse_fleet
from drivelife_connectors.opcua import browsing
from tests.support.imitations import IMITATIONS, python_server
from tests.support.node_server import node_id
from tests.support.open62541_server import Open62541Server
from tests.support.waiting import free_port

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def plant():
    with python_server() as server:
        yield server, {build.__name__: build(server) for build in IMITATIONS}


def test_every_axis_and_signal_is_found_and_no_decoy(cli, plant):
    server, imitations = plant
    found = cli("discover", server.url, "--json").json
    expected = {
        (profile, str(sorted((role, sorted(keys.items())) for role, keys in signals.items()))): name
        for _, profile, axes in imitations.values()
        for name, signals in axes.items()
    }
    names = {
        (
            axis["profile"],
            str(sorted((role, sorted(keys.items())) for role, keys in axis["signals"].items())),
        ): axis["name"]
        for axis in found["axes"]
    }
    assert names.keys() == expected.keys()
    assert [name for key, name in names.items() if not name.endswith(expected[key])] == []
    assert (found["complete"], len(set(names.values()))) == (True, len(found["axes"]))
    guessed = {axis["name"]: axis["guessed_units"] for axis in found["axes"]}
    assert (guessed["Y"], guessed["Axis1"]) == ([], ["torque", "velocity", "position"])


def test_the_printed_fleet_lacks_only_what_no_controller_knows_and_is_collected(
    cli, plant, tmp_path
):
    text = cli("discover", plant[0].url, "--model", "PWG15x2.11").stdout
    assert "unit: mm/min}  # the unit is a guess" in text
    assert "second hand" in text
    assert """;s="Ram"."ActualPosition"', unit: mm}""" in text
    with pytest.raises(InputError, match=r"needs drivetrain\.rated_torque"):
        parse_fleet(text)
    fleet = parse_fleet(text.replace("rated_torque:", "rated_torque: 2 Nm"))
    signal = fleet.drives["plc-row-1"].signals["torque"]
    assert (signal.member, signal.index, "plc-old" in fleet.drives) == (
        "NcToPlc.ActTorque",
        1,
        False,
    )
    blank = yaml.safe_load(cli("discover", plant[0].url, "--root", plant[1]["s7"][0].root).stdout)
    assert set(blank["drives"]["plc-ram"]["screw"].values()) == {None}

    (tmp_path / "f.yaml").write_text(text.replace("rated_torque:", "rated_torque: 2 Nm"), "utf-8")
    (checked,) = cli("check", tmp_path / "f.yaml", "--seconds", 1, "--json").json
    values = {d["drive"]: [s["value"] for s in d["signals"]] for d in checked["drives"]}
    assert (checked["ok"], values["plc-row-1"]) == (True, [7, 5, 4])


def test_a_users_profile_comes_first(cli, plant, home):
    (home / "profiles").mkdir(parents=True)
    (home / "profiles" / "ours.yaml").write_text(
        "profiles:\n  pump:\n    needs: Speed\n"
        "    signals: {current: {at: Current, unit: mA}, speed: {at: Speed, unit: rpm}}\n"
    )
    axes = cli("discover", plant[0].url, "--json", "--root", plant[1]["generic"][0].root).json[
        "axes"
    ]
    (pump,) = (axis for axis in axes if axis["profile"] == "pump")
    assert (pump["name"], pump["signals"]["current"]["unit"]) == ("Pump", "mA")


def test_browse_prints_a_line_for_each_member(cli, plant):
    lines = cli("browse", plant[0].url, "GVL.Row").stdout
    assert 'member: "NcToPlc.ActVelo", index: 1}' in lines


def test_a_server_without_axes_and_a_wrong_address_get_a_sentence(cli):
    with Open62541Server() as server:
        server.add(name="Room.Temperature")
        arguments = ("discover", server.endpoint, "--root", node_id("Room.Temperature"))
        result = cli(*arguments)
        assert (result.code, result.stdout, "No axis was found" in result.stderr) == (1, "", True)
        assert cli(*arguments, "--json").json["axes"] == []
    result = cli("discover", f"opc.tcp://127.0.0.1:{free_port()}")
    assert (result.code, result.stderr) == (
        1,
        "The controller cannot be reached: connection refused.\n",
    )


def test_a_vast_server_gives_its_axes_and_says_that_the_search_ended(cli, plant, monkeypatch):
    """200 folders of 1,000 variables, which exist only in the answers to Browse."""
    server = plant[0]
    service, sent = server.aio_obj.iserver.view_service, []
    real, top = service._browse, ua.NodeId(ua.ObjectIds.ObjectsFolder)

    def children(prefix, count, kind):
        sent.append(count)
        return [
            ua.ReferenceDescription(
                NodeId=ua.NodeId(f"{prefix}{n}", 1),
                BrowseName=ua.QualifiedName(f"DB{n}", 1),
                NodeClass=kind,
            )
            for n in range(count)
        ]

    def browse(asked):
        result = real(asked)
        if asked.NodeId == top:
            result.References[:0] = children("vast:", 200, ua.NodeClass.Object)
        elif str(asked.NodeId.Identifier).startswith("vast:"):
            result = ua.BrowseResult(
                References=children(f"in {asked.NodeId.Identifier}.", 1000, ua.NodeClass.Variable)
            )
        return result

    monkeypatch.setattr(service, "_browse", browse)
    monkeypatch.setattr(browsing.walk, "__defaults__", (2000,))
    found = cli("discover", server.url, "--json").json
    assert (found["complete"], "name the node to search below" in found["warnings"][0]) == (
        False,
        True,
    )
    assert "X1" in {axis["name"] for axis in found["axes"]}
    assert sum(sent) < 5000
