import pytest
from asyncua import sync, ua

from tests.support.needs import need_node_modules
from tests.support.node_server import NAMESPACE, NodeServer
from tests.support.recorder import Recorder, source_for
from tests.support.relay import Relay
from tests.support.waiting import free_port


@pytest.fixture(scope="session")
def _node_process(tmp_path_factory):
    with NodeServer(need_node_modules(), tmp_path_factory.mktemp("node")) as server:
        yield server


@pytest.fixture(scope="session")
def python_server():
    """asyncua's own server, without security. Index 2 is the tests' namespace."""
    server = sync.Server()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{free_port()}")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    server.register_namespace(NAMESPACE)
    server.endpoint = server.aio_obj.endpoint
    with server:
        yield server


@pytest.fixture
def server(_node_process):
    """node-opcua with a force that tests change and a speed that stays 3."""
    _node_process.reset()
    _node_process.add(name="force")
    _node_process.add(name="speed", value=3)
    return _node_process


@pytest.fixture
def restart(server):
    """Starts the server anew with other options, and with the usual ones after the test."""

    def start(nodes=({"name": "force"}, {"name": "speed", "value": 3}), **options):
        server.start(nodes=nodes, **options)

    yield start
    server.start()


@pytest.fixture
def relay(server):
    with Relay(server.port) as cable:
        yield cable


@pytest.fixture
def record(relay):
    """Starts clients behind the relay. Unless told not to, waits until every signal is covered."""
    recorders = []

    def start(*signals, wait=True, checkpoint=None, resume_us=None, **settings):
        source = source_for(relay.endpoint, *(signals or ("force", "speed")), **settings)
        recorder = Recorder(source, checkpoint=checkpoint, resume_us=resume_us)
        recorders.append(recorder)
        if wait:
            recorder.wait_for_state("connected")
            recorder.wait_for_coverage(*(i.signal for i in source.items if not i.period_us))
        return recorder

    yield start
    for recorder in recorders:
        recorder.stop()
