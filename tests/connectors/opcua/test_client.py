import asyncio
import contextlib
import time
from dataclasses import replace

import pytest

from drivelife_connectors.opcua import clock
from drivelife_connectors.opcua.client import ControllerClient
from drivelife_connectors.opcua.contract import Item
from drivelife_connectors.opcua.link import Link
from drivelife_connectors.opcua.survey import survey
from tests.support.collecting import fleet_text
from tests.support.node_server import node_id
from tests.support.recorder import source_for
from tests.support.waiting import wait_until

pytestmark = pytest.mark.slow


def sent_more(server, count=20, name="force"):
    before = len(server.sent(name=name))
    wait_until(lambda: len(server.sent(name=name)) > before + count)


def test_changes_arrive_with_their_source_times_and_a_constant_stays_covered(server, record):
    recorder = record()
    server.count(name="force")
    recorder.wait_for_more("force", 20)
    assert recorder.finish(server) == recorder.pairs("force")
    assert recorder.holes("force") == recorder.holes("speed") == recorder.all_gaps == []
    assert {(block.held, block.change_only) for block in recorder.blocks("speed")} == {(3, True)}
    assert set(server.state()["requests"]) == {
        *("GetEndpoints", "CreateSession", "ActivateSession", "Read"),
        *("CreateSubscription", "CreateMonitoredItems", "Publish"),
    }
    recorder.stop(keep=False)
    assert server.state()["sessions"] == 0


def test_a_message_that_went_missing_is_republished(server, record):
    recorder = record()
    server.count(name="force")
    server.lose_messages(times=2, keep_for_republish=True)
    wait_until(lambda: server.state()["requests"].get("Republish") == 2)
    assert recorder.finish(server) == recorder.pairs("force")
    wait_until(lambda: server.state()["unacknowledged"] == 0)
    assert recorder.all_gaps == []


def test_a_subscription_is_transferred_when_its_session_is_gone(server, restart, relay, record):
    restart(anonymous_transfer=True)
    recorder = record()
    server.count(name="force")
    recorder.wait_for_more("force")
    relay.cut()
    recorder.wait_for_state("unreachable")
    server.end_sessions(keep_subscriptions=True)
    sent_more(server)
    relay.restore()
    assert recorder.finish(server) == recorder.pairs("force")
    assert recorder.holes("speed") == []
    assert server.state()["requests"]["TransferSubscriptions"] == 1


@pytest.mark.parametrize("ending", ["killed in a delivery", "stopped"])
def test_the_next_process_goes_on_from_the_checkpoint_without_loss(server, record, ending):
    first = record()
    server.count(name="force")
    first.wait_for_more("force")
    if ending == "stopped":
        first.stop(keep=True)
    else:
        first.open.clear()
        wait_until(lambda: server.state()["unacknowledged"] >= 3)
        first.kill()
    sent_more(server)
    server.add(name="position", value=5)
    second = record("force", "speed", "position", checkpoint=first.checkpoint)
    sent = second.finish(server)
    second.all_blocks += first.all_blocks
    assert second.pairs("force") == sent
    assert second.holes("force") == second.holes("speed") == []
    assert server.state()["sessions"] == 1


@pytest.mark.parametrize("checkpoint", [b"\xff\x00", b"{}\n[]", b"[]\n1"])
def test_a_damaged_checkpoint_is_passed_over(record, checkpoint):
    assert record(checkpoint=checkpoint).last_value("speed") == 3


def test_a_new_process_reads_history_from_where_the_store_ends(server, record):
    server.add(name="kept", history=True)
    server.count(name="kept")
    sent_more(server, name="kept")
    resume_us = server.sent(name="kept")[5][0]
    recorder = record("kept", resume_us={("d", "kept"): resume_us})
    sent = recorder.finish(server, "kept")
    wait_until(lambda: recorder.pairs("kept") == sent[5:])
    assert recorder.holes("kept") == []


