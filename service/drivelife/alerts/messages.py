"""Gathers the alerts that wait for a route into as few messages as are useful. Pure."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from drivelife.alerts import upgrade
from drivelife.model.alert_kinds import SEVERITIES
from drivelife.model.alerts import Message, Waiting
from drivelife.model.fleet import Plant
from drivelife.text.links import page_url
from drivelife.text.wording import counted, local_time

Fits = Callable[[Message], bool]

MOST_SEPARATE = 10
"""More alerts than this, of one topic and severity at one time, travel together."""
GIVEN_UP_FROM = 5
"""The refusals after which an alert is given up, if its route has taken another since the first."""
_BARE_FROM = 4
_SHORT_TITLE = 60
_MOST_SUMMARIES = 50
_MOST_SILENT_NAMES = 200
_DIGEST = "digest"
_TOPIC_NAMES: Mapping[str, str] = {
    "limits": "limit events",
    "life": "L10 life",
    "lubrication": "lubrication",
    "findings": "findings",
    "implausible_signals": "implausible signals",
    upgrade.KIND: "upgrades",
}


def messages_for(
    waiting: Iterable[Waiting], plant: Plant, fits: Fits = lambda _: True
) -> list[Message]:
    """Return messages that fit, and carry each alert exactly once, in about the order given.

    Alerts that were refused travel in smaller and smaller groups, so that only the culprit stays.
    New ones never join those that have failed, since not every refusal can be told from an outage.
    """
    groups: dict[tuple[str, int, object], list[Waiting]] = defaultdict(list)
    for alert in waiting:
        alike = alert.severity, frozenset(alert.reached), alert.is_untried
        groups[_about(alert), alert.refusals, alike].append(alert)
    messages: list[Message] = []
    for (topic, refusals, _), group in groups.items():
        most = _MOST_SUMMARIES // 4 ** min(refusals, 3)
        if topic == "data" and len(group) > 1:
            messages.append(_outage(group, plant, fits, most if refusals else _MOST_SILENT_NAMES))
        elif most and (topic == _DIGEST or len(group) > MOST_SEPARATE):
            messages += _packed(topic, group, plant, fits, most)
        else:
            messages += [_single(alert, plant) for alert in group]
    return [_shortened(message, fits) for message in messages]


def _about(alert: Waiting) -> str:
    """Return what an alert travels with: its topic, unless its kind says something else."""
    if alert.severity == "notice":
        return _DIGEST
    return alert.kind if alert.kind and alert.kind in _TOPIC_NAMES else alert.topic


def _single(alert: Waiting, plant: Plant) -> Message:
    body = alert.body if alert.refusals < _BARE_FROM else page_url(plant.public_url, "plan")
    return _message([alert], alert.title, _late(alert, body, plant))


def _packed(
    topic: str, group: list[Waiting], plant: Plant, fits: Fits, most: int
) -> Iterator[Message]:
    def first(count: int) -> Message:
        return _gathered(topic, group[:count], plant)

    while group:
        count = max(_most_that_fit(min(most, len(group)), first, fits), 1)
        yield first(count)
        group = group[count:]


def _most_that_fit(most: int, message_with: Callable[[int], Message], fits: Fits) -> int:
    if fits(message_with(most)):
        return most
    return bisect_left(range(1, most), True, key=lambda count: not fits(message_with(count)))


def _shortened(message: Message, fits: Fits) -> Message:
    """Cut a message that is too long even alone. Its link is kept if there is room for it."""
    if fits(message):
        return message
    message = replace(message, title=_cut(message.title, _SHORT_TITLE))
    link = re.search(r"\shttps?://\S+$", message.body)
    end = link[0] if link and fits(replace(message, body=link[0] * 2)) else ""
    text = message.body.removesuffix(end)

    def cut(length: int) -> Message:
        return replace(message, body=_cut(text, length) + end)

    return cut(_most_that_fit(len(text), cut, fits))


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[:length]}…"


def _outage(group: list[Waiting], plant: Plant, fits: Fits, most: int) -> Message:
    def naming(count: int) -> Message:
        names = [f"• {_late(a, a.summary, plant)}" for a in group[:count]]
        if len(group) > count:
            names.append(f"… and {len(group) - count:,} more.")
        lines = [
            f"What happened: No data comes from {counted(len(group), 'drive')}.",
            "What to do: Check the collector, the network and the controllers. "
            "Until data comes, overloads go unseen.",
            page_url(plant.public_url),
            "",
            *names,
        ]
        return _message(group, f"Outage: {counted(len(group), 'drive')} silent", "\n".join(lines))

    return naming(_most_that_fit(min(most, len(group)), naming, fits))


def _gathered(topic: str, group: list[Waiting], plant: Plant) -> Message:
    if topic == _DIGEST:
        title = f"Daily digest: {counted(len(group), 'notice')}"
    else:
        title = f"{counted(len(group), f'{group[0].severity} alert')}: {_TOPIC_NAMES[topic]}"
    return _message(group, title, "\n\n".join(_late(a, a.summary, plant) for a in group))


def _late(alert: Waiting, text: str, plant: Plant) -> str:
    """Prefix the text with a note if the alert ended while it waited, so no job is done twice."""
    if alert.ended_at is None:
        return text
    return f"[Over since {local_time(alert.ended_at, plant.timezone)}, no action needed] {text}"


def _message(group: list[Waiting], title: str, body: str) -> Message:
    return Message(
        title=title,
        body=body,
        severity=max((alert.severity for alert in group), key=SEVERITIES.index),
        alert_ids=tuple(alert.id for alert in group),
        reached=frozenset(group[0].reached),
    )
