"""Failures that OPC UA clients meet in plants, numbered as in docs/controllers.md."""

import logging
import time
from dataclasses import replace

import pytest

from drivelife_connectors.opcua import clock, pki
from tests.support.recorder import QUICK
from tests.support.waiting import wait_until

pytestmark = pytest.mark.slow

YEAR_MS = 365 * 86_400_000


def requests(server, service):
    return server.state()["requests"].get(service, 0)


def counting(server, recorder, **options):
    server.count(name="force", **options)
    recorder.wait_for_more("force")


def outage(server, relay, recorder, during=lambda: None):
    """Cut the cable until the force has changed some more."""
    relay.cut()
    recorder.wait_for_state("unreachable")
    during()
    before = len(server.sent(name="force"))
    wait_until(lambda: len(server.sent(name="force")) > before + 20)
    relay.restore()
    recorder.wait_for_state("connected")
    recorder.wait_for_more("force")


def test_01_a_controller_that_is_off_at_the_start_is_a_gap_until_it_answers(relay, record, caplog):
    caplog.set_level(logging.INFO, "drivelife_connectors.opcua")
    relay.cut()
    recorder = record(wait=False)
    wait_until(lambda: relay.connections > 3 and len(recorder.gaps("speed")) > 3)
    relay.restore()
    recorder.wait_for_value("speed", 3)
    gaps = recorder.gaps("speed")
    assert {gap.reason for gap in gaps} == {"unreachable"}
    assert [gap.end_us for gap in gaps[:-1]] == [gap.start_us for gap in gaps[1:]]
    assert gaps[-1].end_us >= recorder.blocks("speed")[0].start_us
    recorder.wait_for_state("connected")
    states = [line.split()[2] for line in caplog.messages if line.startswith("Controller")]
    assert states == ["unreachable.", "connected."]


def test_02_nodes_that_are_missing_after_a_download_are_picked_up_again(server, restart, record):
    recorder = record()
    restart(nodes=[])
    assert "BadNodeIdUnknown" in recorder.wait_for_gap("speed", "bad_node").detail
    server.add(name="speed", value=7)
    recorder.wait_for_value("speed", 7)
    assert "bad_node" in recorder.reasons("speed")


def test_03_one_missing_node_is_a_gap_for_that_signal_alone(server, record):
    recorder = record()
    counting(server, recorder)
    server.remove(name="speed")
    recorder.wait_for_gap("speed", "bad_node")
    wait_until(lambda: recorder.signal_report("speed").problem)
    server.add(name="speed", value=4)
    recorder.wait_for_value("speed", 4)
    assert recorder.finish(server) == recorder.pairs("force")
    assert recorder.holes("force") == []


def test_04_a_session_ended_behind_an_open_socket_is_replaced(server, record):
    recorder = record()
    counting(server, recorder)
    server.end_sessions()
    wait_until(lambda: requests(server, "CreateSubscription") == 2)
    recorder.wait_for_coverage("force", "speed")
    recorder.missing("force", recorder.finish(server))
    assert recorder.reasons("speed") == {"lost_message"}


def test_05_a_server_without_free_sessions_is_asked_ever_more_rarely(server, record):
    server.fault(service="CreateSession", status="BadTooManySessions", times=5)
    started = time.monotonic()
    recorder = record(timing=replace(QUICK, first_retry_s=0.04, longest_retry_s=5))
    assert time.monotonic() - started > 0.02 * (1 + 2 + 4 + 8 + 16)
    assert "BadTooManySessions" in recorder.gaps("force", "refused")[0].detail
    assert (requests(server, "CreateSession"), server.state()["sessions"]) == (6, 1)


def test_06_an_unsupported_transfer_leads_to_a_new_subscription(server, relay, record):
    server.fault(service="TransferSubscriptions", status="BadServiceUnsupported")
    recorder = record()
    counting(server, recorder)
    outage(server, relay, recorder, lambda: server.end_sessions(keep_subscriptions=True))
    recorder.wait_for_coverage("speed")
    assert recorder.missing("force", recorder.finish(server))
    assert recorder.reasons("force") == recorder.reasons("speed") == {"unreachable"}
    assert requests(server, "TransferSubscriptions") == 1