def test_history_is_read_again_after_its_connection_ended(server, record):
    server.add(name="kept", history=True)
    server.count(name="kept")
    sent_more(server, name="kept")
    server.fault(service="HistoryRead", status="drop", times=1)
    recorder = record("kept", resume_us={("d", "kept"): server.sent(name="kept")[0][0]})
    sent = recorder.finish(server, "kept")
    wait_until(lambda: recorder.pairs("kept") == sent)


def test_items_change_without_a_gap_on_the_others(server, record):
    recorder = record()
    server.count(name="force")
    server.add(name="position", value=5)
    recorder.update(source_for(recorder.source.endpoint, "force", "position"))
    recorder.wait_for_value("position", 5)
    assert recorder.finish(server) == recorder.pairs("force")
    assert recorder.gaps("force") == recorder.gaps("speed") == []
    assert server.state()["items"] == 2


def test_another_sampling_interval_takes_effect_in_a_new_session(server, record):
    recorder = record()
    recorder.update(replace(recorder.source, sampling_s=0.1))
    wait_until(lambda: recorder.signal_report("speed").sampling_s == 0.1)
    recorder.wait_for_coverage("speed")
    assert recorder.reasons("speed") == {"collector_down"}
    assert server.state()["sessions"] == 1


def test_the_limits_that_a_server_states_are_kept(server, restart, record):
    names = [f"axis{number}" for number in range(7)]
    restart(nodes=[{"name": name} for name in names], limits={"maxMonitoredItemsPerCall": 3})
    record(*names)
    assert server.state()["requests"]["CreateMonitoredItems"] == 3


@pytest.mark.parametrize(
    ("node", "words"), [("Ram.Force", "not a node id"), ("nsu=urn:x;s=force", "no namespace urn:x")]
)
def test_a_node_id_that_cannot_be_resolved_is_explained(record, node, words):
    recorder = record(Item(drive="d", signal="force", node=node), wait=False)
    assert words in recorder.wait_for_gap("force", "bad_node").detail


@pytest.mark.parametrize("counter", [0, node_id("count")], ids=["in the array", "in a node"])
def test_buffers_give_1_khz_and_a_skipped_count_is_a_gap(server, relay, record, counter):
    server.add(name="curve", type="Float", value=[0] * (101 if counter == 0 else 100))
    server.add(name="count", type="UInt16")
    item = Item(drive="d", signal="curve", node=node_id("curve"), period_us=1000, counter=counter)
    recorder = record(item, "speed")
    server.buffers(name="curve", counter="count" if counter else None, skip=[3])
    recorder.wait_for_more("curve", 400)
    relay.cut()
    sent_more(server, 300, "curve")
    relay.restore()
    assert recorder.finish(server, "curve") == recorder.pairs("curve")
    (gap,) = recorder.gaps("curve", "skipped_buffer")
    assert recorder.holes("curve") == [(gap.start_us, gap.start_us + 100_000)]


def test_a_stopped_plc_is_a_gap_until_its_heartbeat_returns(server, record):
    server.add(name="cycle")
    server.count(name="cycle", period_ms=50)
    recorder = record(heartbeat=node_id("cycle"))
    last_beat_us = server.halt(name="cycle")[-1][0]
    recorder.wait_for_state("stalled")
    recorder.wait_for_gap("speed", "stalled")
    assert recorder.covered_until("speed") <= last_beat_us
    server.count(name="cycle", period_ms=50, first=10_000)
    recorder.wait_for_coverage("speed")
    recorder.wait_for_state("connected")
    assert recorder.reasons("speed") == {"stalled"}


def test_a_heartbeat_node_that_does_not_exist_is_a_warning(record):
    recorder = record(heartbeat=node_id("nothing"))
    assert "heartbeat is not being watched" in recorder.reports[-1].warnings[0]


