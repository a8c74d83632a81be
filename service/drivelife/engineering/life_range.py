"""Between which factors the measured damage lies, given what is not known. The method is ours.

Each source gives two factors, and their products are the range: every source at its worst at once.
The constants for sampling are set so that it holds on the machines of `benchmarks/ranges.py`.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from drivelife.engineering.drive import SPEED_ROLES, Drive
from drivelife.engineering.flanks import combine
from drivelife.engineering.phrase import Phrase, phrase
from drivelife.engineering.signals.faults import turned_factor
from drivelife.engineering.signals.inputs import UPWARD
from drivelife.engineering.signals.sums import INPUTS, PHASES, SignalSums
from drivelife.engineering.sums import Sums, equivalent_load_n
from drivelife.engineering.tolerances import ANY, Ends, tolerances_of
from drivelife.engineering.torque import force_per_torque

_IN_STEP = 0.4
"""Samples count as in step with the cycle if they miss this share of the time between two."""
_LEAST_SAMPLES_A_STROKE = 2
_FEW_SAMPLES_A_STROKE = 5
_SKEW_SHOWS_FROM_S = 0.004


class Doubt(NamedTuple):
    """One source of uncertainty, with the factors on the damage. `high` may be infinite."""

    source: str
    low: float
    high: float
    remedy: Phrase


def doubts_of(drive: Drive, sums: Sums, seen: SignalSums, faults: Sequence[Phrase]) -> list[Doubt]:
    """Return what is not known of the damage in `sums`, given the signal sums of that time."""
    timed = seen.one("timed")
    is_timed = timed > 0.5 * sum(seen["damage"])
    inputs = _inputs(drive, seen) if any(seen["damage"]) else _inputs_from_sums(drive, sums)
    doubts = []
    for name, low, high in inputs:
        if name == "inertia" and is_timed:
            low, high = _with_acceleration(drive, low, high, seen.one("smoothed") / timed)
        doubts.append(Doubt(name, low, high, _remedy(drive, name)))
    if is_timed:
        lag_s = seen.one("lag_s") / timed
        shown_ms = round(lag_s * 1000) if abs(lag_s) > _SKEW_SHOWS_FROM_S else None
        low, high = (end / timed for end in seen["skew"])
        remedy = phrase("remedy_skew", lag_ms=shown_ms, stated=tolerances_of(drive).skew[1] != ANY)
        doubts += [_sampling(drive, sums, seen), Doubt("skew", low, high, remedy)]
    else:
        doubts.append(_sampling_from_sums(drive, sums))
    if faults:
        factor = turned_factor(drive, seen)
        is_sign = all(fault.code == "opposed_sign" for fault in faults)
        low, high = (min(factor, 1), max(factor, 1)) if is_sign else (0, math.inf)
        doubts.append(
            Doubt("signals", low, high, phrase("remedy_signals", key=faults[0].params["key"]))
        )
    return doubts


def _inputs(drive: Drive, seen: SignalSums) -> Iterator[tuple[str, float, float]]:
    """Yield each input's factors: the damage after it has moved, over that before."""
    factors: dict[str, list[float]] = {name: [1.0] for name in INPUTS}
    for field, order in (("lows", INPUTS), ("highs", UPWARD)):
        (flank_a, flank_b), flanks = seen["damage"], seen[field]
        before = combine(flank_a, flank_b, drive.method, drive.preload_n)
        for name in order:
            at = 2 * INPUTS.index(name)
            after = combine(flanks[at], flanks[at + 1], drive.method, drive.preload_n)
            factors[name].append(after / before if before else 1.0)
            before = after
    return ((name, min(own), max(own)) for name, own in factors.items())


def _with_acceleration(drive: Drive, low: float, high: float, smoothed: float) -> Ends:
    """Widen the inertia's factors by what noise and timing in the acceleration do."""
    if tolerances_of(drive).inertia[1] == ANY:
        return min(low, smoothed), high
    return low * min(smoothed, 1), high * max(smoothed, 1)


