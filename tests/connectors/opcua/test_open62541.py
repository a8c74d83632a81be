"""A third stack, in C as many controllers' servers are: the client's tests, and its own traps."""

import asyncio
import time
from dataclasses import replace

import pytest
import yaml
from cryptography import x509

from drivelife_connectors.opcua import pki
from drivelife_connectors.opcua.certificates import load_chain
from drivelife_connectors.opcua.contract import Item, Timing
from drivelife_connectors.opcua.pins import Pin
from drivelife_connectors.opcua.survey import survey
from tests.connectors.opcua import test_client as shared
from tests.support import certificates
from tests.support.collecting import fleet_text
from tests.support.node_server import node_id
from tests.support.open62541_server import Open62541Server
from tests.support.recorder import QUICK, source_for
from tests.support.waiting import wait_until

pytestmark = pytest.mark.slow

USER = {"username": "monitor", "password": "correct horse"}
AS_SHIPPED = replace(QUICK, publishing_s=Timing().publishing_s)

test_a_damaged_checkpoint_is_passed_over = shared.test_a_damaged_checkpoint_is_passed_over
test_items_change_without_a_gap = shared.test_items_change_without_a_gap_on_the_others
test_another_sampling_interval = shared.test_another_sampling_interval_takes_effect_in_a_new_session
test_buffers_give_1_khz = shared.test_buffers_give_1_khz_and_a_skipped_count_is_a_gap
test_a_stopped_plc_is_a_gap = shared.test_a_stopped_plc_is_a_gap_until_its_heartbeat_returns
test_a_missing_heartbeat_is_a_warning = (
    shared.test_a_heartbeat_node_that_does_not_exist_is_a_warning
)
test_an_unresolved_node_id = shared.test_a_node_id_that_cannot_be_resolved_is_explained
test_a_clock_of_their_own = shared.test_source_times_on_a_clock_of_their_own_keep_their_spacing
test_what_the_sink_raises_ends_the_client = shared.test_what_the_sink_raises_ends_the_client
test_a_leap_of_our_own_clock = shared.test_nothing_is_held_across_a_leap_of_our_own_clock


def limited(**limits):
    return pytest.mark.parametrize("server", [limits], indirect=True, ids=[str(limits)])


@pytest.fixture
def server(request, tmp_path):
    """With `secure`, its certificate spells out `critical FALSE`, as a SINUMERIK's does."""
    options = dict(getattr(request, "param", {}))
    if options.pop("secure", False):
        made = certificates.make()
        options["identity"] = made.files(tmp_path, certificates.with_critical_false(made, made))
    with Open62541Server(**options) as running:
        yield running


def part(signal, node="axis", **keys):
    return Item(drive="d", signal=signal, node=node_id(node), **keys)


def test_a_cut_and_a_new_process_lose_nothing(server, relay, record):
    first = record()
    server.count(name="force")
    first.wait_for_more("force")
    relay.cut()
    shared.sent_more(server)
    relay.restore()
    first.wait_for_more("force")
    first.stop(keep=True)
    second = record(checkpoint=first.checkpoint)
    assert second.finish(server) == first.pairs("force") + second.pairs("force")


@limited(queue=10)
def test_publishing_follows_a_short_queue(server, record):
    server.count(name="force", period_ms=20)
    recorder = record(sampling_s=0.02, timing=AS_SHIPPED)
    recorder.wait_for_more("force", 75)
    assert recorder.signal_report("force").queue_size == 10
    assert (recorder.gaps("force", "overflow"), recorder.reports[-1].warnings) == ([], ())


@limited(queue=10)
def test_a_stated_publishing_interval_is_kept_and_blamed(server, record):
    server.count(name="force", period_ms=20)
    recorder = record(sampling_s=0.02, publishing_s=0.5, wait=False)
    recorder.wait_for_gap("force", "overflow")
    (warning,) = wait_until(lambda: recorder.reports and recorder.reports[-1].warnings)
    assert "publishes every 500 ms, so some are lost: shorten `publishing`" in warning


