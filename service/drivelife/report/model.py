"""The report's figures. Life is in fractions of L10, and None is unknown, never zero."""

from dataclasses import dataclass
from datetime import date, datetime

from drivelife.model.status import Health


@dataclass(frozen=True, kw_only=True)
class DriveLine:
    """One drive's row of the report.

    The `period_` fields and the counts cover the period. The other figures describe the screw that
    was installed at the period's end.
    """

    drive: str
    name: str
    site: str | None
    machine: str | None
    model: str
    health: Health
    monitored_from: date | None
    period_consumed: float | None
    """Measured, on every screw that the drive had in the period."""
    period_consumed_in_gaps: float | None
    period_coverage: float | None
    period_operating_h: float | None
    period_travel_km: float | None
    consumed: float | None
    consumed_in_gaps: float | None
    consumed_before: float | None
    before_source: str
    consumed_total: float | None
    coverage: float | None
    reached_on: date | None
    replace_on: date | None
    """As the work list has it: `reached_on`, unless a deferral or an inspection has moved it."""
    order_by: date | None
    fatigue_probability: float | None
    """Within a year of the period's end."""
    equivalent_load_n: float | None
    l10_h: float | None
    events_critical: int | None
    """All three counts of events are None if nothing was observed in the period."""
    events_warning: int | None
    events_notice: int | None
    relubricated_on_time: int
    relubricated_late: int
    relubricated_unjudged: int
    """Jobs before which nothing was known of the grease."""
    lubrication_used: float | None
    lubrication_due_on: date | None
    screws_replaced: int
    caveats: tuple[str, ...]
    life_provisional: bool = False
    lubrication_provisional: bool = False
    causes: tuple[str, ...] = ()
    """The codes of the status's causes, worst first."""
    reasons: tuple[str, ...] = ()
    edition: str | None = None
    """The catalogue and page that the model's figures were taken from."""
    consumed_low: float | None = None
    """The low end of the range of `consumed_total`."""
    consumed_high: float | None = None
    """Its high end; null where the samples cannot bound it."""
    reached: str | None = None
    """When L10 is reached, in words that are rounded to what is known."""
    uncertainties: tuple[str, ...] = ()
    """What makes the range, largest first, each with its factors and its remedy."""


@dataclass(frozen=True, kw_only=True)
class ReplacedScrew:
    """A screw that was taken out in the period, with the life that it reached."""

    drive: str
    name: str
    model: str
    serial: str | None
    installed_on: date | None
    replaced_on: date
    reason: str | None
    consumed: float | None
    consumed_in_gaps: float | None
    consumed_before: float | None
    consumed_total: float | None
    life_provisional: bool = False
    edition: str | None = None


@dataclass(frozen=True, kw_only=True)
class Quarter:
    """The replacements that fall due in a calendar quarter, or that are overdue."""

    quarter: str
    replacements: int
    drives: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Spares:
    """One model's needs in the year after the period."""

    model: str
    installed: int
    replacements: int
    """Due within the year, or overdue."""
    first_order_by: date | None
    expected_failures: float | None
    """If no screw is replaced beforehand."""
    spares_for_failures: int | None
    without_forecast: int
    editions: tuple[str, ...] = ()
    """Those that its drives were applied with."""


@dataclass(frozen=True, kw_only=True)
class Stamp:
    """What a report covers, and what made it."""

    first_day: date
    last_day: date
    as_of: datetime
    timezone: str
    site: str | None
    made_at: datetime
    fleet_version: int
    software_version: str
    simulated: bool


@dataclass(frozen=True, kw_only=True)
class Report:
    """The fleet lifetime report."""

    stamp: Stamp
    drives: list[DriveLine]
    worst: list[DriveLine]
    quarters: list[Quarter]
    spares: list[Spares]
    replaced: list[ReplacedScrew]
