"""Which column of a recording feeds which signal, and whether their units agree."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from heapq import merge

from drivelife.engineering.drive import Drive, Role, Signal
from drivelife.errors import InputError
from drivelife.fleet.units import Conversion, first_conversion, is_unit
from drivelife_connectors.recordings.findings import quote
from drivelife_connectors.recordings.names import StatedUnit, fold, known_unit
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
            channel = recording.channels[name]
            for unit in channel.units:
                if _contradicts(unit, drive.signals[role], self.scales.get(role, 1.0)):
                    raise InputError(
                        f"{recording.name} gives {quote(channel.name)} in {quote(unit.text)}, but "
                        f"{drive.id}'s {role} has the unit {drive.signals[role].unit}: correct "
                        "that unit, or the file's."
                    )
        return fed


def wanted_columns(targets: Sequence[Target]) -> list[str]:
    """Return each column that some drive names, once."""
    return list(dict.fromkeys(name for target in targets for name in target.columns.values()))


def samples_of(recording: Recording, drive: str, feeds: dict[Role, str]) -> Iterator[Block | Gap]:
    """Yield a drive's blocks and gaps by their start."""
    streams = [recording.stream(column, drive, role) for role, column in feeds.items()]
    return merge(*streams, key=lambda item: item.start_us)


def spelling_of(unit: StatedUnit) -> str | None:
    """Return a file's unit as the fleet file would spell it, or None if it is no unit."""
    usual = known_unit(unit.text)
    return usual or (unit.text if unit.certain and is_unit(unit.text) else None)


def _contradicts(unit: StatedUnit, signal: Signal, scale: float) -> bool:
    if signal.unit is None or fold(unit.text) == fold(signal.unit):
        return False
    spelling = spelling_of(unit)
    if spelling is None:
        return False
    found = first_conversion(spelling, signal.unit)
    if found is None:
        # A scale turns volts into newtons, and the A of `force_A` may be an axis.
        return scale == 1 and (unit.certain or _is_plainly_a_unit(spelling))
    return not any(_is_factor(found[1], factor) for factor in (1.0, scale))


def _is_plainly_a_unit(spelling: str) -> bool:
    return spelling in ("rpm", "%", "N*m") or "/" in spelling


def _is_factor(conversion: Conversion, factor: float) -> bool:
    return math.isclose(conversion.gain, factor, rel_tol=1e-3) and abs(conversion.bias) < 1e-6
