"""Gathers the alerts that wait for a route into as few messages as are useful. Pure."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from drivelife.model.alert_kinds import SEVERITIES
from drivelife.model.alerts import Message, Waiting
from drivelife.model.fleet import Plant
from drivelife.text.links import page_url
from drivelife.text.wording import counted, local_time

MOST_SEPARATE = 10
"""More alerts than this, of one topic and severity at one time, travel together."""
_MOST_SUMMARIES = 50
_MOST_SILENT_NAMES = 200
_DIGEST = "digest"
_TOPIC_NAMES: Mapping[str, str] = {
    "limits": "limit events",
    "life": "L10 life",
    "lubrication": "lubrication",
    "findings": "findings",
}


def messages_for(waiting: Iterable[Waiting], plant: Plant) -> list[Message]:
    """Return the messages that carry each alert exactly once, in about the order given."""
    groups: dict[tuple[str, str, frozenset[str]], list[Waiting]] = defaultdict(list)
    for alert in waiting:
        topic = _DIGEST if alert.severity == "notice" else alert.topic
        groups[topic, alert.severity, frozenset(alert.reached)].append(alert)
    messages: list[Message] = []
    for (topic, _, _), group in groups.items():
        if topic == "data" and len(group) > 1:
            messages.append(_outage(group, plant))
        elif topic == _DIGEST or len(group) > MOST_SEPARATE:
            starts = range(0, len(group), _MOST_SUMMARIES)
            messages += [_gathered(topic, group[i : i + _MOST_SUMMARIES], plant) for i in starts]
        else:
            messages += [_message([a], a.title, _late(a, a.body, plant)) for a in group]
    return messages


def _outage(group: list[Waiting], plant: Plant) -> Message:
    names = [f"• {_late(a, a.summary, plant)}" for a in group[:_MOST_SILENT_NAMES]]
    if len(group) > len(names):
        names.append(f"… and {len(group) - len(names):,} more.")
    lines = [
        f"What happened: No data comes from {counted(len(group), 'drive')}.",
        "What to do: Check the collector, the network and the controllers. "
        "Until data comes, overloads go unseen.",
        page_url(plant.public_url),
        "",
        *names,
    ]
    return _message(group, f"Outage: {counted(len(group), 'drive')} silent", "\n".join(lines))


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
