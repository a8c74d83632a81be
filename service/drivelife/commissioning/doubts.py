"""Signs, in a few seconds of samples, that a drive is described wrongly (our thresholds)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from drivelife.engineering.curves import Curve, curve_of
from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES, Drive, Role, Signal
from drivelife.engineering.minutes import summarise
from drivelife.engineering.phrase import Phrase
from drivelife.engineering.signals.faults import faults_of
from drivelife.engineering.signals.gather import SignalGatherer
from drivelife.engineering.steps import observe
from drivelife.engineering.sums import total
from drivelife.engineering.torque import force_from_torque_n
from drivelife.fleet.units import first_conversion, is_unit
from drivelife.text.phrases import sentences
from drivelife_connectors.samples import Block, Values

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
    faults = _faults(drive, blocks)
    is_misread = any(fault.code in ("position_wraps", "register_leaps") for fault in faults)
    return [
        *_out_of_range(drive, curves),
        *_excessive_force(drive, curves),
        *sentences(faults),
        *(() if is_misread else _slow_sampling(drive, curves)),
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


def _faults(drive: Drive, blocks: Mapping[str, Sequence[Block]]) -> list[Phrase]:
    """Return the checks of physics that fail, as a status would find them."""
    if not (every := [block for own in blocks.values() for block in own]):
        return []
    start_us, end_us = min(b.start_us for b in every), max(b.end_us for b in every)
    if start_us >= end_us:
        return []
    seen, gatherer = observe(drive, blocks, start_us, end_us), SignalGatherer(drive)
    gatherer.add(seen)
    sums = total(summarise(seen.steps, drive, (), start_us=start_us).rows)
    return faults_of(drive, gatherer.total(), sums)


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
