import io
import textwrap

import pytest

from drivelife.fleet.file import parse_fleet
from drivelife_connectors.opcua import pki
from tests.support.needs import need_node_modules
from tests.support.node_server import NodeServer, node_id
from tests.support.waiting import free_port

pytestmark = pytest.mark.slow

NODES = [
    {"name": "Ram.Load", "value": 2500, "type": "Float", "unit": "N", "fastest_ms": 200},
    {"name": "Ram.Velocity", "unit": "mm/s"},
    {"name": "Ram.Label", "value": "ram", "type": "String"},
    {"name": "ForceCurve", "value": [0] * 101, "type": "Float"},
    {"name": 'Odd "name"\x1b[2J\n', "value": 1},
]
FLEET = """
controllers:
  press: {{endpoint: "{endpoint}", security: {security}, sampling: 50 ms}}
drives:
  ram:
    controller: press
    screw: {{type: ball, dynamic_rating: 14 kN, static_rating: 20 kN, lead: 5 mm}}
    signals:
{signals}
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("node")
    with NodeServer(need_node_modules(), folder, secure=True, nodes=NODES) as running:
        yield running


@pytest.fixture
def fingerprint(server):
    return pki.fingerprint(pki.read_certificate(server.folder / "pki/own/certs/certificate.pem"))


def fleet_file(folder, endpoint, force="Ram.Load", unit="N", security="none"):
    signals = (
        f'      force: {{node: "{node_id(force)}", unit: {unit}}}\n'
        f'      velocity: {{node: "{node_id("Ram.Velocity")}", unit: mm/s}}'
    )
    path = folder / "fleet.yaml"
    path.write_text(FLEET.format(endpoint=endpoint, security=security, signals=signals))
    return path


def test_what_browse_prints_can_be_pasted_into_a_fleet_file(server, cli):
    result = cli("browse", server.endpoint, "ram.")
    signals = textwrap.indent(result.stdout, " " * 6)
    text = FLEET.format(endpoint=server.endpoint, security="none", signals=signals)
    found = parse_fleet(text, source="test").drives["ram"].signals
    assert {role: (signal.node, signal.unit) for role, signal in found.items()} == {
        "force": (node_id("Ram.Load"), "N"),
        "velocity": (node_id("Ram.Velocity"), "mm/s"),
    }
    assert "neither signed nor encrypted" in result.stderr
    assert server.state()["sessions"] == 0


def test_browse_marks_arrays_and_keeps_a_servers_text_harmless(server, cli):
    stdout = cli("browse", server.endpoint).stdout
    assert "Float[101]; add unit, period, counter" in stdout
    assert "Odd" in stdout and "\x1b" not in stdout and "ServerStatus" not in stdout
    (label,) = cli("browse", server.endpoint, "label", "--json").json
    assert (label["type"], label["value"]) == ("String", None)


def test_check_shows_type_value_granted_sampling_clock_and_doubts(server, cli, tmp_path):
    fleet = fleet_file(tmp_path, server.endpoint, unit="kN")
    server.shift_clock(by_ms=-3_600_000)
    try:
        (press,) = cli("check", fleet, "--seconds", "1", "--json").json
    finally:
        server.shift_clock(by_ms=3_600_000)
    force = press["drives"][0]["signals"][0]
    assert (force["resolves"], force["type"], force["value"]) == (True, "Float", 2500)
    assert force["sampling_s"] == 0.2
    assert press["clock_offset_s"] == pytest.approx(3600, abs=1)
    doubts = " ".join(press["drives"][0]["doubts"])
    assert "125 times C0" in doubts and "force in N, but the fleet says kN" in doubts
    assert server.state()["sessions"] == 0


def test_check_fails_on_a_missing_node_and_still_shows_the_others(server, cli, tmp_path):
    result = cli("check", fleet_file(tmp_path, server.endpoint, force="Gone"), "--seconds", "1")
    rows = {line.split()[1]: line for line in result.stdout.splitlines() if line.startswith("ram")}
    assert result.code == 1
    assert "BadNodeIdUnknown" in rows["force"] and rows["velocity"].rstrip().endswith("ok")


def test_a_dead_controller_is_one_sentence(cli, tmp_path):
    endpoint = f"opc.tcp://127.0.0.1:{free_port()}"
    for command in ("browse", "trust"):
        result = cli(command, endpoint)
        assert (result.code, result.stderr) == (
            1,
            "The controller cannot be reached: connection refused.\n",
        )
    result = cli("check", fleet_file(tmp_path, endpoint))
    assert (result.code, result.stdout.split(".")[0]) == (1, "press: unreachable")


@pytest.mark.parametrize(
    "arguments",
    [
        ("browse", "127.0.0.1:4840"),
        ("browse", "opc.tcp://127.0.0.1:1", "--security", "Basic128Rsa15"),
        ("browse", "opc.tcp://127.0.0.1:1", "--username", "monitor"),
        ("check", "--seconds", "nan"),
        ("trust", "--yes"),
        ("trust", "--remove", "AB:CD"),
    ],
)
def test_wrong_usage_is_one_sentence(cli, arguments):
    result = cli(*arguments)
    assert (result.code, result.stderr.count("\n")) == (2, 1)


def test_trust_accepts_only_the_fingerprint_that_was_compared(
    server, cli, tmp_path, fingerprint, monkeypatch
):
    fleet = fleet_file(tmp_path, server.endpoint, security="Basic256Sha256")
    monkeypatch.setattr("sys.stdin", io.StringIO())
    shown = cli("trust", "press", "--fleet", fleet).stdout
    assert fingerprint in shown and "Not trusted" in shown
    assert cli("trust", server.endpoint, "--fingerprint", "0" * 64).code == 1
    assert "drivelife trust press" in cli("check", fleet).stdout
    assert cli("trust", server.endpoint, "--fingerprint", fingerprint.lower()).code == 0
    assert cli("check", fleet, "--seconds", "1").code == 0
    assert "# security: Aes256Sha256RsaPss" in cli("browse", server.endpoint).stdout
    assert fingerprint in cli("trust").stdout
    assert cli("trust", "--remove", fingerprint).code == 0
    assert "No controller is trusted" in cli("trust").stdout


def test_trust_asks_before_it_accepts(server, cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    assert "Trusted." in cli("trust", server.endpoint).stdout


def test_check_takes_the_applied_fleet_by_default(server, cli, database, tmp_path):
    assert "No fleet has been applied" in cli("check").stderr
    assert cli("apply", fleet_file(tmp_path, server.endpoint)).code == 0
    assert cli("check", "--seconds", "1", "--json").json[0]["ok"]
