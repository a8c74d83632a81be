"""The CloudEvents that integrations get, and the topics of drives. Pure but for ids and times."""

import re
from datetime import UTC, datetime
from typing import Any, NamedTuple
from uuid import uuid4

from pydantic_core import to_json, to_jsonable_python

from drivelife.engineering.drive import Drive
from drivelife.model.causes import Health
from drivelife.model.entries import Entry
from drivelife.model.status import Status
from drivelife.model.work import WorkItem
from drivelife.store.events import Event
from drivelife.text.links import page_url
from drivelife.text.wording import is_demo

TASK = "drivelife.task."
OPENED, CHANGED, CLOSED = (TASK + step for step in ("opened", "changed", "closed"))


class News(NamedTuple):
    """An event before it is wrapped."""

    type: str
    drive: str
    subject: str
    data: dict[str, Any]

    def as_json(self, public_url: str | None) -> str:
        """Return a CloudEvent 1.0 in structured JSON, with a new id."""
        event = {
            "specversion": "1.0",
            "id": uuid4(),
            "source": page_url(public_url, "drives", self.drive),
            "type": self.type,
            "subject": self.subject,
            "time": datetime.now(UTC),
            "datacontenttype": "application/json",
            **({"simulated": True} if is_demo() else {}),
            "data": self.data,
        }
        return to_json(event, inf_nan_mode="null").decode()


def of_task(kind: str, item: WorkItem) -> News:
    """Return the news of a task."""
    return News(kind, item.drive, item.id, to_jsonable_python(item, inf_nan_mode="null"))


def of_closed_task(item: WorkItem, entry: Entry | None) -> News:
    """Return the news that a task has left the work list: done by an entry, or withdrawn."""
    news = of_task(CLOSED, item)
    order = (entry and entry.order) or item.order
    news.data.update(order=order, outcome="done" if entry else "withdrawn", entry=entry)
    return news


def of_health(status: Status, previous: Health | None) -> News:
    """Return the news of a drive's health."""
    data = {name: getattr(status, name) for name in ("health", "states", "causes", "as_of")}
    data = _about(status) | data | {"previous": previous}
    return News("drivelife.health.changed", status.id, status.id, data)


def of_limit(event: Event, drive: Drive) -> News:
    """Return the news of a limit event."""
    return News("drivelife.limit.exceeded", drive.id, str(event.id), _about(drive) | vars(event))


def of_counters(status: Status) -> News:
    """Return the day's readings, which count from the installed screw's first sample."""
    counters = ("operating_h", "revolutions", "strokes", "travel_km", "coverage")
    data = {
        **_about(status),
        "day": status.day,
        "as_of": status.as_of,
        "last_sample_at": status.last_sample_at,
        "screw": status.screw.number,
        **{name: getattr(status.usage, name) for name in counters},
        "life_consumed": status.life.consumed_total,
        "life_provisional": status.life.provisional,
        "lubrication_used": status.lubrication.used,
        "lubrication_provisional": status.lubrication.provisional,
    }
    return News("drivelife.counters.read", status.id, status.id, data)


def topic_of(drive: Status | Drive) -> str:
    """Return site, machine and id as three levels. What MQTT reads as syntax becomes `_`."""
    levels = (re.sub("[/+#]", "_", level or "-") for level in (drive.site, drive.machine, drive.id))
    return "".join(c if c.isprintable() else "_" for c in "/".join(levels))


def _about(drive: Status | Drive) -> dict[str, Any]:
    names = ("name", "site", "machine", "equipment")
    return {"drive": drive.id, **{name: getattr(drive, name) for name in names}}
