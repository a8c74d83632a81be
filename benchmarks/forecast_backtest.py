"""How often the forecast's range holds the true date, on simulated shift patterns.

Each trial simulates a machine day by day, forecasts from its first weeks, and lets it run on until
the amount is used up. Run: python benchmarks/forecast_backtest.py [--trials N] [--seed N]
"""

import argparse
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from drivelife.engineering.forecast import days_until_used_up

Floats = NDArray[np.float64]
Random = np.random.Generator

WEEKS = 160
HISTORIES_WEEKS = (4, 12)
HORIZONS_WEEKS = (2, 26)
SHIFTS = {
    "five days": (1, 1, 1, 1, 1, 0, 0),
    "short Friday, half Saturday": (2, 2, 2, 2, 1.5, 1, 0),
    "round the clock": (3, 3, 3, 3, 3, 3, 3),
}


def steady(random: Random) -> Floats:
    return np.ones(WEEKS)


def uneven(random: Random) -> Floats:
    return random.lognormal(0, 0.25, WEEKS)


def spells(random: Random) -> Floats:
    levels = [random.normal()]
    for _ in range(WEEKS - 1):
        levels.append(0.7 * levels[-1] + random.normal(0, (1 - 0.7**2) ** 0.5))
    return np.asarray(np.exp(0.25 * np.array(levels)))


def shutdowns(random: Random) -> Floats:
    return np.roll(np.resize([0.0] * 2 + [1.0] * 24, WEEKS), random.integers(26))


def growth(random: Random) -> Floats:
    return 1.01 ** np.arange(WEEKS, dtype=np.float64)


ORDERS: dict[str, Callable[[Random], Floats]] = {
    "Steady": steady,
    "Weeks differ by 25 %": uneven,
    "Busy and slack spells": spells,
    "Two weeks shut, twice a year": shutdowns,
    "Grows 1 % a week": growth,
}


def trial(random: Random, orders: Floats, history: int, horizon: int) -> tuple[bool, float]:
    """Return whether the range held, and its width as a share of the time that was left."""
    pattern = list(SHIFTS.values())[random.integers(len(SHIFTS))]
    days = (np.outer(orders, pattern) * random.lognormal(0, 0.15, (WEEKS, 7))).ravel()
    today = 7 * history + int(random.integers(7))
    remaining = horizon * sum(pattern) * random.uniform(0.8, 1.2)
    ahead = days[today:].copy()
    ahead[0] *= random.random()  # part of today is over
    true_day = int((ahead.cumsum() >= remaining).argmax())
    weeks = days[today - 7 * history : today].reshape(history, 7)
    earliest, latest = (
        np.inf if day is None else day for day in days_until_used_up(remaining, weeks)
    )
    width = (latest - earliest) / max(true_day, 1) if np.isfinite(latest) else np.inf
    return earliest <= true_day <= latest, width


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    random = np.random.default_rng(options.seed)
    cases = [(history, horizon) for history in HISTORIES_WEEKS for horizon in HORIZONS_WEEKS]
    print("How often the range held (and its median width, as a share of the time left)\n")
    print("| Orders |", " | ".join(f"{a} weeks known, {b} ahead" for a, b in cases), "|")
    print("|---" * (len(cases) + 1) + "|")
    for name, orders in ORDERS.items():
        cells = []
        for case in cases:
            held, widths = zip(
                *(trial(random, orders(random), *case) for _ in range(options.trials)), strict=True
            )
            cells.append(f"{np.mean(held) * 100:.0f} % ({np.median(widths) * 100:.0f} %)")
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
