"""The tasks that follow from a drive's status. Pure: the status alone decides."""

from datetime import date, datetime, timedelta
from math import ceil
from typing import TypedDict
from zoneinfo import ZoneInfo

from drivelife.model.entries import Task
from drivelife.model.status import Status
from drivelife.model.work import WorkItem
from drivelife.text.wording import number, percent


def tasks_of(status: Status) -> list[WorkItem]:
    """Return a drive's next task of each kind, however far off, by date."""
    if status.archived:
        return []
    found = (grease_task(status), replace_task(status), inspect_task(status))
    return sorted((item for item in found if item), key=by_date)


def today_of(status: Status) -> date:
    """Return the day of a status in the fleet's time zone."""
    return _day(status, status.as_of)


def grease_task(status: Status) -> WorkItem | None:
    """Return the next first fill, relubrication or check of the lubricator."""
    grease = status.lubrication
    used_up = grease.first_fill or (grease.used or 0) >= 1
    due_on = grease.due_on or (today_of(status) if used_up else None)
    if due_on is None or grease.mode == "for_life":
        return None
    task: Task = "first_fill" if grease.first_fill else "relubricate"
    checks_lubricator = grease.mode == "automatic" and not grease.first_fill
    reason = f"{percent(grease.used)} of the interval is used."
    if grease.first_fill:
        spent = (grease.used or 0) >= 2
        reason = "The grease's life is over." if spent else "A new screw ships without grease."
    due_on, deferred = _deferred(due_on, grease.deferred_until)
    return WorkItem(
        **_about(status),
        id=_task_id(status, "lubricator" if checks_lubricator else task, grease.since),
        task="inspect" if checks_lubricator else task,
        due_on=due_on,
        overdue=due_on < today_of(status) or (used_up and not deferred),
        deferred=deferred,
        action=grease_action(status),
        reason=reason,
        quantity_g=None if checks_lubricator else grease.quantity_g,
        grease=grease.grease,
    )


def grease_action(status: Status) -> str:
    """Return what to do about the grease, with the amount where it is known."""
    grease = status.lubrication
    if grease.mode == "automatic" and not grease.first_fill:
        return "Check the automatic lubricator"
    verb = "Give the first fill" if grease.first_fill else "Relubricate"
    amount = None if grease.quantity_g is None else number(grease.quantity_g, "g")
    what = " of ".join(filter(None, (amount, grease.grease)))
    return f"{verb} with {what}" if what else verb


def replace_task(status: Status) -> WorkItem | None:
    """Return the replacement at L10, or at once for a screw that failed its inspection.

    A screw that was found sound may run past its L10 until its next inspection.
    """
    life, screw = status.life, status.screw
    used_up = (life.consumed_total or 0) >= 1
    due_on = life.reached_on or (today_of(status) if used_up else None)
    reason = f"{percent(life.consumed_total)} of its L10 life is consumed."
    if screw.inspection_result == "failed" and screw.inspected_at:
        due_on, used_up = _day(status, screw.inspected_at), True
        reason = "It failed its inspection."
    elif used_up and status.states.life != "maintenance_required" and not life.deferred_until:
        return None
    if due_on is None:
        return None
    due_on, deferred = _deferred(due_on, life.deferred_until)
    lead_days = screw.spare_lead_time_days
    return WorkItem(
        **_about(status),
        id=_task_id(status, "replace", None),
        task="replace",
        due_on=due_on,
        overdue=due_on < today_of(status) or (used_up and not deferred),
        deferred=deferred,
        action=f"Replace the screw ({screw.model})" if screw.model else "Replace the screw",
        reason=reason,
        order_by=due_on - timedelta(days=ceil(lead_days)) if lead_days else None,
    )


def inspect_task(status: Status) -> WorkItem | None:
    """Return the inspection that a finding or the last inspection calls for."""
    screw = status.screw
    if screw.inspect_on is None:
        return None
    findings = " ".join(finding.message for finding in status.findings)
    return WorkItem(
        **_about(status),
        id=_task_id(status, "inspect", screw.inspected_at),
        task="inspect",
        due_on=screw.inspect_on,
        overdue=screw.inspect_on < today_of(status),
        deferred=False,
        action="Inspect the screw",
        reason=findings or "The last inspection set this date.",
    )


class _About(TypedDict):
    drive: str
    name: str
    site: str | None
    machine: str | None
    model: str | None


def _about(status: Status) -> _About:
    return _About(
        drive=status.id,
        name=status.name,
        site=status.site,
        machine=status.machine,
        model=status.screw.model,
    )


def _task_id(status: Status, job: str, last_done: datetime | None) -> str:
    after = f".{last_done.timestamp():.0f}" if last_done else ""
    return f"{status.id}.{status.screw.number}.{job}{after}"


def _deferred(due_on: date, until: date | None) -> tuple[date, bool]:
    return (until, True) if until and until >= due_on else (due_on, False)


def _day(status: Status, moment: datetime) -> date:
    return moment.astimezone(ZoneInfo(status.timezone)).date()


def by_date(item: WorkItem) -> tuple[date, str, str]:
    """Return the key that sorts tasks, the earliest first."""
    return item.due_on, item.drive, item.task