def test_source_times_on_a_clock_of_their_own_keep_their_spacing(server, record):
    recorder = record()
    server.count(name="force", source_shift_ms=-86_400_000)
    recorder.wait_for_more("force", 20)
    sent = recorder.finish(server)
    (error_us,) = {
        ours - true for ours, (true, _) in zip(recorder.times("force"), sent, strict=True)
    }
    assert abs(error_us) < 2_000_000


def test_nothing_is_held_across_a_leap_of_our_own_clock(record, monkeypatch):
    recorder = record()
    monkeypatch.setattr(clock, "_wall_us", lambda: time.time_ns() // 1000 + 3_600_000_000)
    wait_until(lambda: recorder.holes("speed"))
    ((start_us, end_us),) = recorder.holes("speed")
    assert (end_us - start_us > 3_599_000_000, recorder.reasons("speed")) == (True, {"clock_step"})


def test_buffers_are_recovered_from_history_by_their_counter(server, record):
    server.add(name="curve", type="Float", value=[0] * 101, history=True, time_ms=1)
    server.buffers(name="curve", counter=None)
    sent_more(server, 500, "curve")
    item = Item(drive="d", signal="curve", node=node_id("curve"), period_us=1000, counter=0)
    recorder = record(item, resume_us={item.key: server.sent(name="curve")[150][0]})
    recorder.wait_for_more("curve", 500)
    sent = recorder.finish(server, "curve")
    wait_until(lambda: recorder.pairs("curve") == sent[150:])
    assert recorder.holes("curve") == []


def test_what_the_sink_raises_ends_the_client(server):
    class Broken:
        async def deliver(self, *_):
            raise OSError("disk")

        def report(self, report):
            pass

    with pytest.raises(OSError, match="disk"):
        asyncio.run(ControllerClient(source_for(server.endpoint, "force"), Broken()).run())


def test_a_stop_ends_the_client_even_if_the_library_swallows_the_cancellation(
    server, record, monkeypatch
):
    opened, waiting = Link.open, []

    async def deaf_once(link):
        with contextlib.suppress(asyncio.CancelledError):
            waiting.append(link)
            await asyncio.Event().wait()
        await opened(link)

    monkeypatch.setattr(Link, "open", deaf_once)
    recorder = record(wait=False)
    wait_until(lambda: waiting)
    recorder.stop()
    assert len(waiting) == 1


def test_a_server_that_cannot_change_its_publishing_gets_a_new_subscription(server, record):
    server.grant_queues(of=4)
    server.fault(service="ModifySubscription", status="BadServiceUnsupported")
    record(sampling_s=0.02)
    requests = server.state()["requests"]
    assert (requests["ModifySubscription"], requests["CreateSubscription"]) == (1, 2)


def test_an_element_of_an_array_is_recovered_from_history(server, record):
    server.add(name="all", type="Float", value=[0] * 21, history=True, time_ms=1)
    server.buffers(name="all", length=20)
    sent_more(server, 400, "all")
    item = Item(drive="d", signal="all", node=node_id("all"), index=0)
    recorder = record(item, resume_us={item.key: server.sent(name="all")[0][0]})
    wait_until(lambda: recorder.values("all")[:30] == list(range(1, 31)))


def test_browsing_names_no_view_as_the_dotnet_stack_demands(server):
    server.add(name="ram", unit="kN")
    server.fault(service="Browse", status="BadNodeNotInView", if_view=True)
    (variable,) = asyncio.run(survey(source_for(server.endpoint), ["ram"])).variables
    assert (variable.unit, variable.unit_problem) == ("kN", None)


def test_check_says_so_if_it_cannot_see_the_units(server, cli, tmp_path):
    server.add(name="plc.force")
    server.add(name="plc.speed")
    server.fault(service="Browse", status="BadServiceUnsupported")
    (tmp_path / "fleet.yaml").write_text(fleet_text({"plc": server.endpoint}))
    result = cli("check", tmp_path / "fleet.yaml", "--seconds", 1)
    assert "The unit of the force was not checked" in result.stdout
