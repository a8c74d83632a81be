"""Real collector processes between node-opcua and PostgreSQL."""

import signal
import time

import pytest

from drivelife.collect.assignment import spool_root
from drivelife.collect.leases import LEASE_S
from drivelife.store import collectors
from tests.support.collecting import Command, Counters, apply, connected, outage
from tests.support.relay import Relay
from tests.support.waiting import wait_until

pytestmark = pytest.mark.slow


def now_us():
    return time.time_ns() // 1000


def counters_on(server, *drives, **options):
    counters = Counters(server, drives, **options)
    for node in counters.nodes():
        server.add(**node)
    return counters


def start_counting(counters, connection):
    counters.wait_for_samples(connection, now_us())
    counters.start()
    counters.wait_for_samples(connection, now_us())


def settle(counters, connection):
    counters.halt()
    counters.wait_for_samples(connection, now_us())
    return counters.account(connection)


def spooled_bytes():
    return sum(file.stat().st_size for file in spool_root().glob("*/*.seg"))


def wait_for_spool_to_grow():
    before = spooled_bytes()
    wait_until(lambda: spooled_bytes() > before + 5000, "the spool to grow")


def test_a_database_outage_with_a_kill_9_in_it_loses_nothing(
    server, database_server, connection, tmp_path
):
    counters = counters_on(server, "a", "b")
    apply(connection, {"a": server.endpoint, "b": server.endpoint})
    with Command(tmp_path / "log", "collect") as collector:
        start_counting(counters, connection)
        with outage(database_server, connection):
            wait_until(lambda: "wait in the spool" in collector.output, "the outage to be noticed")
            wait_for_spool_to_grow()
            collector.end(signal.SIGKILL)
            collector.start()
            wait_for_spool_to_grow()
        account = settle(counters, connection)
    assert account.is_lossless, account
    assert "last known controllers" in collector.output
    assert "Traceback" not in collector.output


def test_a_dead_controller_holds_up_no_other_and_is_picked_up_later(server, connection, tmp_path):
    alive, late = counters_on(server, "a"), counters_on(server, "b")
    with Relay(server.port) as relay, Command(tmp_path / "log", "collect") as collector:
        relay.cut()
        wait_until(lambda: "Waiting for" in collector.output, "the collector to wait for a fleet")
        apply(connection, {"a": server.endpoint, "b": relay.endpoint})
        start_counting(alive, connection)
        wait_until(lambda: collectors.controller_states(connection)["b"].state == "unreachable")
        reasons = "SELECT DISTINCT reason FROM gap_note WHERE drive_id = 'b'"
        assert wait_until(lambda: connection.execute(reasons).fetchall()) == [("unreachable",)]
        relay.restore()
        late.wait_for_samples(connection, now_us())
        assert settle(alive, connection).is_lossless


def test_apply_takes_effect_without_touching_unchanged_drives(server, connection, tmp_path):
    kept, added = counters_on(server, "a"), counters_on(server, "c")
    counters_on(server, "b")
    with Relay(server.port) as relay, Command(tmp_path / "log", "collect"):
        apply(connection, {"a": relay.endpoint, "b": server.endpoint})
        start_counting(kept, connection)
        connections = relay.connections
        apply(connection, {"a": relay.endpoint, "c": server.endpoint})
        added.wait_for_samples(connection, now_us())
        wait_until(lambda: server.state()["subscriptions"] == 2, "b's subscription to be deleted")
        assert settle(kept, connection).is_lossless
        assert relay.connections == connections
        assert collectors.controller_states(connection).keys() == {"a", "c"}


def test_collectors_share_and_hand_over_without_loss_or_doubling(server, connection, tmp_path):
    counters = counters_on(server, *"abcd")
    apply(connection, dict.fromkeys("abcd", server.endpoint))

    def shares():
        holders = list(connected(connection).values())
        return sorted(holders.count(holder) for holder in set(holders))

    elsewhere = Command(tmp_path / "second", "collect", DRIVELIFE_HOME=tmp_path / "elsewhere")
    with Command(tmp_path / "first", "collect") as first:
        start_counting(counters, connection)
        with elsewhere:
            wait_until(lambda: shares() == [2, 2], "fair shares")
            wait_until(lambda: first.output.count("No longer collecting") == 2, "the handover")
            assert elsewhere.end(signal.SIGTERM) == 0
        wait_until(lambda: shares() == [4], "the first to take all back")
        with Command(tmp_path / "third", "collect") as beside:
            wait_until(lambda: first.output.count("No longer collecting") == 4, "the handover")
            beside.end(signal.SIGKILL)
        account = settle(counters, connection)
        wait_until(lambda: len(list(spool_root().iterdir())) == 1, "the orphan to be adopted")
    assert account.is_lossless, account


def test_dead_and_frozen_collectors_lose_their_leases_and_fill_the_hole_on_return(
    server, connection, tmp_path
):
    counters = counters_on(server, "a", "b")
    apply(connection, {"a": server.endpoint, "b": server.endpoint})
    frozen, killed, heir = (
        Command(tmp_path / f"{name}.log", "collect", DRIVELIFE_HOME=tmp_path / name)
        for name in ("frozen", "killed", "heir")
    )

    def holders():
        return set(connected(connection).values())

    with frozen, killed:
        wait_until(lambda: len(holders()) == 2, "each to hold a controller")
        start_counting(counters, connection)
        gone = holders()
        frozen.process.send_signal(signal.SIGSTOP)
        killed.end(signal.SIGKILL)
        last_seen_at = min(c.seen_at for c in collectors.living_collectors(connection))
        with heir:
            wait_until(lambda: len(connected(connection)) == 2 and not holders() & gone, "takeover")
            taken_at = max(s.since for s in collectors.controller_states(connection).values())
            assert (taken_at - last_seen_at).total_seconds() >= LEASE_S
            counters.wait_for_samples(connection, now_us())
            counters.halt()
            frozen.process.send_signal(signal.SIGCONT)
            killed.start()
            wait_until(lambda: counters.account(connection).is_lossless, "the holes to be filled")


def test_a_full_spool_becomes_a_gap_and_a_visible_problem(
    server, database_server, connection, tmp_path
):
    counters = counters_on(server, "a")
    apply(connection, {"a": server.endpoint})

    def problem():
        return collectors.controller_states(connection)["a"].collector_problem or ""

    with Command(tmp_path / "log", "collect", DRIVELIFE_SPOOL_LIMIT_MB=0.02) as collector:
        start_counting(counters, connection)
        with outage(database_server, connection):
            wait_until(lambda: "reached its limit" in collector.output, "the spool to fill")
        account = settle(counters, connection)
        wait_until(lambda: "reached its limit" in problem(), "the problem to be shown")
    assert account.is_honest, account
    assert account.in_gaps.keys() == {"spool_full"}
    assert collector.output.count("reached its limit") == 1


def test_a_missing_secret_is_the_state_of_its_controller(server, connection, tmp_path):
    apply(connection, {"a": server.endpoint}, username="reader", password="${NO_SUCH_SECRET}")

    def detail():
        state = collectors.controller_states(connection).get("a")
        return state and state.state == "refused" and state.detail

    with Command(tmp_path / "log", "collect"):
        assert "NO_SUCH_SECRET" in wait_until(detail, "the refusal")