@pytest.mark.parametrize(("transfer", "attempts"), [(True, 1), (False, 0)])
def test_07_a_transfer_that_ends_the_connection_is_not_repeated(server, record, transfer, attempts):
    server.fault(service="TransferSubscriptions", status="drop")
    recorder = record(transfer=transfer)
    for subscriptions in (2, 3):
        server.end_sessions()
        wait_until(lambda n=subscriptions: requests(server, "CreateSubscription") == n)
        recorder.wait_for_coverage("speed")
    assert requests(server, "TransferSubscriptions") == attempts
    assert any("transfer: false" in text for text in recorder.reports[-1].warnings) == transfer


@pytest.mark.parametrize(
    "fault",
    [
        {"status": "BadMessageNotAvailable", "in_response": True},
        {"status": "BadResponseTooLarge"},
        {"status": "drop"},
    ],
    ids=lambda fault: fault["status"],
)
def test_08_a_failing_republish_is_a_gap_and_publishing_goes_on(server, record, fault):
    recorder = record()
    counting(server, recorder)
    server.fault(service="Republish", **fault)
    server.lose_messages(keep_for_republish=True)
    recorder.wait_for_gap("force", "lost_message")
    recorder.wait_for_coverage("force", "speed")
    assert recorder.missing("force", recorder.finish(server))
    assert recorder.reasons("force")
    assert (recorder.last_value("speed"), recorder.values("speed")) == (3, [])
    assert requests(server, "CreateSubscription") == 1


def test_09_a_restarted_server_is_not_asked_for_the_old_subscription(server, restart, record):
    recorder = record()
    counting(server, recorder, first=1000)
    restart(anonymous_transfer=True)
    recorder.wait_for_value("force", 0)
    counting(server, recorder)
    sent = recorder.finish(server)
    assert recorder.pairs("force")[-len(sent) :] == sent
    assert requests(server, "TransferSubscriptions") == requests(server, "Republish") == 0


def test_10_a_cable_pulled_for_ten_seconds_loses_nothing(server, relay, record):
    recorder = record(timing=replace(QUICK, request_s=3))
    counting(server, recorder, period_ms=10)
    relay.pull()
    before = len(server.sent(name="force"))
    wait_until(lambda: len(server.sent(name="force")) >= before + 1000)
    assert recorder.state == "unreachable"
    relay.restore()
    assert recorder.finish(server) == recorder.pairs("force")
    assert recorder.holes("force") == recorder.holes("speed") == []
    assert requests(server, "CreateSubscription") == 1


def test_11_a_subscription_that_expires_in_a_living_session_is_rebuilt(server, record):
    recorder = record()
    server.expire_subscriptions()
    recorder.wait_for_gap("speed", "lost_message")
    recorder.wait_for_coverage("speed")
    assert recorder.reasons("speed") == {"lost_message"}
    assert (requests(server, "CreateSession"), requests(server, "CreateSubscription")) == (1, 2)


def test_12_values_that_stop_while_keep_alives_go_on_are_caught_by_the_heartbeat(server, record):
    server.add(name="cycle")
    server.count(name="cycle", period_ms=50)
    recorder = record(heartbeat="nsu=urn:drivelife:test;s=cycle")
    counting(server, recorder)
    server.freeze_sampling()
    recorder.wait_for_gap("force", "stalled")
    recorder.wait_for_coverage("force", "speed")
    assert recorder.missing("force", recorder.finish(server))
    assert recorder.reasons("speed") == {"stalled"}
    assert "stalled" in [report.state for report in recorder.reports]


def test_13_a_held_value_ends_where_the_server_last_vouched_for_it(relay, record):
    recorder = record()
    relay.cut()
    recorder.wait_for_state("unreachable")
    noticed_us = time.time_ns() // 1000
    wait_until(lambda: len(recorder.gaps("speed")) > 5)
    assert recorder.gaps("speed")[0].start_us == recorder.covered_until("speed") < noticed_us


