"""Gathers the report's figures, all from one snapshot of the database."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime
from importlib.metadata import version
from zoneinfo import ZoneInfo

from drivelife.engineering.drive import Screw
from drivelife.engineering.sums import has_life
from drivelife.engineering.weibull import fatigue_probability
from drivelife.model.history import History
from drivelife.model.status import Life, Status
from drivelife.plan.listing import check_site
from drivelife.record.screws import screws_of
from drivelife.report import outlook
from drivelife.report.model import DriveLine, ReplacedScrew, Report, Stamp
from drivelife.report.period import Period, period_of
from drivelife.report.punctuality import Punctuality, judge_jobs
from drivelife.report.use import PeriodUse, screws_within, swaps_within, use_within
from drivelife.status.compute import statuses_at
from drivelife.store import fleet, queries
from drivelife.store.queries import Connection
from drivelife.store.report import event_counts
from drivelife.text import lives
from drivelife.text.wording import is_demo
from drivelife.times import to_us


def build_report(
    conn: Connection,
    first_day: date | None = None,
    last_day: date | None = None,
    site: str | None = None,
) -> Report:
    """Return the report for a period, both days included; by default for the last year."""
    with queries.snapshot(conn):
        now, timezone = datetime.now(UTC), fleet.timezone_of(conn)
        period = period_of(first_day, last_day, timezone, now)
        check_site(conn, site)
        histories = [
            history.before(period.end_us)
            for history in fleet.load_histories(conn)
            if site in (None, history.latest.site)
        ]
        lines = _lines(conn, histories, period, now)
        replaced = _replaced(conn, histories, period, ZoneInfo(timezone))
        fleet_version = fleet.fleet_version(conn)
    rated = {history.id for history in histories if has_life(history.latest)}
    return Report(
        stamp=Stamp(
            first_day=period.first_day,
            last_day=period.last_day,
            as_of=period.end.replace(microsecond=0),
            timezone=timezone,
            site=site,
            made_at=now.replace(microsecond=0),
            fleet_version=fleet_version,
            software_version=version("drivelife"),
            simulated=is_demo(),
        ),
        drives=lines,
        worst=outlook.worst_ten(lines),
        quarters=outlook.by_quarter(lines, period.last_day),
        spares=outlook.by_model([line for line in lines if line.drive in rated], period.last_day),
        replaced=replaced,
    )


def _lines(
    conn: Connection, histories: Sequence[History], period: Period, now: datetime
) -> list[DriveLine]:
    if not histories:
        return []
    statuses = statuses_at(conn, [(history, period.closed_at) for history in histories], now)
    screws = screws_within(conn, histories, period, now)
    uses = use_within(conn, screws, period)
    jobs = judge_jobs(conn, [own[-1] for own in screws.values()], period)
    events = event_counts(conn, period.start, period.end)
    lines = [
        _line(history, status, uses[status.id], events, jobs, len(swaps_within(history, period)))
        for history, status in zip(histories, statuses, strict=True)
    ]
    return sorted(lines, key=lambda line: (line.site or "", line.machine or "", line.drive))


def _line(
    history: History,
    status: Status,
    use: PeriodUse,
    events: Counter[tuple[str, str]],
    jobs: Counter[tuple[str, Punctuality]],
    swaps: int,
) -> DriveLine:
    life = status.life
    replacement = next((task for task in status.tasks if task.task == "replace"), None)
    observed = use.usage.observed_h > 0
    return DriveLine(
        drive=status.id,
        name=status.name,
        site=status.site,
        machine=status.machine,
        model=_model_name(history.latest.screw),
        health=status.health,
        monitored_from=use.monitored_from,
        period_consumed=use.consumed,
        period_consumed_in_gaps=use.consumed_in_gaps,
        period_coverage=use.usage.coverage,
        period_operating_h=use.usage.operating_h,
        period_travel_km=use.usage.travel_km,
        consumed=life.consumed,
        consumed_in_gaps=life.consumed_in_gaps,
        consumed_before=life.consumed_before,
        before_source=life.before_source,
        consumed_total=life.consumed_total,
        coverage=status.usage.coverage,
        consumed_low=life.range.low if life.range else None,
        consumed_high=life.range.high if life.range else None,
        reached_on=life.reached_on,
        reached=lives.reached(life, status.day)
        if life.reached_on or life.reached_between
        else None,
        uncertainties=tuple(map(lives.uncertainty_line, lives.worth_telling(life))),
        replace_on=replacement.due_on if replacement else None,
        order_by=replacement.order_by if replacement else None,
        fatigue_probability=_risk(life),
        equivalent_load_n=status.usage.equivalent_load_n,
        l10_h=life.l10_h,
        events_critical=events[status.id, "critical"] if observed else None,
        events_warning=events[status.id, "warning"] if observed else None,
        events_notice=events[status.id, "notice"] if observed else None,
        relubricated_on_time=jobs[status.id, "on_time"],
        relubricated_late=jobs[status.id, "late"],
        relubricated_unjudged=jobs[status.id, "unjudged"],
        lubrication_used=status.lubrication.used,
        lubrication_due_on=status.lubrication.due_on,
        screws_replaced=swaps,
        caveats=tuple(status.caveats),
        life_provisional=life.provisional,
        lubrication_provisional=status.lubrication.provisional,
        causes=tuple(cause.code for cause in status.causes),
        reasons=tuple(status.reasons),
        edition=status.screw.edition,
    )


def _risk(life: Life) -> float | None:
    if life.consumed_total is None or life.consumed_per_day is None:
        return None
    then = life.consumed_total + life.consumed_per_day * outlook.HORIZON_DAYS
    return fatigue_probability(life.consumed_total, then)


def _replaced(
    conn: Connection, histories: Sequence[History], period: Period, zone: ZoneInfo
) -> list[ReplacedScrew]:
    names = {h.id: h.latest.name for h in histories if swaps_within(h, period)}
    screws = [
        ReplacedScrew(
            drive=screw.drive,
            name=names[screw.drive],
            model=_model_name(screw.description),
            serial=screw.serial,
            installed_on=screw.installed_at.astimezone(zone).date() if screw.installed_at else None,
            replaced_on=screw.removed_at.astimezone(zone).date(),
            reason=screw.removal_reason,
            consumed=screw.life.consumed,
            consumed_in_gaps=screw.life.consumed_in_gaps,
            consumed_before=screw.life.consumed_before,
            consumed_total=screw.life.consumed_total,
            life_provisional=screw.life.provisional,
            edition=screw.edition,
        )
        for screw in screws_of(conn, list(names), removed_only=True)
        if screw.removed_at and period.holds(to_us(screw.removed_at))
    ]
    return sorted(screws, key=lambda screw: screw.replaced_on)


def _model_name(screw: Screw) -> str:
    """Return a screw's model, or else its type, size and rating, by which spares are grouped."""
    if screw.model:
        return screw.model
    lead = f"{screw.lead_mm:g} mm"
    size = f"{screw.diameter_mm:g} × {lead}" if screw.diameter_mm else f"with {lead} lead"
    rating = screw.dynamic_rating_n
    name = f"{screw.type.capitalize()} screw {size}"
    return f"{name}, C {rating / 1000:g} kN" if rating else name
