"""Whether the range of life holds the truth, on simulated machines and a real one.

Each machine's recording goes through `drivelife.analyse`. Its truth is summed at 5 kHz.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

import drivelife
from benchmarks.machines import FINE_S, KINDS, LEAD_MM, Machine, Timing, machine_of
from drivelife_connectors.samples import Values

INTERVALS_MS = (1, 4, 10, 20, 50, 100, 250)
TIMINGS: tuple[Timing, ...] = ("free-running", "in step", "skewed")
RATING_N = 30_000.0
POSITIONER = Path(__file__).parents[2] / "shared/recordings/positioner/emps.csv"


class Case(NamedTuple):
    """One recording: its figure and range, each over the truth."""

    kind: str
    timing: str
    interval_ms: int
    motion: str
    load: str
    figure: float
    low: float
    high: float
    alarmed: bool
    """Whether a check of physics failed, though the signals are sound."""


def _judge(frame: pd.DataFrame, drive: dict[str, Any], truth: float) -> tuple[Any, ...]:
    result = drivelife.analyse(frame, drive)
    life = result.life
    assert life.range is not None and life.consumed is not None
    high = math.inf if life.range.high is None else life.range.high
    alarmed = any("implausible" in caveat for caveat in result.caveats)
    return life.consumed / truth, life.range.low / truth, high / truth, alarmed


def _consumed(machine: Machine, preload_n: float) -> float:
    times_s = np.arange(0, machine.seconds, FINE_S)
    speed_rpm = machine.velocity_mm_s(times_s) * 60 / LEAD_MM
    load_n = drivelife.equivalent_load_n(
        machine.force_n(times_s), speed_rpm, FINE_S, preload_n=preload_n, method="iso3408"
    )
    return float(
        np.abs(speed_rpm).sum() * FINE_S / 60 / drivelife.rating_life_rev(RATING_N, load_n)
    )


def _torque(rng: Generator, machine: Machine, times_s: Values) -> tuple[Values, dict[str, str]]:
    """Return what the motor would report, and what is stated of it: all, roughly, or nothing."""
    efficiency, inertia, drag_nm = (
        rng.uniform(0.9, 0.95),
        rng.uniform(1e-4, 1e-3),
        rng.uniform(0.05, 0.4),
    )
    force_n, velocity = machine.force_n(times_s), machine.velocity_mm_s(times_s)
    losses = np.where(force_n * velocity < 0, 2 - 1 / efficiency, 1 / efficiency)
    torque_nm = force_n * losses * LEAD_MM / 2e3 / np.pi + drag_nm * np.sign(velocity)
    torque_nm += inertia * machine.acceleration_mm_s2(times_s) * 2 * np.pi / LEAD_MM
    stated = {
        "efficiency": f"{efficiency * rng.uniform(0.99, 1.01)}",
        "inertia": f"{inertia * rng.uniform(0.93, 1.07)} kg*m^2",
        "drag_torque": f"{drag_nm * rng.uniform(0.93, 1.07)} Nm",
    }
    return torque_nm * rng.uniform(0.97, 1.03), stated if rng.random() < 0.5 else {}


def simulated(
    seed: int, kind: str, timing: Timing, interval_ms: int, motion: str, load: str
) -> Case:
    """Return the case of one machine. A third of them have a preload."""
    rng, interval_s = np.random.default_rng(seed), interval_ms / 1000
    in_step_s = interval_s if timing == "in step" else None
    machine = machine_of(
        rng, kind, seconds=min(60 + 2 * interval_ms, 200), in_step_with_s=in_step_s
    )
    times_s = np.arange(0, machine.seconds, interval_s)
    late_s = rng.choice([-1, 1, 1]) * rng.uniform(0.005, 0.05) if timing == "skewed" else 0.0
    loaded_s = np.maximum(times_s - late_s, 0)
    preload_n = rng.choice([0, 0, rng.uniform(0.01, 0.05) * RATING_N])
    drive: dict[str, Any] = {
        "screw": {"dynamic_rating": f"{RATING_N} N", "lead": f"{LEAD_MM} mm"},
        "preload": f"{preload_n} N",
        "signals": {
            load: {"unit": "N" if load == "force" else "Nm"},
            motion: {"unit": "mm" if motion == "position" else "mm/s"},
        },
    }
    if load == "force":
        values = machine.force_n(loaded_s) * rng.uniform(0.985, 1.015)
    else:
        values, drive["drivetrain"] = _torque(rng, machine, loaded_s)
    noise = rng.choice([0, 0.002, 0.005])
    values += rng.normal(0, noise * np.abs(values).max(), len(values))
    if motion == "position":
        moves = machine.position_mm(times_s).round(4)
    else:
        moves = machine.velocity_mm_s(times_s)
        moves += rng.normal(0, noise, len(moves)) * moves
    frame = pd.DataFrame({"time_s": times_s.round(6), load: values, motion: moves})
    judged = _judge(frame, drive, _consumed(machine, preload_n))
    return Case(kind, timing, interval_ms, motion, load, *judged)


def machines(rounds: int, first_seed: int = 0) -> Iterator[Case]:
    """Yield 378 cases a round: each kind, timing, interval and motion; a third by torque."""
    kinds = product(
        range(rounds),
        KINDS,
        TIMINGS,
        INTERVALS_MS,
        ("velocity", "position"),
        ("force", "force", "torque"),
    )
    for seed, (_, *case) in enumerate(kinds, first_seed):
        yield simulated(seed, *case)


def positioner(phases: int = 5) -> Iterator[Case]:
    """Yield the real positioner, thinned from 1 kHz to each interval at several phases."""
    frame = pd.read_csv(POSITIONER)
    velocity = np.gradient(frame.position_mm, frame.time_s)
    frame["velocity"] = velocity
    cubes = (frame.force_N.abs() ** 3 * np.abs(velocity)).sum() * 0.001 / 2.5
    columns = {"position": ("position_mm", "mm"), "velocity": ("velocity", "mm/s")}
    for interval_ms, (motion, (column, unit)) in product(INTERVALS_MS, columns.items()):
        drive = {
            "screw": {"dynamic_rating": "2500 N", "lead": "2.5 mm"},
            "method": "magnitude",
            "preload": "none",
            "signals": {
                "force": {"column": "force_N", "unit": "N"},
                motion: {"column": column, "unit": unit},
            },
        }
        for first in range(0, interval_ms, math.ceil(interval_ms / phases)):
            judged = _judge(frame[first::interval_ms], drive, cubes / 2500**3 / 1e6)
            yield Case("real positioner", "thinned", interval_ms, motion, "force", *judged)


def estimators(count: int = 50) -> None:
    """Print how ways to pair force with a position's travel compare with the truth, at 100 ms."""
    rows = []
    for seed, kind in product(range(count), KINDS):
        machine = machine_of(np.random.default_rng(seed), kind, seconds=200)
        fine_s, times_s = (np.arange(0, machine.seconds, step_s) for step_s in (0.00097, 0.1))
        truth = np.abs(machine.force_n(fine_s) ** 3 * machine.velocity_mm_s(fine_s)).sum() * 0.00097
        rows.append((kind, truth, machine.force_n(times_s), machine.position_mm(times_s)))
    if POSITIONER.exists():
        force_n, place_mm = pd.read_csv(POSITIONER)[["force_N", "position_mm"]].to_numpy().T
        truth = np.abs(force_n**3 * np.gradient(place_mm)).sum()
        rows += [
            ("real positioner", truth, force_n[i::100], place_mm[i::100]) for i in range(0, 100, 5)
        ]
    found = pd.DataFrame({"kind": kind, **_paired(*duty, truth)} for kind, truth, *duty in rows)
    print(found.groupby("kind", sort=False).quantile([0.05, 0.95]).round(2).T.to_string())


