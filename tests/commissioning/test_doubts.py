import numpy as np
import pytest

from drivelife.commissioning.doubts import doubts_about, unit_doubt
from drivelife.engineering.drive import Drive, Screw, Signal
from drivelife_connectors.samples import Block

DRIVE = Drive(
    id="d",
    name="d",
    method="iso3408",
    screw=Screw(type="ball", lead_mm=5, dynamic_rating_n=14_000, static_rating_n=20_000),
    signals={role: Signal() for role in ("force", "torque", "speed", "velocity", "position")},
)


def doubts(interval_s=0.01, **shapes):
    """Each shape is a function of the angle of a cycle that takes a second."""
    seconds = np.arange(0.003, 5, interval_s)
    times_us = np.round(seconds * 1e6).astype(np.int64)
    span = {"start_us": 3000, "end_us": 5_003_000, "interval_us": round(interval_s * 1e6)}
    blocks = {
        role: [
            Block(
                drive="d", signal=role, times_us=times_us, values=shape(2 * np.pi * seconds), **span
            )
        ]
        for role, shape in shapes.items()
    }
    return doubts_about(DRIVE, blocks)


def position(angle):
    return 50 * np.sin(angle)


def velocity(angle):
    return 100 * np.pi * np.cos(angle)


def test_a_drive_that_is_described_rightly_raises_no_doubt():
    shapes = {"force": lambda a: 3000 * np.sin(a), "speed": lambda a: velocity(a) * 60 / 5}
    assert doubts(position=position, velocity=velocity, **shapes) == []


def test_noise_at_standstill_is_not_taken_for_short_strokes():
    noise = np.random.default_rng(1).normal(0, 0.2, 500)
    assert doubts(velocity=lambda a: np.where(np.sin(a / 2) > 0, velocity(a), 0) + noise) == []


@pytest.mark.parametrize(
    ("shapes", "words"),
    [
        ({"velocity": lambda a: 60 * velocity(a), "position": position}, "times the travel"),
        ({"speed": velocity, "position": position}, "times the travel"),
        ({"velocity": lambda a: -velocity(a), "position": position}, "opposite directions"),
        ({"force": lambda a: 3e6 + 0 * a}, "3000 kN, 150 times C0"),
        ({"torque": lambda a: 100 + 0 * a}, "The torque gives 113.1 kN"),
        ({"velocity": velocity, "interval_s": 0.1}, "A stroke spans only about 5 samples"),
        ({"velocity": velocity, "force": lambda a: 900.0 * (np.cos(a) > 0.998)}, "A peak spans"),
        ({"position": lambda a: 0 * a}, "hardly moved"),
    ],
)
def test_a_wrong_description_raises_its_doubt(shapes, words):
    (doubt,) = doubts(**shapes)
    assert words in doubt


@pytest.mark.parametrize(
    ("server_unit", "doubted"), [("kN", False), ("N", True), ("mm", True), ("zorks", False)]
)
def test_the_servers_unit_is_compared_with_the_stated_one(server_unit, doubted):
    assert bool(unit_doubt("force", Signal(unit="kN"), server_unit)) == doubted