def _inputs_from_sums(drive: Drive, sums: Sums) -> Iterator[tuple[str, float, float]]:
    """Yield wider factors that need no signal sums, for new samples and those that are gone.

    A change of every load by ΔF changes their cubic mean by no more than that.
    """
    if not (load_n := equivalent_load_n(sums, drive)):
        return
    ends, train = tolerances_of(drive), drive.drivetrain

    def by_force(less_n: float, more_n: float) -> tuple[float, float]:
        return max(1 - less_n / load_n, 0) ** 3, (1 + more_n / load_n) ** 3

    both_flanks, per_nm = math.cbrt(2), force_per_torque(drive) * train.efficiency
    less_n, more_n = drive.preload_n - ends.preload[0], ends.preload[1] - drive.preload_n
    yield "preload", *by_force(less_n * both_flanks, more_n * both_flanks)
    less_nm, more_nm = train.drag_torque_nm - ends.drag[0], ends.drag[1] - train.drag_torque_nm
    yield "drag", *by_force(more_nm * per_nm, less_nm * per_nm)
    if ends.inertia[1] == ANY:
        yield "inertia", 0.1, 1.0
    low, high = ((end / train.efficiency) ** 3 for end in ends.efficiency)
    yield "efficiency", min(low, 1), max(high, 1)
    yield "gain", ends.gain[0] ** 3, ends.gain[1] ** 3


def _remedy(drive: Drive, name: str) -> Phrase:
    keys = {
        "preload": ("preload",),
        "drag": ("drivetrain.drag_torque",),
        "inertia": ("drivetrain.inertia",),
        "efficiency": ("drivetrain.efficiency", "drivetrain.screw_efficiency"),
    }.get(name, ())
    return phrase(f"remedy_{name}", stated=any(drive.origins.get(k) == "stated" for k in keys))


def _by_position(drive: Drive) -> bool:
    return next(role for role in SPEED_ROLES if role in drive.signals) == "position"


def _samples_a_stroke(sums: Sums) -> float:
    return sums.operating_samples / sums.strokes if sums.strokes > 2 else math.inf


def _missed_travel(drive: Drive, sums: Sums) -> float:
    """Return the most by which travel exceeds what positions show, since they cut off reversals."""
    if not _by_position(drive):
        return 1.0
    samples = _samples_a_stroke(sums)
    return 1 + 2 / samples**2 if samples >= _LEAST_SAMPLES_A_STROKE else math.inf


def _sampling(drive: Drive, sums: Sums, seen: SignalSums) -> Doubt:
    timed, phases = seen.one("timed"), seen["phases"]
    rough, rough_force = (value / timed for value in seen["roughness"])
    least, most = (value / timed for value in seen["pairing"])
    missed = _widest_hole(phases[:PHASES])
    if (by_force := _widest_hole(phases[PHASES:])) <= 0.25:  # a varying force alone spreads less
        missed = min(missed, by_force)
    error = min(rough * missed, 0.9)
    lost, gained = 1 - min(least, 1), 1 - 1 / max(most, 1)
    low = (1 - error) * (1 - lost**4) * (1 - 0.3 * lost)
    high = (1 + error + 2 * error**2) * (1 + 0.6 * gained**2) * _missed_travel(drive, sums)
    in_step = missed >= _IN_STEP
    # A peak that shows as one sample, or a stroke of a few, may have its top between them.
    if in_step and rough_force > (0.5 if _samples_a_stroke(sums) < _FEW_SAMPLES_A_STROKE else 0.9):
        high = math.inf
    remedy = phrase(
        "remedy_sampling", position=_by_position(drive), in_step=in_step and error > 0.1
    )
    return Doubt("sampling", low, high, remedy)


def _widest_hole(counts: Sequence[float]) -> float:
    """Return the widest span of phases, as a share of all, that hardly any sample falls on."""
    filled = [index for index, count in enumerate(counts) if count > 0.1 * sum(counts) / PHASES]
    if not filled:
        return 1.0
    ends = [*filled[1:], filled[0] + PHASES]
    return max(end - start for start, end in zip(filled, ends, strict=True)) / PHASES


def _sampling_from_sums(drive: Drive, sums: Sums) -> Doubt:
    """Return the factors for samples whose timing is not known: one sample more or less a peak."""
    error = min(sums.load_variation / (2 * sums.load_area), 2) if sums.load_area else 0.0
    remedy = phrase("remedy_sampling", position=_by_position(drive), in_step=False)
    return Doubt("sampling", 1 / (1 + error), (1 + error) * _missed_travel(drive, sums), remedy)
