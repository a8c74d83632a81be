"""A screw-driven axis that repeats a cycle, as a pure function of time.

The same moment always gives the same values, however the moments are batched, so recorded history
and live values come from one model.
"""

import math
import zlib
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from drivelife_connectors.samples import Times, Values

Quantity = Literal[
    "force", "torque", "current", "speed", "velocity", "position", "scale_position", "temperature"
]
UNITS: dict[Quantity, str] = {
    "force": "N",
    "torque": "N*m",
    "current": "A",
    "speed": "rpm",
    "velocity": "mm/s",
    "position": "mm",
    "scale_position": "mm",
    "temperature": "degC",
}
JOB_US = 20 * 60 * 10**6
"""How long a machine makes one kind of part."""

_DAY_US = 86_400 * 10**6
_GRAVITY_M_S2 = 9.81
_RAMP = 0.25  # the share of a move spent accelerating, and again braking


@dataclass(frozen=True)
class Move:
    """A travel to a position with a trapezoidal velocity, or a wait if the axis is there."""

    to_mm: float
    duration_s: float
    work_n: float = 0.0
    """The force of the process: cutting, pressing, clamping."""
    builds_up: bool = False
    """Whether that force grows with the travel, as against a spring, or is steady."""


@dataclass(frozen=True, kw_only=True)
class Machine:
    """An axis, its cycle and its sensors. The cycle ends with a wait, where it began."""

    id: str
    cycle: tuple[Move, ...]
    sensors: dict[Quantity, float]
    """What is measured, and the resolution in its unit."""
    lead_mm: float
    mass_kg: float
    coulomb_n: float
    viscous_n_s_per_m: float
    noise_n: float
    vertical: bool = False
    ratio: float = 1.0
    efficiency: float = 0.9
    inertia_kg_m2: float = 0.0
    torque_constant_nm_per_a: float = 1.0
    backlash_mm: float = 0.0
    stiffness_n_per_mm: float = 400e3
    jams: tuple[tuple[int, float], ...] = ()
    """Pairs of a time in µs and a factor on the process force of the cycle that runs then."""
    friction_trend: tuple[tuple[int, float], ...] = ((0, 1.0),)
    """Moments with a factor on friction, which is interpolated between them."""

    @property
    def cycle_us(self) -> int:
        """How long one cycle takes."""
        return round(sum(move.duration_s for move in self.cycle) * 1e6)

    def sample(self, times_us: Times) -> dict[Quantity, Values]:
        """Return what each sensor reads at the given moments."""
        motion = _Motion(self.cycle, times_us % self.cycle_us / 1e6)
        force_n = self._force_n(times_us, motion)
        return {
            quantity: _quantise(self._reading(quantity, times_us, motion, force_n), step)
            for quantity, step in self.sensors.items()
        }

    def chance(self, purpose: str, numbers: NDArray[np.int64]) -> Values:
        """Return for each number a fraction from 0 to 1 that looks random and never changes."""
        # The output function of the SplitMix64 generator, applied to a counter.
        seed = np.uint64(zlib.crc32(f"{self.id}/{purpose}".encode()))
        bits = (numbers.astype(np.uint64) + seed) * np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        fractions: Values = (bits >> np.uint64(11)) / 2.0**53
        return fractions

    def _force_n(self, times_us: Times, motion: "_Motion") -> Values:
        cycles = times_us // self.cycle_us
        work = 0.94 + 0.08 * self.chance("job", cycles * self.cycle_us // JOB_US)
        work += 0.04 * self.chance("part", cycles)
        for moment_us, factor in self.jams:
            work[cycles == moment_us // self.cycle_us] = factor
        direction = np.sign(motion.velocity_mm_s)
        friction_n = (
            self.coulomb_n * direction + self.viscous_n_s_per_m * motion.velocity_mm_s / 1e3
        )
        trend = np.array(self.friction_trend)
        noise_n = self.noise_n * (2 * self.chance("noise", times_us // 1000) - 1)
        force_n: Values = (
            self.mass_kg * (motion.acceleration_mm_s2 / 1e3 + self.vertical * _GRAVITY_M_S2)
            + friction_n * np.interp(times_us, trend[:, 0], trend[:, 1])
            + motion.work_n * work
            + noise_n * np.abs(direction)
        )
        return force_n

    def _reading(
        self, quantity: Quantity, times_us: Times, motion: "_Motion", force_n: Values
    ) -> Values:
        match quantity:
            case "force":
                return force_n
            case "torque":
                return self._torque_nm(motion, force_n)
            case "current":
                return self._torque_nm(motion, force_n) / self.torque_constant_nm_per_a
            case "speed":
                return motion.velocity_mm_s / self.lead_mm * self.ratio * 60
            case "velocity":
                return motion.velocity_mm_s
            case "position":
                return motion.position_mm
            case "scale_position":
                lag_mm = motion.heading * self.backlash_mm / 2 + force_n / self.stiffness_n_per_mm
                return motion.position_mm - lag_mm
            case "temperature":  # the hall is warmest at 15:00 UTC
                warmth: Values = np.cos(2 * math.pi * (times_us % _DAY_US / _DAY_US - 15 / 24))
                return 36 + 4 * warmth

    def _torque_nm(self, motion: "_Motion", force_n: Values) -> Values:
        m_per_rad = self.lead_mm / 1e3 / (2 * math.pi * self.ratio)
        load_drives = force_n * motion.velocity_mm_s < 0
        losses = np.where(load_drives, 2 - 1 / self.efficiency, 1 / self.efficiency)
        spin_up_nm = self.inertia_kg_m2 * motion.acceleration_mm_s2 / 1e3 / m_per_rad
        return force_n * m_per_rad * losses + spin_up_nm


class _Motion:
    """Where the axis is and what the process asks of it, at seconds into the cycle."""

    def __init__(self, cycle: tuple[Move, ...], seconds: Values) -> None:
        durations_s = np.array([move.duration_s for move in cycle])
        targets_mm = np.array([move.to_mm for move in cycle], dtype=np.float64)
        travels_mm = targets_mm - np.roll(targets_mm, 1)
        starts_s = np.cumsum(durations_s) - durations_s
        index = starts_s.searchsorted(seconds, side="right") - 1
        duration_s, travel_mm = durations_s[index], travels_mm[index]
        done, rate, slope = _trapezoid((seconds - starts_s[index]) / duration_s)

        self.position_mm: Values = targets_mm[index] - travel_mm * (1 - done)
        self.velocity_mm_s: Values = travel_mm * rate / duration_s
        self.acceleration_mm_s2: Values = travel_mm * slope / duration_s**2
        self.heading: Values = _headings(travels_mm)[index]
        builds_up = np.array([move.builds_up for move in cycle])[index]
        work_n = np.array([move.work_n for move in cycle])[index]
        self.work_n: Values = work_n * np.where(builds_up, done, 1.0)


def _quantise(values: Values, step: float) -> Values:
    """Round to a sensor's resolution, as the decimal number that a controller would show."""
    return np.round(np.round(values / step) * step, 6) + 0.0  # adding zero turns −0 into 0


def _trapezoid(elapsed: Values) -> tuple[Values, Values, Values]:
    """Return the share of a move that is done, and its two derivatives by the share of time."""
    top = 1 / (1 - _RAMP)
    to_nearer_end = np.minimum(elapsed, 1 - elapsed)
    on_ramp = np.minimum(to_nearer_end, _RAMP)
    from_nearer_end = top * (on_ramp**2 / (2 * _RAMP) + to_nearer_end - on_ramp)
    done = np.where(elapsed < 0.5, from_nearer_end, 1 - from_nearer_end)
    slope = top / _RAMP * np.sign(0.5 - elapsed) * (to_nearer_end < _RAMP)
    return done, top * on_ramp / _RAMP, slope


def _headings(travels_mm: Values) -> Values:
    """Return the direction of each move, and for a wait that of the move before it."""
    moves = np.flatnonzero(travels_mm)
    last_move = moves[moves.searchsorted(np.arange(len(travels_mm)), side="right") - 1]
    return np.sign(travels_mm[last_move])
