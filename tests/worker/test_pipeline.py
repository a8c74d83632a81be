"""Stages get their items in order, and an error ends all threads."""

import threading
import time
from functools import partial

import numpy as np
import pytest

from drivelife.process.lane import Pipeline


@pytest.mark.parametrize("failing", [None, 0, 7, 29])
def test_each_stage_gets_its_items_in_order_whatever_fails(failing):
    def make(number, pause_s):
        time.sleep(pause_s)
        if number == failing:
            raise ValueError(number)
        made.append(number)
        return number

    def run():
        with Pipeline([first.append, second.append]) as pipeline:
            for number in range(30):
                samples = random.choice([1, 10**6, 10**6, 10**6])
                pipeline.add(partial(make, number, random.uniform(0, 0.003)), samples)

    random, made, first, second = np.random.default_rng(0), [], [], []
    if failing is None:
        run()
    else:
        with pytest.raises(ValueError, match=f"^{failing}$"):
            run()
    assert first == second == sorted(made)
    assert first[:failing] == list(range(30))[:failing]
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("Lane")]