def test_14_an_overflowing_queue_is_a_gap_from_the_value_before(server, relay, record):
    recorder = record()
    assert recorder.signal_report("force").queue_size == 5000
    counting(server, recorder)
    outage(server, relay, recorder, lambda: server.shrink_queues(to=10))
    assert recorder.missing("force", recorder.finish(server))
    overflow = recorder.gaps("force", "overflow")[0]
    assert (overflow.start_us, overflow.end_us) == recorder.holes("force")[0]
    assert overflow.end_us in recorder.times("force")
    assert recorder.holes("speed") == []


def test_15_the_sampling_that_the_server_granted_is_stored_and_shown(server, record):
    server.add(name="slow", fastest_ms=200)
    recorder = record("slow", sampling_s=0.01)
    assert recorder.signal_report("slow").sampling_s == 0.2
    assert {block.interval_us for block in recorder.blocks("slow")} == {200_000}
    assert "every 200 ms, not every 10 ms" in recorder.reports[-1].warnings[0]


def test_16_a_slow_sink_makes_the_server_queue_and_an_overflow_is_a_gap(server, record):
    recorder = record()
    counting(server, recorder)
    recorder.open.clear()
    wait_until(lambda: server.state()["unacknowledged"] >= 3)
    publishes = requests(server, "Publish")
    server.shrink_queues(to=10)
    before = len(server.sent(name="force"))
    wait_until(lambda: len(server.sent(name="force")) > before + 40)
    assert requests(server, "Publish") <= publishes + 1
    recorder.open.set()
    assert recorder.missing("force", recorder.finish(server))
    assert recorder.reasons("force") == {"overflow"}


def test_17_a_namespace_that_moves_is_found_by_its_uri(restart, record):
    recorder = record("speed")
    impostor = {"name": "speed", "value": 666, "other": True}
    restart(namespaces_before=1, nodes=[impostor, {"name": "speed", "value": 4}])
    recorder.wait_for_value("speed", 4)
    assert {block.last_value for block in recorder.blocks("speed")} == {3, 4}


def test_18_a_server_that_refuses_filters_is_sent_none(server, record):
    server.fault(service="CreateMonitoredItems", status="BadFilterNotAllowed", if_filter=True)
    assert record().last_value("speed") == 3
    assert requests(server, "CreateMonitoredItems") == 1


@pytest.mark.parametrize("status", ["BadTooManyOperations", "drop"])
def test_19_a_request_that_is_too_large_is_split(server, record, status):
    names = [f"axis{number}" for number in range(30)]
    for number, name in enumerate(names):
        server.add(name=name, value=number)
    server.fault(service="CreateMonitoredItems", status=status, from_size=9)
    recorder = record(*names)
    assert [recorder.last_value(name) for name in names] == list(range(30))
    assert server.state()["items"] == 30


def test_20_fewer_publish_requests_are_kept_open_if_the_server_says_so(server, relay, record):
    recorder = record()
    counting(server, recorder)
    server.limit_publish_requests(to=1)
    server.fault(service="Publish", status="BadTooManyPublishRequests", times=4)
    publishes, started = requests(server, "Publish"), time.monotonic()
    recorder.wait_for_more("force", 50)
    assert requests(server, "Publish") - publishes < 10 + (time.monotonic() - started) / 0.1
    assert recorder.finish(server) == recorder.pairs("force")
    assert relay.connections == 1


@pytest.mark.parametrize("years", [-26, 3])
def test_21_a_clock_that_steps_starts_a_segment_with_a_new_offset(server, record, years):
    recorder = record()
    counting(server, recorder)
    server.shift_clock(by_ms=years * YEAR_MS)
    recorder.wait_for_more("force", 25)
    sent = recorder.finish(server)
    assert recorder.values("force") == [value for _, value in sent]
    errors_us = [ours - true for ours, (true, _) in zip(recorder.times("force"), sent, strict=True)]
    assert errors_us[0] == 0
    assert len(set(errors_us[-10:])) == 1
    assert max(map(abs, errors_us)) < 1_000_000
    assert sum(block.opens for block in recorder.blocks("force")) == 1
    assert recorder.reasons("force") <= {"clock_step"}
    wait_until(lambda: abs(recorder.reports[-1].clock_offset_s + years * YEAR_MS / 1000) < 1)


