"""Tests a fleet against its controllers, and stores nothing."""

import asyncio
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from drivelife.collect.sources import items_by_controller
from drivelife.commissioning.doubts import doubts_about, unit_doubt
from drivelife.commissioning.targets import with_password
from drivelife.engineering.drive import Drive, Role
from drivelife.errors import InputError
from drivelife.model.fleet import Fleet
from drivelife.store.samples import spacing_us
from drivelife_connectors.opcua.contract import Item, Report, SignalReport, Timing
from drivelife_connectors.opcua.probe import Probe, probe
from drivelife_connectors.samples import Block

_AT_ONCE = 50
_TIMING = Timing(upkeep_s=0.5)


@dataclass(frozen=True, kw_only=True)
class SignalCheck:
    signal: str
    node: str
    resolves: bool | None
    """None if the controller could not be asked."""
    type: str | None
    value: float | None
    """The latest, as the server sent it."""
    unit: str | None
    sampling_s: float | None
    queue_size: int | None
    problem: str | None


@dataclass(frozen=True, kw_only=True)
class DriveCheck:
    drive: str
    signals: list[SignalCheck]
    doubts: list[str]


@dataclass(frozen=True, kw_only=True)
class ControllerCheck:
    controller: str
    ok: bool
    """Whether it is connected and every signal delivers. Doubts and warnings do not count."""
    state: str
    detail: str
    clock_offset_s: float | None
    survives_s: float | None
    warnings: list[str]
    drives: list[DriveCheck]


def check_fleet(fleet: Fleet, duration_s: float) -> list[ControllerCheck]:
    """Collect from every controller for a while, and judge what came."""

    async def check_all() -> list[ControllerCheck]:
        turns = asyncio.Semaphore(_AT_ONCE)

        async def check(controller: str, items: tuple[Item, ...]) -> ControllerCheck:
            async with turns:
                return _judge(
                    fleet, controller, items, await _probe(fleet, controller, items, duration_s)
                )

        return await asyncio.gather(*(check(*pair) for pair in items_by_controller(fleet).items()))

    return asyncio.run(check_all())


async def _probe(
    fleet: Fleet, controller: str, items: tuple[Item, ...], duration_s: float
) -> Probe:
    try:
        source = with_password(fleet.plant.controllers[controller], items)
    except InputError as error:
        return Probe(Report(controller=controller, state="refused", detail=str(error)))
    timing = replace(_TIMING, stall_s=min(_TIMING.stall_s, max(duration_s - 1, 1.5)))
    return await probe(replace(source, timing=timing), duration_s)


def _judge(fleet: Fleet, controller: str, items: tuple[Item, ...], found: Probe) -> ControllerCheck:
    report = found.report or Report(
        controller=controller, state="unreachable", detail="The controller publishes nothing."
    )
    drive_ids = dict.fromkeys(item.drive for item in items)
    drives = [_judge_drive(fleet.drives[drive_id], report, found) for drive_id in drive_ids]
    problems = [signal.problem for drive in drives for signal in drive.signals if signal.problem]
    return ControllerCheck(
        controller=controller,
        ok=report.state == "connected" and not problems,
        state=report.state,
        detail=report.detail,
        clock_offset_s=found.clock_offset_s,
        survives_s=report.survives_s,
        warnings=list(report.warnings),
        drives=drives,
    )


def _judge_drive(drive: Drive, report: Report, found: Probe) -> DriveCheck:
    blocks: dict[str, list[Block]] = defaultdict(list)
    for block in found.blocks:
        if block.drive == drive.id:
            blocks[block.signal].append(block)
    granted = {signal.signal: signal for signal in report.signals if signal.drive == drive.id}
    signals, doubts = [], []
    for role, signal in drive.signals.items():
        if signal.node:
            signals.append(
                _judge_signal(drive, role, granted.get(role), blocks.get(role, []), found)
            )
            if variable := found.variables.get(signal.node):
                doubts += unit_doubt(role, signal, variable.unit)
                if variable.unit_problem and not variable.problem:
                    doubts.append(
                        f"The unit of the {role} was not checked, as the server refuses to show "
                        f"it ({variable.unit_problem})."
                    )
    doubts += dict.fromkeys(
        f"The {gap.signal} had a gap: {gap.detail}"
        for gap in found.gaps
        if gap.drive == drive.id and gap.signal in blocks
    )
    doubts += doubts_about(drive, {role: _as_stored(own) for role, own in blocks.items()})
    return DriveCheck(drive=drive.id, signals=signals, doubts=doubts)


def _as_stored(blocks: list[Block]) -> list[Block]:
    """Give an interval to the blocks of a server that reports every change, as storing does."""
    usual_us = spacing_us(np.concatenate([block.times_us for block in blocks]))
    return [replace(block, interval_us=block.interval_us or usual_us) for block in blocks]


def _judge_signal(
    drive: Drive, role: Role, granted: SignalReport | None, blocks: list[Block], found: Probe
) -> SignalCheck:
    signal = drive.signals[role]
    variable = found.variables.get(signal.node or "")
    problem = granted.problem if granted else None
    if granted and not problem and not blocks:
        problem = (variable and variable.problem) or "No value came while it was watched."
    return SignalCheck(
        signal=role,
        node=signal.node or "",
        resolves=granted.sampling_s is not None if granted else None,
        type=variable.type if variable else None,
        value=blocks[-1].last_value if blocks else variable.value if variable else None,
        unit=signal.unit,
        sampling_s=granted.sampling_s if granted else None,
        queue_size=granted.queue_size if granted else None,
        problem=problem,
    )
