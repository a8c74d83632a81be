"""A calibration, as `drivelife calibrate` prints it and the API serves it."""

from dataclasses import dataclass, field
from datetime import datetime

from drivelife.engineering.phrase import Phrase
from drivelife.model.status import Bounds

Setting = bool | int | float | str


@dataclass(frozen=True, kw_only=True)
class SampledLife:
    """What the samples that were looked at give, under one description."""

    equivalent_load_n: float | None
    """Their equivalent load."""
    consumed: float | None
    """The share of L10 that they take."""
    l10_h: float | None
    """L10 in hours of their duty."""
    l10_h_range: Bounds | None
    """Where that lies, given what is not known."""


@dataclass(frozen=True, kw_only=True)
class KeyProposal:
    """A value for one key of the fleet file."""

    key: str
    """With dots, such as signals.torque.scale."""
    value: Setting
    """As the fleet file takes it."""
    reason: str
    """What in the samples speaks for it."""
    reason_phrase: Phrase
    """The code and figures of `reason`."""
    life_before: SampledLife
    """With the proposals before this one."""
    life_after: SampledLife
    """With this one too."""


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """What a drive's latest samples with movement propose for its description."""

    id: str
    """The drive's."""
    started_at: datetime | None = None
    """The first of the samples that were looked at; null if there are none."""
    ended_at: datetime | None = None
    """The last of them."""
    proposals: list[KeyProposal] = field(default_factory=list)
    """In order: each one was found with those before it in force."""
    life_before: SampledLife | None = None
    """As the drive is described now."""
    life_after: SampledLife | None = None
    """With all proposals."""
    notes: list[str] = field(default_factory=list)
    """What the samples cannot tell, or tell apart, and the faults that no proposal mends."""
    note_phrases: list[Phrase] = field(default_factory=list)
    """The code and figures of each of `notes`."""
