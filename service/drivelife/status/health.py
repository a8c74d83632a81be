"""The four states of a status, after NAMUR NE 107, each with its reasons in words."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from drivelife.engineering.event_kinds import kind_of_event
from drivelife.engineering.grease import is_too_heavy_for_default
from drivelife.model.status import (
    WORST_FIRST,
    DataStatus,
    Finding,
    Grease,
    Health,
    InstalledScrew,
    Life,
    Usage,
)
from drivelife.status.data import is_silent
from drivelife.status.facts import DriveAtTime
from drivelife.store.statuses import OpenEvents
from drivelife.text.wording import duration, percent
from drivelife.times import DAY_US

Judgement = tuple[Health, str]
"""A state other than good, and the reason for it."""

WATCH_FROM = 0.8
GREASE_WATCH_DAYS = 14
_FILES_STALE_US = 30 * DAY_US


def worst(judgements: Sequence[Judgement], otherwise: Health | None) -> Health | None:
    """Return the worst state among some judgements, or `otherwise` if there are none."""
    return min((state for state, _ in judgements), key=WORST_FIRST.index, default=otherwise)


def worst_first(judgements: Sequence[Judgement]) -> list[Judgement]:
    """Return judgements in the order in which they decide the drive's health."""
    return sorted(judgements, key=lambda judgement: WORST_FIRST.index(judgement[0]))


def on_limits(open_events: Sequence[OpenEvents]) -> Iterator[Judgement]:
    """Judge the events that nobody has acknowledged."""
    for kind, number, critical in open_events:
        events = f"{kind_of_event(kind).name.lower()} event" + (" is" if number == 1 else "s are")
        worst_is = (", and it is critical" if number == 1 else ", some critical") * critical
        yield "out_of_specification", f"{number} {events} not acknowledged{worst_is}."


def on_life(
    drive_at: DriveAtTime, life: Life, screw: InstalledScrew, findings: Sequence[Finding]
) -> Iterator[Judgement]:
    """Judge consumed life, the last inspection and the findings."""
    today = drive_at.date_of(drive_at.as_of_us)
    if screw.inspection_result == "failed":
        state: Health = "watch" if life.deferred_until else "maintenance_required"
        yield state, "The screw failed its last inspection: replace it."
    elif screw.inspection_result == "worn":
        yield "watch", "The last inspection found the screw worn."
    for finding in findings:
        yield "watch", finding.message
    if life.consumed_total is None:
        return
    used = f"{percent(life.consumed_total)} of L10 is consumed"
    lead_days = drive_at.drive.spare_lead_time_days
    if life.consumed_total >= 1:
        yield _past_l10(used, life, screw, today)
    elif life.consumed_total >= WATCH_FROM:
        yield "watch", used + (f"; it is reached on {life.reached_on}." if life.reached_on else ".")
    elif life.reached_on and lead_days and (life.reached_on - today).days <= lead_days:
        yield "watch", f"L10 is reached on {life.reached_on}, within the spare's lead time."


def _past_l10(used: str, life: Life, screw: InstalledScrew, today: date) -> Judgement:
    if life.deferred_until:
        return "watch", f"{used}; the replacement is deferred until {life.deferred_until}."
    if screw.cleared_until and screw.cleared_until >= today:
        found = f"the screw was found {screw.inspection_result}"
        return "watch", f"{used}, but {found}; inspect it again by {screw.cleared_until}."
    return "maintenance_required", f"{used}: replace the screw, or inspect it."


def on_grease(drive_at: DriveAtTime, grease: Grease, usage: Usage) -> Iterator[Judgement]:
    """Judge lubrication."""
    drive, today = drive_at.drive, drive_at.date_of(drive_at.as_of_us)
    job = "The lubricator's check" if grease.mode == "automatic" else "Relubrication"
    job = "The first fill of grease" if grease.first_fill else job
    used = grease.used or 0.0
    if used >= 1 or grease.first_fill:
        if grease.deferred_until:
            yield "watch", f"{job} is due, and deferred until {grease.deferred_until}."
        else:
            share = f" ({percent(used)} of the interval is used)" if used >= 1 else ""
            yield "maintenance_required", f"{job} has been due since {grease.due_on}{share}."
    elif used >= WATCH_FROM and (grease.due_on or date.max) <= today + timedelta(GREASE_WATCH_DAYS):
        yield "watch", f"{job} is due on {grease.due_on} ({percent(used)} of the interval is used)."
    load_n, rating_n = usage.equivalent_load_n, drive.screw.dynamic_rating_n
    if load_n and rating_n and is_too_heavy_for_default(drive, load_n):
        yield (
            "watch",
            f"The equivalent load of {load_n / rating_n:.2f} C is too high for the default "
            "relubrication rule: state an interval.",
        )


def on_data(drive_at: DriveAtTime, data: DataStatus, last_us: int | None) -> Iterator[Judgement]:
    """Judge whether the figures are up to date."""
    cause = f" {data.connection_detail}" if data.connection_detail else ""
    if data.connection == "unknown":
        cause = " No collector reports on it."
    if last_us is None:
        yield "no_data", f"No data has been observed yet.{cause}"
    elif is_silent(data) and not data.off_shift:
        silence = duration(data.silent_s or 0) + (" of its shifts" if data.scheduled else "")
        yield "no_data", f"No usable data from {data.controller} for {silence}.{cause}"
    elif not drive_at.live and drive_at.as_of_us - last_us > _FILES_STALE_US:
        yield "no_data", f"The last sample is {duration((drive_at.as_of_us - last_us) / 1e6)} old."