def test_22_absent_frozen_and_shared_timestamps_keep_every_value(server, record):
    recorder = record()
    frozen_ms = time.time_ns() // 1_000_000
    for value, time_ms in enumerate([frozen_ms, frozen_ms, None], start=1):
        server.set(name="force", value=value, time_ms=time_ms)
    for value in (4, 5, 6, 7):
        recorder.wait_for_coverage("force")
        server.set(name="force", value=value, time_ms=frozen_ms if value > 4 else None)
    recorder.wait_for_value("force", 7)
    assert recorder.values("force") == [1, 2, 3, 4, 5, 6, 7]
    assert recorder.times("force")[-1] > recorder.times("force")[-2] + 250_000
    assert recorder.holes("force") == []
    wait_until(lambda: recorder.signal_report("force").timestamps == "server")


def test_23_the_channel_is_renewed_whatever_either_clock_says(server, relay, record, monkeypatch):
    server.shift_clock(by_ms=-YEAR_MS)
    recorder = record(timing=replace(QUICK, channel_s=2.5))
    counting(server, recorder)
    monkeypatch.setattr(clock, "_wall_us", lambda: time.time_ns() // 1000 - 3_600_000_000)
    wait_until(lambda: relay.tokens >= 3)
    recorder.wait_for_more("force", 20)
    assert [value for _, value in recorder.finish(server)] == recorder.values("force")
    assert (relay.connections, recorder.holes("force")) == (1, [])


def test_24_a_good_value_with_other_bits_set_is_good(server, record):
    recorder = record()
    for value, status in enumerate([0xC0, "GoodLocalOverride", "UncertainLastUsableValue", "Good"]):
        server.set(name="force", value=value + 1, status=status)
        time.sleep(0.003)  # for distinct timestamps
    recorder.wait_for_value("force", 4)
    assert recorder.values("force") == [1, 2, 4]
    assert recorder.reasons("force") == {"bad_value"}


@pytest.mark.parametrize(
    ("value", "kind", "name"),
    [({"low": 1, "high": 2}, "ExtensionObject", "Structure"), ([1, 2], "ByteString", "ByteString")],
)
def test_25_a_value_that_is_no_number_is_named_for_that_signal(server, record, value, kind, name):
    recorder = record()
    counting(server, recorder)
    server.set(name="speed", value=value, type=kind)
    assert f"of type {name}" in recorder.wait_for_gap("speed", "bad_node").detail
    assert recorder.finish(server) == recorder.pairs("force")


def test_26_an_endpoint_that_names_another_host_is_still_reached(server, relay, record):
    server.advertise(url="opc.tcp://plc.invalid:4840")
    assert record().last_value("speed") == 3
    assert relay.connections == 1


def test_27_a_new_server_certificate_keeps_the_gap_open_until_trusted(
    server, restart, record, tmp_path
):
    def certificate(folder):
        return pki.read_certificate(server.folder / folder / "own/certs/certificate.pem")

    restart(secure=True)
    pki.trust(tmp_path, certificate("pki"))
    recorder = record(security="Basic256Sha256", pki=tmp_path)
    restart(secure=True, pki="renewed")
    detail = recorder.wait_for_gap("speed", "refused").detail
    assert pki.fingerprint(certificate("renewed")) in detail
    assert server.state()["sessions"] == 0
    pki.trust(tmp_path, certificate("renewed"))
    recorder.wait_for_coverage("speed")
    assert "refused" in recorder.reasons("speed")


@pytest.mark.parametrize("stuck", [False, True], ids=["short answers", "same point for ever"])
def test_28_history_is_paged_while_it_makes_progress(server, relay, record, stuck):
    server.remove(name="force")
    server.add(name="force", history=True)
    server.cut_history(values=7, stuck=stuck)
    recorder = record()
    counting(server, recorder)
    outage(server, relay, recorder, server.end_sessions)
    sent = recorder.finish(server)
    if stuck:
        wait_until(lambda: requests(server, "HistoryRead") == 3)
        recorder.wait_for_coverage("force")
        assert recorder.missing("force", sent)
        assert (recorder.reasons("force"), requests(server, "HistoryRead")) == ({"unreachable"}, 3)
    else:
        wait_until(lambda: recorder.pairs("force") == sent)
        assert recorder.holes("force") == []
    recorder.wait_for_coverage("speed")
    assert recorder.reasons("speed") == {"unreachable"}
