from dataclasses import replace

import pytest

from benchmarks.faults import describe, fault_run
from drivelife.store.samples import write_live
from tests.support.collecting import Account, Counters, apply
from tests.support.needs import need_node_modules
from tests.support.spooled import START_US, second


@pytest.mark.slow
def test_after_random_faults_every_value_is_stored_once_or_in_a_gap(tmp_path):
    result = fault_run(tmp_path, need_node_modules(), seed=1, duration_s=18)
    assert result.passed, describe(result)
    assert {"kill -9", "database crash", "controller restart"} <= result.faults.keys()


def test_the_account_notices_lost_and_doubled_values(connection):
    apply(connection, {"ram": "opc.tcp://127.0.0.1:4840"})  # nothing connects to it
    counters = Counters(None, ["ram"])
    counters.sent["ram", "force"] = [(START_US + n * 100_000, n) for n in range(40)]
    faulty = second(0).values.copy()
    faulty[5] = 4
    write_live(connection, [replace(second(0), values=faulty), second(2)])
    assert counters.account(connection) == Account(
        stored_once=18,
        doubled=1,
        in_gaps={"collector_down": 10},
        lost_in_silence=11,  # one within a block, and ten after the last with no gap on record
        overlapping_blocks=0,
    )
