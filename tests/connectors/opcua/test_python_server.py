"""asyncua's server is lenient where node-opcua is strict, and the other way round."""

from dataclasses import replace

import pytest
from asyncua import ua

from tests.support.recorder import QUICK, Recorder, source_for
from tests.support.relay import Relay

pytestmark = pytest.mark.slow


@pytest.fixture
def plant(python_server, request):
    name = request.node.name
    node = python_server.nodes.objects.add_variable(ua.NodeId(name, 2), name, 0.0)
    with Relay(python_server.endpoint.port) as relay:
        # 30 s at 0.3 s a value is a queue of 100.
        recorder = Recorder(
            source_for(relay.endpoint, name, timing=replace(QUICK, outage_s=30), sampling_s=0.3)
        )
        recorder.wait_for_value(name, 0)
        yield name, node, relay, recorder
        recorder.stop()


def write_during_a_cut(plant, values):
    name, node, relay, recorder = plant
    relay.cut()
    recorder.wait_for_state("unreachable")
    for value in values:
        node.write_value(float(value))
    relay.restore()
    recorder.wait_for_value(name, values[-1])
    return name, recorder


def test_a_cut_loses_nothing(plant):
    name, recorder = write_during_a_cut(plant, range(1, 51))
    assert (recorder.values(name), recorder.holes(name)) == (list(range(1, 51)), [])


def test_a_full_queue_is_a_gap_though_no_flag_says_so(plant):
    name, recorder = write_during_a_cut(plant, range(1, 400))
    recorder.wait_for_gap(name, "overflow")
    assert recorder.values(name)[-100:] == list(range(300, 400))
    assert recorder.holes(name)