def _paired(force_n: Values, position_mm: Values, truth: float) -> dict[str, float]:
    cubes, travel_mm = np.abs(force_n) ** 3, np.abs(np.diff(position_mm))
    frame = pd.DataFrame(
        {"time_s": np.arange(len(cubes)) / 10, "force_N": force_n, "position_mm": position_mm}
    )
    screw = {"dynamic_rating": "1 N", "lead": "1 mm"}
    ours = drivelife.analyse(frame, {"screw": screw, "method": "magnitude"}).life.consumed or 0.0
    sums = {
        "hold the first force": cubes[:-1] @ travel_mm,
        "mean of the cubes": (cubes[:-1] + cubes[1:]) / 2 @ travel_mm,
        "cube of the mean": np.abs((force_n[:-1] + force_n[1:]) / 2) ** 3 @ travel_mm,
        "smaller difference": cubes[1:-1] @ np.minimum(travel_mm[:-1], travel_mm[1:]),
        "shared by speed": ours * 1e6,
    }
    return {name: float(value / truth) for name, value in sums.items()}


def summary(cases: pd.DataFrame) -> dict[str, str]:
    """Return the cells of a table's row."""
    widths = cases.high / cases.low
    return {
        "Cases": str(len(cases)),
        "Truth in range": f"{((cases.low <= 1) & (cases.high >= 1)).mean():.0%}",
        "Truth above": str((cases.high < 1).sum()),
        "Within 1.5×": f"{cases.figure.between(1 / 1.5, 1.5).mean():.0%}",
        "Median high / low": f"{widths.median():.2f}",
        "Unbounded": f"{np.isinf(cases.high).mean():.0%}",
    }


def groups(cases: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the rows of the table."""
    made = cases[cases.timing != "thinned"]
    for (kind, timing), own in cases.groupby(["kind", "timing"], sort=False):
        yield f"{kind}, {timing}", own
    for column, unit in (("interval_ms", " ms"), ("motion", ""), ("load", "")):
        for value, own in made.groupby(column, sort=False):
            yield f"{value}{unit}", own
    sound = made[(made.timing != "skewed") & (made.load == "force")]
    free = made[(made.timing == "free-running") & made.interval_ms.between(50, 100)]
    yield "free-running, 50 to 100 ms", free
    yield "the same, force sensor", free[free.load == "force"]
    yield "force sensor, up to 10 ms, not skewed", sound[sound.interval_ms <= 10]


def report(found: Iterable[Case]) -> None:
    """Print the table, and the worst misses."""
    cases = pd.DataFrame(found)
    rows = {name: summary(own) for name, own in groups(cases)}
    print(pd.DataFrame(rows).T.to_string())
    *_, (_, fine) = groups(cases)
    print(f"Of the last row, {(fine.high < 1.5 * fine.low).mean():.0%} have high under 1.5 × low.")
    print(f"{cases.alarmed.sum()} of {len(cases)} sound recordings failed a check of physics.")
    cases["miss"] = np.maximum(cases.low, 1 / cases.high)
    print(cases.nlargest(8, "miss").round(2).to_string())


def main() -> None:
    """Run 756 machines with seeds that the constants were not set by, and the positioner."""
    estimators()
    report([*machines(2, first_seed=100_000), *(positioner() if POSITIONER.exists() else ())])