@limited(queue=1, publishing_ms=100)
def test_a_queue_of_one_loses_no_buffer(server, record):
    server.add(name="curve", value=[0] * 251)
    curve = part("curve", "curve", period_us=1000, counter=0)
    recorder = record(curve, "speed", sampling_s=0.1, timing=AS_SHIPPED)
    server.buffers(name="curve", length=250)
    recorder.wait_for_more("curve", 1500)
    assert recorder.finish(server, "curve") == recorder.pairs("curve")
    assert recorder.reports[-1].warnings == ()


@limited(session_ms=3000)
def test_the_promised_outage_is_survived_without_a_transfer(server, relay, record):
    recorder = record(timing=replace(QUICK, request_s=1))
    promised_s = recorder.reports[-1].survives_s
    assert 1 < promised_s < 3
    server.count(name="force")
    relay.cut()
    time.sleep(promised_s)
    relay.restore()
    assert recorder.finish(server) == recorder.pairs("force")


@limited(secure=True, session_ms=2000)
def test_an_odd_certificate_serves_every_security(server, record, tmp_path):
    der = (tmp_path / "server.der").read_bytes()
    with pytest.raises(ValueError, match="EncodedDefault"):
        x509.load_der_x509_certificate(der)
    pki.trust(tmp_path, *load_chain(der))
    for security in (
        "none",
        "Basic256Sha256",
        "Aes128Sha256RsaOaep",
        "Aes256Sha256RsaPss",
    ):
        recorder = record(security=security, pki=tmp_path, **USER)
        report = recorder.reports[-1]
        assert recorder.last_value("speed") == 3
        assert report.survives_s < 2, "a user may be allowed a transfer, but nothing says so"
        recorder.stop()


@limited(secure=True)
def test_no_password_goes_to_a_certificate_that_is_not_trusted(server, record, tmp_path):
    other = tmp_path / "other.der"
    other.write_bytes(certificates.make("other").der)
    for settings, words in (
        ({}, "drivelife trust plc"),
        ({"server_certificate": other}, "not the one"),
    ):
        recorder = record(wait=False, pki=tmp_path, **settings, **USER)
        recorder.wait_for_state("refused")
        assert words in recorder.reports[-1].detail
    assert server.state()["sessions"] == 0


def test_an_authority_vouches_for_a_server_until_it_revokes_it(cli, tmp_path, monkeypatch):
    root = certificates.make("root", authority=True)
    made = certificates.make(issuer=root)
    monkeypatch.setenv("DRIVELIFE_OPCUA_PASSWORD", USER["password"])

    def browse_after_adding(thing):
        (tmp_path / "file").write_bytes(thing.public_bytes(certificates.DER))
        assert cli("trust", "--authority", tmp_path / "file").code == 0
        return cli("browse", server.endpoint, "--username", "monitor")

    with Open62541Server(identity=made.files(tmp_path)) as server:
        stranger = certificates.make("hall", authority=True)
        assert "is not trusted" in browse_after_adding(stranger.certificate).stderr
        assert "security: Aes256Sha256RsaPss" in browse_after_adding(root.certificate).stdout
        assert "CN=root has revoked it" in browse_after_adding(root.revocations(made)).stderr


@limited(secure=True)
def test_a_first_certificate_is_pinned_and_doubted_until_it_is_confirmed(server, record, tmp_path):
    pin = Pin.of(tmp_path, server.endpoint, None)
    pki.write_file(pin.first, b"")
    recorder = record(pki=tmp_path, pin=pin, **USER)
    assert pin.first.read_bytes() == (tmp_path / "server.der").read_bytes()
    assert "is not confirmed" in recorder.reports[-1].warnings[0]
    pki.write_file(pin.confirmed, pin.first.read_bytes())
    wait_until(lambda: not recorder.reports[-1].warnings)
    assert recorder.all_gaps == []

    pin.confirmed.unlink()
    pin.first.write_bytes(certificates.make("other").der)
    record(wait=False, pki=tmp_path, pin=pin, **USER).wait_for_state("refused")


