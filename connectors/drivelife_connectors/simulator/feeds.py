"""What the simulator serves: running machines, or a recording that plays in a loop."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from drivelife_connectors.samples import Times, Values
from drivelife_connectors.simulator.machine import UNITS, Machine

NAMESPACE = "urn:drivelife:simulator"
TICK_US = 50_000

_PAUSE_US = 2_000_000
_LONGEST_CATCH_UP_US = 10_000_000


@dataclass(frozen=True)
class Variable:
    """A node of the simulator."""

    group: str
    name: str
    unit: str | None = None

    @property
    def identifier(self) -> str:
        return f"{self.group}.{self.name}"

    @property
    def node(self) -> str:
        """The node's id as a fleet file gives it."""
        return f"nsu={NAMESPACE};s={self.identifier}"


Reading = tuple[Variable, int, float]
"""A variable, a time and a value. NaN is served as a bad status."""


class Feed(Protocol):
    """A source of values for the server."""

    @property
    def variables(self) -> Sequence[Variable]: ...

    @property
    def interval_us(self) -> int:
        """The time between two values of a variable."""

    def due(self, now_us: int) -> Iterator[Reading]:
        """Yield the values that have come due since the last call."""


def variables_of(machine: Machine) -> list[Variable]:
    """Return a variable for each of a machine's sensors."""
    return [Variable(machine.id, quantity, UNITS[quantity]) for quantity in machine.sensors]


class RunningMachines:
    """Machines that repeat their cycles, read at the moment of each call."""

    interval_us = TICK_US

    def __init__(self, machines: Sequence[Machine]) -> None:
        self._machines = [(machine, variables_of(machine)) for machine in machines]
        self.variables = [variable for _, own in self._machines for variable in own]

    def due(self, now_us: int) -> Iterator[Reading]:
        for machine, variables in self._machines:
            readings = machine.sample(np.array([now_us])).values()
            for variable, values in zip(variables, readings, strict=True):
                yield variable, now_us, float(values[0])


class Replay:
    """A recording at its own pace, again and again.

    Its values are bad for two seconds between passes, so that no movement is read into the jump
    from the last position back to the first.
    """

    def __init__(self, tracks: dict[Variable, tuple[Times, Values]]) -> None:
        self.variables = list(tracks)
        first_us = min(int(times_us[0]) for times_us, _ in tracks.values())
        last_us = max(int(times_us[-1]) for times_us, _ in tracks.values())
        spacings_us = np.concatenate([np.diff(times_us) for times_us, _ in tracks.values()])
        self.interval_us = max(int(np.median(spacings_us)), 1) if len(spacings_us) else TICK_US
        end_us = last_us - first_us + self.interval_us
        self._tracks = {
            variable: (np.append(times_us - first_us, end_us), np.append(values, math.nan))
            for variable, (times_us, values) in tracks.items()
        }
        self._pass_us = end_us + _PAUSE_US
        self._started_us: int | None = None
        self._played_us = 0

    def due(self, now_us: int) -> Iterator[Reading]:
        if self._started_us is None:
            self._started_us = now_us
        until_us = now_us - self._started_us + 1
        from_us = max(self._played_us, until_us - _LONGEST_CATCH_UP_US)
        self._played_us = max(self._played_us, until_us)
        for pass_us in range(from_us - from_us % self._pass_us, until_us, self._pass_us):
            for variable, (offsets_us, values) in self._tracks.items():
                first, last = offsets_us.searchsorted((from_us - pass_us, until_us - pass_us))
                for i in range(first, last):
                    time_us = self._started_us + pass_us + int(offsets_us[i])
                    yield variable, time_us, float(values[i])
