"""The status object, as commands print it and the API serves it. None means unknown, never zero."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal, get_args

from drivelife.engineering.checks import LimitReading
from drivelife.engineering.drive import Method
from drivelife.engineering.event_kinds import StoredKind
from drivelife.engineering.makers import GreaseRule

Health = Literal["out_of_specification", "maintenance_required", "no_data", "watch", "good"]
WORST_FIRST: tuple[Health, ...] = get_args(Health)
Window = Literal["1h", "24h", "7d", "30d"]


@dataclass(frozen=True, kw_only=True)
class States:
    """Four separate judgements. None where there is nothing to judge: a lead screw has no L10."""

    limits: Health | None
    life: Health | None
    lubrication: Health | None
    data: Health


@dataclass(frozen=True, kw_only=True)
class Usage:
    """What was observed over a stretch of time."""

    observed_h: float
    coverage: float | None
    operating_h: float | None = None
    revolutions: float | None = None
    strokes: int | None = None
    travel_km: float | None = None
    equivalent_load_n: float | None = None
    mean_speed_rpm: float | None = None
    peak_load_n: float | None = None
    utilisation: float | None = None
    """Operating time over observed time."""
    missed_h: float = 0.0
    """Time in gaps for which use is estimated."""
    accepted_excursions: int | None = None
    """Excursions that stayed within an accepted level, and so made no event."""


@dataclass(frozen=True, kw_only=True)
class Life:
    """Fatigue life of the installed screw, as fractions of L10."""

    method: Method | None
    consumed: float | None = None
    consumed_in_gaps: float | None = None
    consumed_before: float | None = None
    consumed_total: float | None = None
    l10_revolutions: float | None = None
    l10_h: float | None = None
    l10_operating_h: float | None = None
    l10_km: float | None = None
    l10_strokes: float | None = None
    reached_on: date | None = None
    consumed_per_day: float | None = None
    before_source: Literal["stated", "estimated", "new", "unknown"] = "unknown"
    reliability_h: dict[str, float] | None = None
    """The life in hours that 90 to 99 % of like screws reach (Rollvis), by percentage."""
    recommended_preload_n: float | None = None
    """The preload that keeps the measured peak free of backlash (Rollvis)."""
    deferred_until: date | None = None


@dataclass(frozen=True, kw_only=True)
class Grease:
    """The state of lubrication. It is due when `used` reaches 1."""

    rule: GreaseRule | str
    mode: Literal["manual", "automatic", "for_life"]
    since: datetime | None = None
    used: float | None = None
    due_on: date | None = None
    quantity_g: float | None = None
    """The amount for the next job: the first fill where `first_fill` is set."""
    first_fill: bool = False
    criterion: str | None = None
    """The key of `criteria` that is used up most."""
    criteria: dict[str, float] | None = None
    """The used fraction of each of the rule's criteria."""
    used_per_day: dict[str, float] | None = None
    grease: str | None = None
    deferred_until: date | None = None


@dataclass(frozen=True, kw_only=True)
class LimitStatus(LimitReading):
    """How close the installed screw has come to one kind of limit, and what people said to it."""

    accepted_up_to: float | None = None
    unacknowledged: int = 0


@dataclass(frozen=True, kw_only=True)
class Finding:
    """Something that the signals show beyond the catalogue's rules."""

    kind: str
    since: datetime
    message: str


@dataclass(frozen=True, kw_only=True)
class InstalledScrew:
    """Which screw the figures are about."""

    number: int
    """1 for the drive's first."""
    model: str | None
    installed_at: datetime | None
    serial: str | None = None
    inspected_at: datetime | None = None
    inspection_result: str | None = None
    inspect_on: date | None = None
    """When the next inspection is due, by the last one's date or by a finding."""
    cleared_until: date | None = None
    """Until when the last inspection lets a screw run past its L10."""
    spare_lead_time_days: float | None = None


@dataclass(frozen=True, kw_only=True)
class DataStatus:
    """Where the samples come from, and whether they come."""

    controller: str | None
    first_sample_at: datetime | None
    connection: str | None = None
    connection_detail: str | None = None
    silent_s: float | None = None
    """For a controller's drive, how long nothing has been observed; with a schedule, in shifts."""
    scheduled: bool = False
    off_shift: bool = False
    """Whether the moment lies outside the schedule, where silence is no fault."""
    gap_reason: str | None = None
    """Why nothing is observed at present, where that is known."""


@dataclass(frozen=True, kw_only=True)
class Status:
    """Everything that is known of a drive at `as_of`."""

    id: str
    name: str
    site: str | None
    machine: str | None
    timezone: str
    archived: bool
    as_of: datetime
    last_sample_at: datetime | None
    health: Health
    states: States
    reasons: list[str]
    caveats: list[str]
    usage: Usage
    rolling: dict[Window, Usage]
    life: Life
    lubrication: Grease
    limits: dict[StoredKind, LimitStatus]
    findings: list[Finding]
    screw: InstalledScrew
    data: DataStatus
