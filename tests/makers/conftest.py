import pytest

from tests.support.makers import Bench


@pytest.fixture
def bench(cli, database, tmp_path):
    return Bench(cli, tmp_path)
