"""Which column of a recording feeds which signal, and whether their units agree."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import merge
from typing import Any

from drivelife.engineering.drive import Drive, Role
from drivelife.errors import InputError
from drivelife.fleet.units import Conversion, first_conversion, is_unit
from drivelife.fleet.values import number
from drivelife_connectors.recordings.findings import quote
from drivelife_connectors.recordings.names import StatedUnit, fold, known_unit, letters, split_unit
from drivelife_connectors.recordings.reader import no_such_column
from drivelife_connectors.recordings.recording import Recording
from drivelife_connectors.samples import Block, Gap


@dataclass(frozen=True, slots=True)
class Target:
    """A drive that a recording is read for."""

    drive: Drive
    scales: dict[str, float] = field(default_factory=dict)
    """The size of each signal's `scale`, which a unit in the file may account for."""

    @property
    def columns(self) -> dict[Role, str]:
        """The column of each signal. A signal with only a node goes by its role's name."""
        return {role: signal.column or role for role, signal in self.drive.signals.items()}

    def feeds(self, recording: Recording, *, partial: bool) -> dict[Role, str]:
        """Return the signals that a recording feeds, or refuse it."""
        drive = self.drive
        fed = {role: name for role, name in self.columns.items() if name in recording.channels}
        for role, name in self.columns.items():
            if role not in fed and (not fed or (drive.signals[role].column and not partial)):
                ways = ", or give --partial to do without it" if fed else ""
                raise InputError(
                    f"{no_such_column(recording, name)}: correct the column of {drive.id}'s "
                    f"{role}{ways}."
                )
        for role, name in fed.items():
            self._check_units(recording, role, name)
        return fed

    def _check_units(self, recording: Recording, role: Role, name: str) -> None:
        channel, signal = recording.channels[name], self.drive.signals[role]
        scale = self.scales.get(role, 1.0)
        for unit in channel.units:
            if signal.unit is None or fold(unit.text) == fold(signal.unit):
                continue
            spelling = spelling_of(unit)
            found = first_conversion(spelling, signal.unit) if spelling else None
            if found:
                agrees = any(_is_factor(found[1], factor) for factor in (1.0, scale))
            else:  # a scale turns volts into newtons
                agrees = scale != 1 or not (spelling and (unit.certain or _is_plain(spelling)))
            if not agrees:
                raise InputError(
                    f"{recording.name} gives {quote(channel.name)} in {quote(unit.text)}, but "
                    f"{self.drive.id}'s {role} has the unit {signal.unit}: correct that unit, or "
                    "the file's."
                )
            is_label = not (found or unit.certain) and scale == 1  # the A of `force_A` is an axis
            if is_label and letters(name) == letters(split_unit(channel.name)[0]):
                raise InputError(
                    f"{recording.name} has no column {quote(name)}, only {quote(channel.name)}: "
                    f"if that is {self.drive.id}'s {role}, give its whole name as the column."
                )


def target_of(drive: Drive, stated: Mapping[str, Any]) -> Target:
    """Return a drive, given its keys as they were written."""
    signals = stated.get("signals", {}).items()
    scales = {role: keys.get("scale") for role, keys in signals if isinstance(keys, dict)}
    return Target(drive, {role: abs(number()(scale)) for role, scale in scales.items() if scale})


def wanted_columns(targets: Sequence[Target]) -> list[str]:
    """Return each column that some drive names, once."""
    return list(dict.fromkeys(name for target in targets for name in target.columns.values()))


def samples_of(recording: Recording, drive: str, feeds: dict[Role, str]) -> Iterator[Block | Gap]:
    """Yield a drive's blocks and gaps by their start."""
    streams = [recording.stream(column, drive, role) for role, column in feeds.items()]
    return merge(*streams, key=lambda item: item.start_us)


def spelling_of(unit: StatedUnit) -> str | None:
    """Return a file's unit as the fleet file would spell it, or None if it is no unit."""
    is_rare_unit = unit.certain and not unit.text.isdigit() and not known_unit(unit.text)
    return unit.text if is_rare_unit and is_unit(unit.text) else known_unit(unit.text)


def _is_plain(spelling: str) -> bool:
    """Tell whether a spelling can hardly be anything but a unit."""
    return spelling in ("rpm", "%", "N*m") or "/" in spelling


def _is_factor(conversion: Conversion, factor: float) -> bool:
    return math.isclose(conversion.gain, factor, rel_tol=1e-3) and abs(conversion.bias) < 1e-6
