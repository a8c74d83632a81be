import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from drivelife_connectors.simulator.feeds import Replay, Variable
from tests.support.spooled import START_US

FORCE = Variable("recording", "Force")


@given(st.lists(st.integers(0, 5_000_000)))
def test_a_replay_keeps_its_spacing_and_is_bad_between_passes_whenever_it_is_asked(calls_us):
    replay = Replay({FORCE: (np.array([500, 100_500, 200_500]), np.array([1.0, 2.0, 3.0]))})
    served = [
        (time_us - START_US, None if math.isnan(value) else value)
        for call_us in [0, *sorted(calls_us), 5_000_000]
        for _, time_us, value in replay.due(START_US + call_us)
    ]
    one_pass = [(0, 1), (100_000, 2), (200_000, 3), (300_000, None)]
    assert served == [(n * 2_300_000 + at, value) for n in range(3) for at, value in one_pass]
