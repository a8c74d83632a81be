"""What an alert says: which drive, what happened, what to do, and where to look. Pure."""

from typing import NamedTuple

from drivelife.alerts.subjects import FINDING, USED_UP
from drivelife.engineering.event_kinds import Severity, kind_of_event
from drivelife.model.alert_kinds import Topic
from drivelife.model.alerts import Alert, NewEvent
from drivelife.model.fleet import Plant
from drivelife.model.status import Status
from drivelife.status.tasks import grease_action, replace_task
from drivelife.text.links import page_url
from drivelife.text.wording import (
    counted,
    duration,
    local_time,
    number,
    one_line,
    percent,
)


class _News(NamedTuple):
    headline: str
    happened: str
    advice: str


def state_alert(status: Status, subject: str, level: int, plant: Plant) -> Alert:
    """Return the alert for a subject that has reached `level`."""
    used_up = level == USED_UP
    topic: Topic
    if subject.startswith(FINDING):
        topic, news = "findings", _finding(status, subject.removeprefix(FINDING))
    elif subject == "data":
        topic, news = "data", _silence(status)
    elif subject == "life":
        topic, news = "life", _life(status, used_up)
    else:
        topic = "lubrication"
        news = _interval() if subject == "interval" else _grease(status, used_up)
    kind = subject.removeprefix(FINDING) if topic == "findings" else topic
    severity: Severity = "critical" if used_up else "warning"
    texts = _texts(status.id, status, news, plant)
    if topic == "data":  # an outage lists hundreds, and says once what to do
        texts = (*texts[:2], one_line(f"{_name(status.id, status)}, on {status.data.controller}"))
    return Alert(status.id, status.site, topic, kind, severity, *texts)


def event_alert(event: NewEvent, plant: Plant) -> Alert:
    """Return the alert for a limit event."""
    kind = kind_of_event(event.kind)
    repeats = f", in {counted(event.excursions, 'excursion')}" if event.excursions > 1 else ""
    news = _News(
        f"{kind.headline.lower()} ({event.severity})",
        f"{kind.headline} from {local_time(event.started_at, plant.timezone)}{repeats}: "
        f"{number(event.peak, event.unit)} against a limit of {number(event.limit, event.unit)}.",
        f"{kind.advice}. Then acknowledge event {event.id} ({event.kind}).",
    )
    texts = _texts(event.drive, event, news, plant)
    return Alert(event.drive, event.site, "limits", event.kind, event.severity, *texts, event.id)


def _texts(drive: str, about: Status | NewEvent, news: _News, plant: Plant) -> tuple[str, str, str]:
    """Return the title, the body and the summary."""
    link = page_url(plant.public_url, "drives", drive)
    name = _name(drive, about)
    lines = (
        f"Drive: {name}",
        f"What happened: {news.happened}",
        f"What to do: {news.advice}",
        link,
    )
    return (
        one_line(f"{about.name}: {news.headline}"),
        "\n".join(map(one_line, lines)),
        one_line(f"{name}: {news.happened} {news.advice} {link}"),
    )


def _name(drive: str, about: Status | NewEvent) -> str:
    name = drive if about.name == drive else f"{about.name} ({drive})"
    return ", ".join(filter(None, (name, about.machine, about.site)))


def _grease(status: Status, used_up: bool) -> _News:
    grease = status.lubrication
    job = "lubricator check" if grease.mode == "automatic" else "relubrication"
    happened = f"{percent(grease.used)} of the lubrication interval is used."
    if grease.due_on:
        happened += f" It {'fell' if used_up else 'falls'} due on {grease.due_on}."
    if grease.first_fill and (grease.used or 0) < 1:
        job, happened = "first fill of grease", "The new screw has not been greased."
    when = "now" if used_up else f"by {grease.due_on}"
    return _News(
        f"{job} {'overdue' if used_up else 'due soon'}",
        happened,
        f"{grease_action(status)} {when}, and log the job.",
    )


def _interval() -> _News:
    return _News(
        "grease interval needs stating",
        "The load is higher than the default lubrication interval is meant for.",
        "Ask the screw's maker for an interval, and state it under lubrication in the fleet file.",
    )


def _life(status: Status, used_up: bool) -> _News:
    life, task = status.life, replace_task(status)
    spare = f"a spare {status.screw.model or 'screw'}"
    if status.screw.inspection_result == "failed":
        return _News("screw failed its inspection", "The screw was found failed.", f"Fit {spare}.")
    happened = f"{percent(life.consumed_total)} of the screw's L10 life is consumed"
    if estimated := (life.consumed_in_gaps or 0) + (life.consumed_before or 0):
        happened += f" ({percent(life.consumed)} measured, {percent(estimated)} not observed)"
    happened += "."
    if used_up:
        return _News(
            "L10 life used up",
            f"{happened} One in ten like screws shows fatigue by then.",
            f"Replace it with {spare}, or inspect it and log the result with a next date.",
        )
    if life.reached_on:
        happened += f" At the present rate it reaches L10 on {life.reached_on}."
    when = f" by {task.order_by}" if task and task.order_by else ""
    return _News("L10 life nearing its end", happened, f"Order {spare}{when}, and plan the swap.")


def _silence(status: Status) -> _News:
    data = status.data
    happened = f"No data has come for {duration(data.silent_s or 0)}"
    happened += " of its shifts." if data.scheduled else "."
    if status.last_sample_at:
        happened += (
            f" The last sample is from {local_time(status.last_sample_at, status.timezone)}."
        )
    return _News(
        "silent, no data",
        f"{happened} {data.connection_detail or ''}",
        f"Check the controller {data.controller}, its network and the collector. "
        "Until data comes, overloads go unseen.",
    )


def _finding(status: Status, kind: str) -> _News:
    return _News(
        kind.replace("_", " "),
        next(finding.message for finding in status.findings if finding.kind == kind),
        "Inspect the screw and its lubrication, and log the result.",
    )
