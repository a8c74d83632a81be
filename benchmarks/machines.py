"""Simulated machines of unlike kinds, whose true fatigue is known: the test bed of life's range."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from drivelife_connectors.samples import Values

Timing = Literal["free-running", "in step", "skewed"]
FINE_S = 2e-4
LEAD_MM = 10.0


class Cycle(NamedTuple):
    """One cycle of a machine, every `FINE_S`."""

    velocity_mm_s: Values
    process_n: Values
    """The part of the force that varies from cycle to cycle."""
    other_n: Values


def _fine(seconds: float) -> Values:
    """Return the fractions of a phase at which it is evaluated."""
    count = max(round(seconds / FINE_S), 1)
    return (np.arange(count) + 0.5) / count


def _move(rng: Generator, distance_mm: float, seconds: float) -> Values:
    """Return the velocity of a move from rest to rest: a trapezoid or a half sine."""
    at = _fine(seconds)
    ramp = rng.uniform(0.1, 0.45)
    shape = np.minimum(np.minimum(at, 1 - at) / ramp, 1)
    if rng.random() < 0.3:
        shape = np.sin(np.pi * at) ** rng.choice([1, 2])
    return shape * distance_mm / (shape.sum() * FINE_S)


def _rest(seconds: float) -> Values:
    return _fine(seconds) * 0


def _mechanics(rng: Generator, velocity: Values, mass_kg: float, friction_n: float) -> Values:
    viscous = friction_n * rng.uniform(0, 1) / np.abs(velocity).max()
    inertial = mass_kg * np.gradient(velocity, FINE_S) / 1000
    return inertial + friction_n * np.sign(velocity) + viscous * velocity


def press(rng: Generator) -> Cycle:
    """A fast approach, a slow pressing phase with a peak of force, and a fast return."""
    peak_n, slow_mm_s = rng.uniform(4e3, 12e3), rng.uniform(8, 40)
    fast_mm_s, back_mm_s = rng.uniform(120, 300), rng.uniform(150, 400)
    approach, pressing = _fine(rng.uniform(0.3, 0.8)), _fine(rng.uniform(0.2, 0.7))
    hold = _rest(rng.choice([0, 0, rng.uniform(0.03, 0.2)]))
    shape = [
        np.sin(np.pi * pressing),
        np.sin(np.pi * pressing) ** 2,
        pressing ** rng.uniform(1, 2) * np.minimum((1 - pressing) / 0.1, 1),
        np.minimum(np.minimum(pressing, 1 - pressing) / rng.uniform(0.02, 0.3), 1),
    ][rng.integers(4)]
    out = np.concatenate((_rest(0.1), approach * 0 + fast_mm_s, pressing * 0 + slow_mm_s, hold))
    back = _rest(out.sum() * FINE_S / back_mm_s) - back_mm_s
    velocity = np.concatenate((out, back, _rest(rng.uniform(0.2, 1.2))))
    process = np.zeros(len(velocity))
    first = len(out) - len(hold) - len(pressing)
    process[first : first + len(pressing)] = peak_n * shape
    ramp = np.ones(round(rng.uniform(0.005, 0.08) / FINE_S))
    velocity = np.convolve(velocity, ramp / len(ramp), "same")
    return Cycle(velocity, process, _mechanics(rng, velocity, rng.uniform(2, 20), 100))


def feed_axis(rng: Generator) -> Cycle:
    """Rapid moves of a heavy slide, with a cut between them in most machines."""
    cut_mm_s, cut = rng.uniform(10, 60), _fine(rng.uniform(0.5, 3))
    edge = np.minimum(np.minimum(cut, 1 - cut) / 0.05, 1)
    parts = [
        _move(rng, rng.uniform(40, 300), rng.uniform(0.35, 1.2)),
        _rest(rng.uniform(0.02, 0.3)),
        cut_mm_s * edge,
        _rest(rng.uniform(0.02, 0.3)),
    ]
    parts.append(_move(rng, -sum(p.sum() for p in parts) * FINE_S, rng.uniform(0.5, 1.4)))
    velocity = np.concatenate([*parts, _rest(rng.uniform(0.1, 1))])
    process = np.zeros(len(velocity))
    first = len(parts[0]) + len(parts[1])
    ripple = 1 + 0.15 * np.sin(np.arange(len(cut)) * FINE_S * rng.uniform(40, 200))
    process[first : first + len(cut)] = rng.choice([0, 1, 1]) * rng.uniform(500, 3e3) * edge**3
    process[first : first + len(cut)] *= ripple
    other = _mechanics(rng, velocity, rng.uniform(100, 600), rng.uniform(80, 400))
    return Cycle(velocity, process, other)


def vertical_axis(rng: Generator) -> Cycle:
    """A lift that takes a load up and comes down empty, or the other way round."""
    height_mm, mass_kg = rng.uniform(100, 500), rng.uniform(50, 300)
    up, down = (_move(rng, way * height_mm, rng.uniform(0.6, 2)) for way in (1, -1))
    top, bottom = _rest(rng.uniform(0.2, 1)), _rest(rng.uniform(0.2, 1))
    velocity = np.concatenate((up, top, down, bottom))
    taken = np.clip(_fine(len(top) * FINE_S) * 2 - 0.5, 0, 1)
    given = np.clip(1.5 - _fine(len(bottom) * FINE_S) * 2, 0, 1)
    carried = np.concatenate((up * 0, taken, down * 0 + 1, given))
    carried = carried if rng.random() < 0.5 else 1 - carried
    falling_m_s2 = 9.81 + np.gradient(velocity, FINE_S) / 1000
    process = carried * rng.uniform(0, 1) * mass_kg * falling_m_s2
    other = mass_kg * 9.81 + _mechanics(rng, velocity, mass_kg, rng.uniform(30, 150))
    return Cycle(velocity, process, other)


KINDS: dict[str, Callable[[Generator], Cycle]] = {
    "press": press,
    "feed axis": feed_axis,
    "vertical axis": vertical_axis,
}


@dataclass(frozen=True)
class Machine:
    """A cycle that repeats, with a process force that differs a little each time."""

    cycle: Cycle
    period_s: float
    strengths: Values
    """The factor on the process force in each cycle."""
    start_s: float

    @property
    def seconds(self) -> float:
        return self.period_s * (len(self.strengths) - 2)

    def _read(self, values: Values, times_s: Values) -> Values:
        at_s = (times_s + self.start_s) % self.period_s
        return np.interp(at_s, np.arange(len(values)) * FINE_S, values)

    def velocity_mm_s(self, times_s: Values) -> Values:
        return self._read(self.cycle.velocity_mm_s, times_s)

    def acceleration_mm_s2(self, times_s: Values) -> Values:
        return self._read(np.gradient(self.cycle.velocity_mm_s, FINE_S), times_s)

    def position_mm(self, times_s: Values) -> Values:
        return self._read(np.cumsum(self.cycle.velocity_mm_s) * FINE_S, times_s)

    def force_n(self, times_s: Values) -> Values:
        strength = self.strengths[((times_s + self.start_s) // self.period_s).astype(np.int64)]
        process_n = self._read(self.cycle.process_n, times_s)
        return strength * process_n + self._read(self.cycle.other_n, times_s)


def machine_of(
    rng: Generator, kind: str, *, seconds: float, in_step_with_s: float | None = None
) -> Machine:
    """Return a machine that runs for about so long. In step, its cycle is whole intervals."""
    cycle = KINDS[kind](rng)
    period_s = len(cycle.velocity_mm_s) * FINE_S + rng.uniform(0, 0.25)
    if in_step_with_s:
        period_s = np.ceil(period_s / in_step_with_s) * in_step_with_s
    scatter = rng.choice([0, 0.02, 0.05])
    strengths = rng.normal(1, scatter, round(seconds / period_s) + 2)
    return Machine(cycle, period_s, strengths, rng.uniform(0, period_s))
