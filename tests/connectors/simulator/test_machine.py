from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivelife_connectors.simulator.history import history
from drivelife_connectors.simulator.plant import GANTRY, MACHINES, MILL_X, PRESS
from tests.support.spooled import START_US

DAY_US = 86_400 * 10**6
each_machine = pytest.mark.parametrize("machine", MACHINES, ids=lambda machine: machine.id)


def one_cycle(machine, **sensors):
    """Return a cycle at 1 kHz, as read by the given sensors."""
    start_us = START_US - START_US % machine.cycle_us
    times_us = np.arange(start_us, start_us + machine.cycle_us, 1000)
    return replace(machine, sensors=sensors).sample(times_us)


@given(st.sampled_from(MACHINES), st.lists(st.integers(0, 2**51), min_size=1, max_size=5))
def test_a_moment_reads_the_same_in_any_batch(machine, moments_us):
    together = machine.sample(np.array(moments_us))
    alone = machine.sample(np.array(moments_us[-1:]))
    assert {q: v[-1] for q, v in together.items()} == {q: v[0] for q, v in alone.items()}


@each_machine
def test_velocity_adds_up_to_position_and_the_cycle_closes(machine):
    read = one_cycle(machine, position=1e-6, velocity=1e-6)
    travelled_mm = np.cumsum(read["velocity"]) / 1000
    np.testing.assert_allclose(read["position"][0] + travelled_mm, read["position"], atol=0.3)
    assert read["position"][-1] == read["position"][0]


@each_machine
def test_the_motor_never_does_less_work_than_the_nut(machine):
    read = one_cycle(
        replace(machine, inertia_kg_m2=0), force=1e-6, velocity=1e-6, torque=1e-6, speed=1e-6
    )
    motor_w = read["torque"] * read["speed"] * 2 * np.pi / 60
    nut_w = read["force"] * read["velocity"] / 1000
    assert (motor_w >= nut_w - 1e-3).all()
    driving = nut_w > 0
    assert nut_w[driving].sum() / motor_w[driving].sum() == pytest.approx(machine.efficiency, 1e-3)


def test_a_jam_raises_the_force_of_its_cycle():
    peak_n = one_cycle(PRESS, force=1)["force"].max()
    jammed_n = one_cycle(replace(PRESS, jams=((START_US, 2.0),)), force=1)["force"].max()
    assert jammed_n / peak_n == pytest.approx(2, rel=0.1)


def test_friction_follows_its_trend():
    def work(machine):
        read = one_cycle(machine, force=1e-3, velocity=1e-3)
        return read["force"] @ read["velocity"]

    worn = replace(GANTRY, friction_trend=((START_US - DAY_US, 1.0), (START_US + DAY_US, 1.4)))
    assert work(worn) / work(GANTRY) == pytest.approx(1.2, rel=0.01)


def test_the_scale_lags_the_motor_by_the_backlash():
    rigid = replace(MILL_X, stiffness_n_per_mm=np.inf)
    read = one_cycle(rigid, position=1e-6, scale_position=1e-6)
    assert np.ptp(read["position"] - read["scale_position"]) == pytest.approx(0.006, abs=1e-5)


@each_machine
def test_history_is_seamless_and_agrees_with_the_live_values(machine):
    start_us, end_us = START_US + 1_234_567, START_US + DAY_US
    blocks = list(history(machine, start_us, end_us, interval_us=200_000, busy_from_us=end_us))
    for quantity in machine.sensors.keys() - {"temperature"}:
        own = [block for block in blocks if block.signal == quantity]
        assert (own[0].start_us, own[-1].end_us) == (start_us, end_us)
        assert all(a.end_us == b.start_us and a.last_value == b.held for a, b in pairwise(own))
        busiest = max(own, key=lambda block: len(block.values))
        assert len(busiest.values) > 1000
        np.testing.assert_array_equal(busiest.values, machine.sample(busiest.times_us)[quantity])
