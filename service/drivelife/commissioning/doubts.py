"""Signs, in a few seconds of samples, that a drive is described wrongly (our thresholds)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from drivelife.engineering.curves import Curve, curve_of
from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES, Drive, Role, Signal
from drivelife.engineering.torque import force_from_torque_n
from drivelife.fleet.units import first_conversion, is_unit
from drivelife_connectors.samples import Block, Values

_AGREEMENT = 1.3
_LEAST_TRAVEL_MM = 0.5
_SAMPLES_A_STROKE = 10
_SAMPLES_A_PEAK = 4


def unit_doubt(role: Role, signal: Signal, server_unit: str | None) -> list[str]:
    """Return a sentence if the server's EngineeringUnits contradict the stated unit."""
    if not (signal.unit and server_unit and is_unit(server_unit)):
        return []
    found = first_conversion(server_unit, signal.unit)
    if found and np.isclose(found[1].gain, 1):
        return []
    return [f"The server gives the {role} in {server_unit}, but the fleet says {signal.unit}."]


def doubts_about(drive: Drive, blocks: Mapping[str, Sequence[Block]]) -> list[str]:
    """Return a sentence for each thing in the samples that speaks against the description."""
    curves = {
        role: curve_of(blocks[role], replace(signal, range=None))
        for role, signal in drive.signals.items()
        if blocks.get(role)
    }
    return [
        *_out_of_range(drive, curves),
        *_excessive_force(drive, curves),
        *_disagreement(drive, curves),
        *_slow_sampling(drive, curves),
    ]


def _known(curve: Curve) -> Values:
    return curve.values[np.isfinite(curve.values)]


def _out_of_range(drive: Drive, curves: dict[Role, Curve]) -> Iterator[str]:
    for role, curve in curves.items():
        span, values = drive.signals[role].range, _known(curve)
        if span and ((values < span[0]) | (values > span[1])).any():
            yield f"The {role} leaves its stated range, and such values are not counted."


def _excessive_force(drive: Drive, curves: dict[Role, Curve]) -> Iterator[str]:
    rating_n = drive.screw.static_rating_n or drive.screw.dynamic_rating_n
    name = "C0" if drive.screw.static_rating_n else "C"
    for role in FORCE_ROLES:
        if rating_n and role in curves:
            force_n = _known(curves[role])
            if role != "force":
                force_n = force_from_torque_n(drive, force_n, speed_rpm=np.zeros_like(force_n))
            peak_n = np.abs(force_n).max(initial=0)
            if peak_n > rating_n:
                yield (
                    f"The {role} gives {peak_n / 1000:.4g} kN, {peak_n / rating_n:.3g} times "
                    f"{name}: is its unit or scale wrong?"
                )


def _moves_mm(drive: Drive, role: Role, curve: Curve) -> Values:
    """Return the travel from each sample to the next; NaN across a gap."""
    if role == "position":
        return np.diff(curve.values, append=curve.values[-1:])
    per_unit = drive.screw.lead_mm / drive.drivetrain.ratio / 60 if role == "speed" else 1.0
    seconds = np.diff(curve.times_us, append=curve.times_us[-1:])[: len(curve.values)] / 1e6
    return np.asarray(curve.values * per_unit * seconds)


def _disagreement(drive: Drive, curves: dict[Role, Curve]) -> Iterator[str]:
    if "position" not in curves:
        return
    position = curves["position"]
    for role in ("speed", "velocity"):
        if role not in curves:
            continue
        first_us = max(position.times_us[0], curves[role].times_us[0])
        last_us = min(position.times_us[-1], curves[role].times_us[-1])
        grid_us = np.linspace(first_us, max(first_us, last_us), 50)
        (by_position, signed_position), (by_rate, signed_rate) = (
            _travel_on(grid_us, curves[name], _moves_mm(drive, name, curves[name]))
            for name in ("position", role)
        )
        shorter_mm, longer_mm = sorted((by_position, by_rate))
        if longer_mm < _LEAST_TRAVEL_MM:
            continue
        if longer_mm > _AGREEMENT * shorter_mm:
            yield (
                f"The {role} gives {by_rate:.4g} mm of travel and the position {by_position:.4g} "
                "mm: is a unit, the lead or the ratio wrong?"
            )
        elif drive.signals[role].signed and signed_position @ signed_rate < 0:
            yield f"The {role} and the position run in opposite directions."


def _travel_on(grid_us: Values, curve: Curve, moves_mm: Values) -> tuple[float, Values]:
    """Return the distance covered over a grid, and the net move in each of its steps."""
    moves_mm = np.nan_to_num(moves_mm)

    def per_step(amounts: Values) -> Values:
        totals = np.concatenate(([0.0], np.cumsum(amounts)))[: len(curve.times_us)]
        return np.diff(np.interp(grid_us, curve.times_us, totals))

    return float(per_step(np.abs(moves_mm)).sum()), per_step(moves_mm)


def _slow_sampling(drive: Drive, curves: dict[Role, Curve]) -> Iterator[str]:
    role = next((role for role in SPEED_ROLES if role in curves), None)
    if role is None:
        return
    moves_mm = np.nan_to_num(_moves_mm(drive, role, curves[role]))
    if np.abs(moves_mm).sum() < _LEAST_TRAVEL_MM:
        yield "The axis hardly moved, so its motion was not judged: check again while it runs."
        return
    advice = "sample faster, or use an array buffer"
    strokes = _run_lengths(curves[role], np.sign(moves_mm), np.abs(moves_mm))
    if strokes is not None and strokes < _SAMPLES_A_STROKE:
        yield f"A stroke spans only about {strokes:.0f} samples of the {role}: {advice}."
    load = next((role for role in FORCE_ROLES if role in curves), None)
    if load:
        size = np.abs(np.nan_to_num(curves[load].values))
        high = size > max(size.max() / 2, 3 * float(np.median(size)))
        peaks = _run_lengths(curves[load], high.astype(np.float64), size)
        if peaks is not None and peaks < _SAMPLES_A_PEAK:
            yield f"A peak spans only about {peaks:.0f} samples of the {load}: {advice}."


def _run_lengths(curve: Curve, kinds: Values, weights: Values) -> float | None:
    """Return the mean length in samples of the runs over which `kinds` is constant and not zero.

    The first and the last run may be cut off, and are left out. The others count by the sum of
    their `weights`, so that noise at standstill does not pass for short strokes. None if they hold
    under a quarter of the weight.
    """
    edges = np.flatnonzero(np.diff(kinds[:-1])) + 1
    interval_us = curve.blocks[-1].interval_us
    lengths, sizes = [], []
    for first, last in pairwise(edges):
        if kinds[first]:
            duration_us = curve.times_us[last] - curve.times_us[first]
            lengths.append(duration_us / interval_us if interval_us else last - first)
            sizes.append(weights[first:last].sum())
    if sum(sizes) < weights[kinds != 0].sum() / 4 or not lengths:
        return None
    return float(np.average(lengths, weights=sizes))
