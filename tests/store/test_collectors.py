import pytest

from drivelife.store import collectors
from drivelife.store.collectors import LinkReport, SpoolReport

FULL = SpoolReport(spool_bytes=9, spool_limit_bytes=10, spool_full=True, problem="It is full.")
CONNECTED = LinkReport(state="connected", clock_offset_s=3.5, sampling_s=0.1)


@pytest.fixture
def held(connection):
    """Collector a holds plc, and has said that it is connected."""
    collectors.renew(connection, "a", FULL, lease_s=600)
    collectors.take(connection, "a", ["plc"])
    collectors.report_links(connection, "a", {"plc": CONNECTED})
    return connection


def test_a_living_collectors_report_is_shown(held):
    state = collectors.controller_states(held)["plc"]
    assert (state.state, state.clock_offset_s, state.sampling_s) == ("connected", 3.5, 0.1)
    assert (state.collector, state.collector_problem) == ("a", "It is full.")
    (collector,) = collectors.living_collectors(held)
    assert (collector.spool_bytes, collector.spool_full) == (9, True)


def test_the_state_is_unknown_once_its_collector_has_died(held):
    collectors.renew(held, "a", FULL, lease_s=0)
    state = collectors.controller_states(held)["plc"]
    assert (state.state, state.clock_offset_s, state.sampling_s) == ("unknown", None, None)
    assert collectors.living_collectors(held) == []


def test_since_moves_with_the_state_and_not_with_its_detail(held):
    def since_after(report):
        collectors.report_links(held, "a", {"plc": report})
        return collectors.controller_states(held)["plc"].since

    first = since_after(CONNECTED)
    assert since_after(LinkReport(state="connected", detail="A node is missing.")) == first
    assert since_after(LinkReport(state="unreachable")) > first


def test_a_former_holder_changes_nothing(held):
    collectors.renew(held, "b", FULL, lease_s=600)
    collectors.take(held, "b", ["plc"])
    collectors.report_links(held, "a", {"plc": CONNECTED})
    collectors.resign(held, "a", {"plc": b"stale"})
    assert collectors.controller_states(held)["plc"].state == "connecting"
    assert collectors.take(held, "b", ["plc"]) == {}


def test_a_checkpoint_that_is_left_behind_goes_to_one_successor(held):
    collectors.resign(held, "a", {"plc": b"here"})
    collectors.renew(held, "b", FULL, lease_s=600)
    assert collectors.take(held, "b", ["plc"]) == {"plc": b"here"}
    assert collectors.take(held, "b", ["plc"]) == {}