def test_members_of_a_structure_share_one_item_and_its_times(server, relay, record):
    server.add(name="axis", value=(0, 0, 0, 0))
    position, torque = part("position", member="ActPos"), part("torque", member="ActTorque")
    first = record(position, torque)
    server.count(name="axis", shape=lambda n: (n, 2 * n, 0, 3 * n))
    first.wait_for_more("position")
    first.stop(keep=True)
    shared.sent_more(server, 5, "axis")
    late = part("late", member="Curve", index=1)
    second = record(position, torque, late, checkpoint=first.checkpoint)
    second.wait_for_more("late")
    sent = [tuple(pair) for pair in server.halt(name="axis")]
    second.wait_for_value("position", sent[-1][1])
    second.all_blocks += first.all_blocks
    assert second.pairs("position") == sent
    assert second.pairs("torque") == [(moment, 2 * n) for moment, n in sent]
    assert set(second.pairs("late")) <= {(moment, 3 * n) for moment, n in sent}
    assert server.state()["items"] == 1


def test_a_wrong_member_or_index_is_named_and_harms_no_other(server, record):
    server.add(name="axis", value=(1, 2))
    server.add(name="all", value=[4, 5, 6])
    wrong = {
        "no member Nope, but Name, ActPos, ActTorque, Curve": part("a", member="Nope"),
        "String, not a number": part("b", member="Name"),
        "An array of 3 has no index 3": part("c", "all", index=3),
        "not an array": part("e", "speed", index=0),
        "not a structure": part("f", "speed", member="ActPos"),
        "state a `member`": part("g"),
    }
    recorder = record(
        *wrong.values(), part("x", member="ActTorque"), part("y", "all", index=1), wait=False
    )
    for words, item in wrong.items():
        assert words in recorder.wait_for_gap(item.signal, "bad_node").detail
    recorder.wait_for_value("x", 2)
    recorder.wait_for_value("y", 5)


def test_a_member_can_be_an_array_buffer(server, record):
    server.add(name="axis", value=(0, 0, *[0] * 101))
    recorder = record(part("curve", member="Curve", period_us=1000, counter=0), "speed")
    server.count(
        name="axis", period_ms=100, shape=lambda n: (0, 0, n, *range(100 * n, 100 * n + 100))
    )
    recorder.wait_for_more("curve", 300)
    assert recorder.values("curve")[:300] == list(range(100, 400))


def test_browsing_shows_the_members_of_a_structure(server):
    server.add(name="axis", value=(1.5, 2))
    (axis,) = asyncio.run(survey(source_for(server.endpoint), ["axis"])).variables
    assert {m.path: m.value for m in axis.members if m.value} == {"ActPos": 1.5, "ActTorque": 2}


def test_check_finds_no_fault_in_a_position_whose_every_change_is_reported(server, cli, tmp_path):
    keys = yaml.safe_load(fleet_text({"plc": server.endpoint}))
    ram = {"node": node_id("Ram")}
    keys["drives"]["plc"]["signals"] = {
        "force": {"node": node_id("force"), "unit": "N"},
        "position": ram | {"member": "ActPos", "unit": "mm"},
        "velocity": ram | {"member": "ActTorque", "unit": "mm/s"},
    }
    (tmp_path / "fleet.yaml").write_text(yaml.safe_dump(keys))
    server.add(name="Ram", value=(0, 100))
    server.count(name="Ram", period_ms=20, shape=lambda n: (2 * n, 100))
    (checked,) = cli("check", tmp_path / "fleet.yaml", "--seconds", 1, "--json").json
    (drive,) = checked["drives"]
    assert {signal["sampling_s"] for signal in drive["signals"]} == {0}
    assert [doubt for doubt in drive["doubts"] if "position" in doubt] == []
