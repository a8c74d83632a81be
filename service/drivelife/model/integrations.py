"""What integrations have been told, and what waits for them."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from drivelife.model.causes import Health
from drivelife.model.work import WorkItem


@dataclass(frozen=True, kw_only=True)
class ToldTask:
    """An open task as an integration last heard of it."""

    item: WorkItem
    at: datetime
    estimates_at: tuple[datetime, ...] = ()
    """When the latest changes of its estimate were told."""


@dataclass(frozen=True, kw_only=True)
class Told:
    """What an integration knows of a drive. The store keeps it as JSON."""

    topic: str
    """The drive's site, machine and id, as levels of an MQTT topic."""
    health: Health | None = None
    is_estimated: bool = False
    """Whether `health` is `watch` by estimates alone, which may waver."""
    eased_at: tuple[datetime, ...] = ()
    """When such a `watch` was lately told to be over."""
    counters_on: date | None = None
    tasks: dict[str, ToldTask] = field(default_factory=dict)


class Outgoing(NamedTuple):
    """A message in an integration's outbox."""

    id: int
    drive: str
    topic: str
    event: str | None
    """A CloudEvent as JSON. None takes the drive's status off `topic`."""
    attempts: int
    refusals: int
