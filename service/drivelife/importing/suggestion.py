"""The `analyse` command for a recording, with its load and motion told by their names and units."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from types import MappingProxyType
from typing import NamedTuple

from drivelife.engineering.drive import FORCE_ROLES, Role
from drivelife.fleet.units import first_conversion
from drivelife.importing.feeds import stated_units, unit_of
from drivelife.importing.files import File
from drivelife.importing.options import ImportOptions
from drivelife_connectors.recordings.recording import Channel, Recording


class Suggestion(NamedTuple):
    """A command line, and those parts of it that are only examples."""

    command: str | None
    examples: list[str]
    signals: Mapping[Role, dict[str, str]] = MappingProxyType({})


@dataclass(frozen=True, slots=True)
class _Signs:
    """How a signal is known: the units that it can have, the usual first, and words in its name."""

    units: tuple[str, ...]
    words: str


_SIGNS: dict[Role, _Signs] = {
    "force": _Signs(("N",), "force|kraft|thrust|load.?cell"),
    "torque": _Signs(("N*m", "%"), "torque|moment|load|last|S-0-0084"),
    "current": _Signs(("A", "%"), "current|strom|iq"),
    "speed": _Signs(("rpm",), "speed|drehzahl|rpm"),
    "velocity": _Signs(("mm/s",), "vel|geschw|speed|feed|S-0-0040"),
    "position": _Signs(("mm",), "pos|weg|displacement|stroke|hub|abs$|S-0-005[13]"),
}
_NOT_MEASURED = re.compile(
    r"set|soll|cmd|command|target|ref|err|diff|limit|ffw|max|min", re.IGNORECASE
)
_SCREW = ["--dynamic-rating 50kN", "--lead 5mm"]
_DRIVETRAIN = {
    ("torque", True): ["--set drivetrain.rated_torque=10Nm"],
    ("current", False): ["--torque-constant 1Nm/A"],
    ("current", True): ["--set drivetrain.rated_torque=10Nm"],
}
"""What else a load needs, by its role and by whether it is in percent."""


def typed(option: str, value: str | bool) -> str:
    """Return an option as it is typed in a shell."""
    flag = f"--{option.replace('_', '-')}"
    return flag if isinstance(value, bool) else f"{flag} {shlex.quote(value)}"


def suggest(file: File, recording: Recording, options: ImportOptions) -> Suggestion:
    """Return the command that would analyse a surveyed recording, if it has two such channels."""
    fits = sorted(
        (
            (merit, column, role)
            for column, channel in recording.channels.items()
            for role in _SIGNS
            if (merit := _merit(channel, role)) is not None
        ),
        key=lambda fit: fit[0],
        reverse=True,
    )
    chosen: dict[bool, tuple[str, Role, bool]] = {}
    for merit, column, role in fits:
        if column not in (taken for taken, _, _ in chosen.values()):
            chosen.setdefault(role in FORCE_ROLES, (column, role, merit[0] > 0))
    if len(chosen) < 2:
        return Suggestion(None, [])
    words, examples, signals = [], [*_SCREW], {}
    for column, role, is_known in (chosen[True], chosen[False]):
        own = _fitting_unit(recording.channels[column], role)
        unit = own or _SIGNS[role].units[0]
        words.append(typed(role, f"{column}:{unit}"))
        signals[role] = {"column": column} | ({"unit": own} if own else {})
        needs = _DRIVETRAIN.get((role, unit == "%"), [])
        examples += [words[-1]] * (not (own and is_known)) + needs
        words += needs
    load, motion = (recording.channels[column] for column, _, _ in chosen.values())
    if load.spill is motion.spill and 2 * (load.unknown + motion.unknown) > load.spill.rows:
        options = replace(options, change_only=True)  # each has rows of its own
        examples.append(typed("change_only", True))
    words += [typed(option, value) for option, value in asdict(options).items() if value]
    path = f"./{file.name}" if file.name.startswith("-") else file.name
    command = " ".join(["drivelife analyse", shlex.quote(path), *_SCREW, *words])
    return Suggestion(command, examples, signals)


def _fitting_unit(channel: Channel, role: Role) -> str | None:
    unit, units = unit_of(channel), _SIGNS[role].units
    return unit if unit and (unit in units or first_conversion(unit, units[0])) else None


def _merit(channel: Channel, role: Role) -> tuple[int, bool, bool, bool] | None:
    """Return how well a channel fits a role, or None if its unit rules that out."""
    unit = _fitting_unit(channel, role)
    if stated_units(channel) and not unit:
        return None
    is_named = bool(re.search(_SIGNS[role].words, channel.name, re.IGNORECASE))
    signs = is_named + (unit not in (None, "%"))
    is_plain = role in ("force", "position")
    varies = channel.lowest < channel.highest
    return signs, varies, not _NOT_MEASURED.search(channel.name), is_plain
