import pytest

from benchmarks.faults import describe, fault_run
from tests.support.needs import need_node_modules


@pytest.mark.slow
def test_after_random_faults_every_value_is_stored_once_or_in_a_gap(tmp_path):
    result = fault_run(tmp_path, need_node_modules(), seed=1, duration_s=24)
    assert result.passed, describe(result)
    assert {"kill -9", "database crash", "controller restart"} <= result.faults.keys()
