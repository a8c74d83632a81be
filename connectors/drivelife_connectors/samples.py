"""What every connector yields: blocks of samples, and reasons for the time between them.

Times are whole microseconds since 1970-01-01 UTC. A range includes its start and not its end.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.int64]
Values = NDArray[np.float64]

GapReason = Literal[
    "unreachable",  # no answer from the controller: the machine is taken to be off
    "collector_down",
    "refused",  # the controller answers, but gives no session: certificate, password, limits
    "bad_node",  # the node is missing, refused or of the wrong type
    "bad_value",  # Bad or Uncertain status, null, NaN, an empty cell
    "overflow",
    "lost_message",
    "skipped_buffer",
    "stalled",  # the PLC's heartbeat stopped
    "clock_step",
    "spool_full",
    "spool_damaged",
    "unavailable",  # a change-only log says so: the machine is taken to be off
]


@dataclass(slots=True)  # never changed; but frozen, or by keywords, it takes thrice as long to make
class Block:
    """A stretch of time over which one signal is known, with its values as the source sent them.

    A value holds until the next one or the block's end. NaN means "unknown from here".
    """

    drive: str
    signal: str
    start_us: int
    end_us: int
    times_us: Times
    """Never decreasing, and within the block's range. Empty if nothing changed."""
    values: Values
    interval_us: int
    """The sampling interval: the granted one, the stated period or the median spacing."""
    held: float = math.nan
    """The value in force from `start_us` to the first sample."""
    change_only: bool = False
    """Whether the source is silent while the value stays the same."""
    opens: bool = False
    """Whether a new recording starts here, so that no rate of change is taken across `start_us`."""

    @property
    def last_value(self) -> float:
        """The value in force at the block's end."""
        return float(self.values[-1]) if len(self.values) else self.held

    def clip(self, start_us: int, end_us: int) -> Self:
        """Return the part of this block within a range that overlaps it."""
        start_us, end_us = max(start_us, self.start_us), min(end_us, self.end_us)
        if (start_us, end_us) == (self.start_us, self.end_us):
            return self
        first, last = self.times_us.searchsorted((start_us, end_us))
        return replace(
            self,
            start_us=start_us,
            end_us=end_us,
            times_us=self.times_us[first:last],
            values=self.values[first:last],
            held=float(self.values[first - 1]) if first else self.held,
            opens=self.opens and start_us == self.start_us,
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Gap:
    """Why a signal was not observed for a while.

    A gap only explains time that no block covers, so a block that arrives later overrules it. A
    lasting fault is reported in adjoining pieces, which the store joins.
    """

    drive: str
    signal: str
    start_us: int
    end_us: int
    reason: GapReason
    detail: str = ""
