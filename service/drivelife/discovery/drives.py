"""Axes as the drives of a fleet."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from typing import Any
from urllib.parse import urlsplit

from drivelife.engineering.drive import FORCE_ROLES, Role
from drivelife.fleet.export import as_yaml, controller_keys
from drivelife.fleet.file import escaped
from drivelife.fleet.units import first_conversion
from drivelife.model.fleet import Controller
from drivelife.model.search import Axis, Discovery
from drivelife.text.wording import one_line

_LONGEST_ID = 60


def free_id(words: str, taken: Collection[str]) -> str:
    """Return an id that is made of some words, and that nothing else has."""
    plain = (
        unicodedata.normalize("NFKD", words.replace("ß", "ss")).encode("ascii", "ignore").decode()
    )
    stem = re.sub("[^a-z0-9]+", "-", plain.lower())[:_LONGEST_ID].strip("-") or "drive"
    ids = (stem if number == 1 else f"{stem}-{number}" for number in range(1, len(taken) + 2))
    return next(one for one in ids if one not in taken)


def controller_id(endpoint: str, taken: Collection[str] = ()) -> str:
    """Return an id for a controller that nobody has named."""
    host = urlsplit(endpoint).hostname or ""
    return free_id(host.partition(".")[0] if host[:1].isalpha() else "plc", taken)


def usable_signals(axis: Axis) -> dict[Role, dict[str, Any]]:
    """Return an axis's signals with its best load alone: each other would ask for more data."""
    return {r: keys for r, keys in axis.signals.items() if r == axis.load or r not in FORCE_ROLES}


def needed_key(role: Role | None, unit: str) -> str | None:
    """Return the key of `drivetrain` without which a load gives no force."""
    if role not in ("torque", "current"):
        return None
    if first_conversion(unit, "%"):
        return "rated_torque"
    return "torque_constant" if role == "current" else None


def fleet_file(controller: Controller, found: Discovery, model: str | None) -> str:
    """Return a fleet file. What no controller knows is left empty, so it must be given."""
    lines = as_yaml(
        escaped({"controllers": {controller.id: controller_keys(controller)}})
    ).splitlines()
    lines.append("drives:" if any(axis.is_whole for axis in found.axes) else "drives: {}")
    ids: list[str] = []
    for axis in found.axes:
        ids.append(free_id(f"{controller.id}-{axis.name}", ids))
        lines += [f"  # {one_line(note)}" for note in (f"Profile: {axis.profile}.", *axis.notes)]
        start = "  " if axis.is_whole else "  # "
        lines += [start + line for line in _drive(ids[-1], axis, controller.id, model)]
    return "\n".join(lines) + "\n"


def _drive(drive_id: str, axis: Axis, controller: str, model: str | None) -> Iterator[str]:
    yield f"{drive_id}:"
    yield from _indented({"name": axis.name, "controller": controller}, 1)
    if model:
        yield from _indented({"screw": {"model": model}}, 1)
    else:
        yield "  screw:  # give a model, or these three"
        yield "    type:  # ball, roller, planetary or lead"
        yield "    dynamic_rating:  # C, such as 14.3 kN"
        yield "    lead:  # such as 5 mm"
    if axis.load and (key := needed_key(axis.load, axis.signals[axis.load]["unit"])):
        yield "  drivetrain:"
        yield f"    {key}:  # the motor's, such as 2.4 Nm{'/A' * (key == 'torque_constant')}"
    yield "  signals:"
    for role, keys in axis.signals.items():
        (line,) = _indented({role: keys}, 0)
        start = "    " if role in usable_signals(axis) else "    # "
        yield start + line + "  # the unit is a guess" * (role in axis.guessed_units)


def _indented(keys: dict[str, Any], depth: int) -> list[str]:
    return ["  " * depth + line for line in as_yaml(escaped(keys)).splitlines()]
