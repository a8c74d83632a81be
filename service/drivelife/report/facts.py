"""Works out all that the report says of each drive, from its samples and its record."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from drivelife.engineering.sums import has_life
from drivelife.engineering.weibull import CATALOGUE, Law
from drivelife.language import ENGLISH, speaking
from drivelife.model.entries import Entry
from drivelife.model.history import History, effective_us
from drivelife.model.status import Status
from drivelife.report.model import ReplacedScrew
from drivelife.report.period import Period
from drivelife.report.punctuality import judge_jobs
from drivelife.report.use import PeriodUse, screws_within, swaps_within, use_within
from drivelife.status.compute import statuses_at
from drivelife.status.groups import laws_of
from drivelife.store.queries import Connection
from drivelife.store.report import event_counts
from drivelife.text.screws import model_name


@dataclass(frozen=True, kw_only=True)
class DriveFacts:
    """One drive in one period. It is kept as JSON, so a field may be added but never renamed."""

    status: Status
    """At the period's end."""
    model: str
    rated: bool
    """Whether the screw has an L10."""
    use: PeriodUse
    events: dict[str, int]
    """By severity."""
    jobs: dict[str, int]
    """By punctuality."""
    replaced: list[ReplacedScrew]
    law: Law = CATALOGUE
    """Of its screw's fatigue, by what like screws had shown at the period's end."""


@speaking(ENGLISH)  # they may be kept
def facts_of(
    conn: Connection, histories: Sequence[History], period: Period, now: datetime
) -> dict[str, DriveFacts]:
    """Return the facts by drive. `histories` end with the period."""
    if not histories:
        return {}
    statuses = statuses_at(conn, [(history, period.closed_at) for history in histories], now)
    screws = screws_within(conn, histories, period, now)
    uses = use_within(conn, screws, period)
    jobs = judge_jobs(conn, [own[-1] for own in screws.values()], period)
    events = event_counts(conn, period.start, period.end)
    replaced = _replaced(conn, histories, period, now)
    laws = laws_of(conn, histories, period.closed_at)
    return {
        history.id: DriveFacts(
            status=status,
            model=model_name(history.latest.screw),
            rated=has_life(history.latest),
            use=uses[history.id],
            events={key: events[history.id, key] for key in ("critical", "warning", "notice")},
            jobs={key: jobs[history.id, key] for key in ("on_time", "late", "unjudged")},
            replaced=replaced[history.id],
            law=laws[history.id],
        )
        for history, status in zip(histories, statuses, strict=True)
    }


def _replaced(
    conn: Connection, histories: Sequence[History], period: Period, now: datetime
) -> dict[str, list[ReplacedScrew]]:
    swaps = [(h.before(effective_us(s)), s) for h in histories for s in swaps_within(h, period)]
    wanted = [(history, swap.at) for history, swap in swaps]
    statuses = statuses_at(conn, wanted, now, siblings=False, forecasts=False)
    found: dict[str, list[ReplacedScrew]] = defaultdict(list)
    for (history, swap), status in zip(swaps, statuses, strict=True):
        found[history.id].append(_replaced_screw(history, swap, status))
    return found


def _replaced_screw(history: History, swap: Entry, status: Status) -> ReplacedScrew:
    screw, life = status.screw, status.life
    return ReplacedScrew(
        drive=history.id,
        name=status.name,
        model=model_name(history.latest.screw),
        serial=screw.serial,
        installed_on=status.day_of(screw.installed_at) if screw.installed_at else None,
        replaced_on=status.day_of(swap.at),
        reason=swap.reason,
        consumed=life.consumed,
        consumed_in_gaps=life.consumed_in_gaps,
        consumed_before=life.consumed_before,
        consumed_total=life.consumed_total,
        life_provisional=life.provisional,
        edition=screw.edition,
        screw=screw.number,
        failure_mode=swap.failure_mode or ("fatigue" if swap.reason == "failed" else None),
        downtime_h=swap.downtime_h,
        cost=swap.cost,
    )
