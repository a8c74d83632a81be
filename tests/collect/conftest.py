import pytest

from tests.support.needs import need_node_modules
from tests.support.node_server import NodeServer


@pytest.fixture(scope="module")
def running_server(tmp_path_factory):
    with NodeServer(need_node_modules(), tmp_path_factory.mktemp("node")) as server:
        yield server


@pytest.fixture
def server(running_server):
    yield running_server
    running_server.reset()
