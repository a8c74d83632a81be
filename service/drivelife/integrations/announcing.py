"""Compares statuses with what each integration knows, and puts the news into its outbox."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

from drivelife.alerts.routes import route_key, route_label
from drivelife.integrations import events
from drivelife.integrations.damping import retold, with_health
from drivelife.integrations.events import News
from drivelife.model.fleet import Integration, Plant
from drivelife.model.integrations import Told, ToldTask
from drivelife.model.status import Status
from drivelife.model.work import TaskId, WorkItem
from drivelife.plan.tasks import due_within
from drivelife.record.tasks import answer_to
from drivelife.status.health import tasks_of
from drivelife.store import alerts, fleet, tasks
from drivelife.store import integrations as store
from drivelife.store.events import EventFilter, list_events
from drivelife.store.queries import Connection


class Announcer:
    """Queues news, in one transaction with the record of having done so.

    Any number may run: a lock lets one work at a time, and what each keeps in memory is a cache.
    """

    def __init__(self) -> None:
        self.plant = Plant()
        self._version: int | None = None
        self._followed_version: int | None = None
        self._marks: dict[str, str] = {}

    def run_once(self, conn: Connection) -> None:
        """Queue the news of the statuses that changed since the last run."""
        with conn.transaction():
            mine = store.lock_announcing(conn)
            if (version := fleet.fleet_version(conn)) != self._version:
                self.plant, self._version = fleet.load_plant(conn) or Plant(), version
            if not mine:
                return
            desks = [_Desk(conn, one, self.plant.public_url) for one in self.plant.integrations]
            if is_new := version != self._followed_version:
                store.keep_only(conn, {desk.key: route_label(desk.integration) for desk in desks})
            marks = store.status_marks(conn, settled=True) if desks else {}
            changed = [d for d, mark in marks.items() if is_new or self._marks.get(d) != mark]
            statuses = alerts.statuses(conn, changed) if changed else []
            for desk in desks:  # first, since a delivery also locks integrations before tasks
                desk.tell_limit_events()
            for desk in desks:
                desk.follow(statuses)
                if is_new:
                    desk.see_off()
        self._marks, self._followed_version = marks, version


@dataclass(frozen=True)
class _Desk:
    """One integration's share of a run."""

    conn: Connection
    integration: Integration
    public_url: str | None

    @property
    def key(self) -> str:
        return route_key(self.integration)

    def tell_limit_events(self) -> None:
        ids = store.take_limit_events(self.conn, self.key)
        for event in list_events(self.conn, EventFilter(ids=ids)) if ids else ():
            drive = fleet.get_drive(self.conn, event.drive)
            if self._covers(drive.site):
                self._tell(events.topic_of(drive), events.of_limit(event, drive))

    def follow(self, statuses: list[Status]) -> None:
        own = [status for status in statuses if self._covers(status.site)]
        if own and (sites := self.integration.sites):
            there = store.at_sites(self.conn, [status.id for status in own], sites)
            own = [status for status in own if status.id in there]
        known = store.told(self.conn, self.key, [status.id for status in own]) if own else {}
        for status in own:
            before = known.get(status.id)
            if (after := self._follow(status, before)) != before:
                store.remember(self.conn, self.key, status.id, after)

    def see_off(self) -> None:
        """Close the tasks of drives that have left the fleet or this integration's sites."""
        for drive, told in store.departed(self.conn, self.key, self.integration.sites).items():
            for task in told.tasks.values():
                self._close(told.topic, task.item)
            store.enqueue(self.conn, self.key, drive, told.topic, None)
            store.remember(self.conn, self.key, drive, None)

    def _follow(self, status: Status, told: Told | None) -> Told:
        topic = events.topic_of(status)
        if told and told.topic != topic:
            store.enqueue(self.conn, self.key, status.id, told.topic, None)
        told = replace(told, topic=topic) if told else Told(topic=topic)
        is_whole = not status.cause("computing_behind")
        if is_whole:
            still_open = self._follow_tasks(status, told)
            if told.tasks.keys() - still_open.keys():  # a job is no wavering
                told = replace(told, eased_at=())
            told = replace(told, tasks=still_open)
        previous = told.health
        told = with_health(told, status.health, status.causes, datetime.now(UTC))
        if told.health != previous:
            self._tell(topic, events.of_health(status, previous))
        is_unread = told.counters_on is None or told.counters_on < status.day
        if is_whole and is_unread and status.usage.operating_h is not None:
            self._tell(topic, events.of_counters(status))
            told = replace(told, counters_on=status.day)
        return told

    def _follow_tasks(self, status: Status, told: Told) -> dict[str, ToldTask]:
        now, items, found = datetime.now(UTC), {item.id: item for item in tasks_of(status)}, {}
        for task_id, task in told.tasks.items():
            if task_id not in items:
                self._close(told.topic, task.item)
                tasks.note_closed(self.conn, task_id)
            elif changed := retold(task, items[task_id], now, status.day):
                self._tell(told.topic, events.of_task(events.CHANGED, changed.item))
                tasks.note_open(self.conn, changed.item)
                found[task_id] = changed
            else:
                found[task_id] = task
        for item in due_within([status], self.integration.within_days):
            if item.id not in found:
                self._tell(told.topic, events.of_task(events.OPENED, item))
                tasks.note_open(self.conn, item)
                found[item.id] = ToldTask(item=item, at=now)
        return found

    def _close(self, topic: str, item: WorkItem) -> None:
        task, known = TaskId.read(item.id), tasks.find(self.conn, item.id)
        entry = task and answer_to(self.conn, fleet.get_history(self.conn, item.drive), task)
        item = replace(item, order=known.order if known else None)
        self._tell(topic, events.of_closed_task(item, entry or None))

    def _covers(self, site: str | None) -> bool:
        return not self.integration.sites or site in self.integration.sites

    def _tell(self, topic: str, news: News) -> None:
        store.enqueue(self.conn, self.key, news.drive, topic, news.as_json(self.public_url))
