"""Empties the integrations' outboxes. Each has a thread, so that a dead one delays no other."""

import json
import logging
import threading
from contextlib import closing
from functools import partial

from drivelife.alerts.routes import CONTENT_REFUSALS, route_key, route_label
from drivelife.alerts.threads import RouteThreads
from drivelife.errors import InputError
from drivelife.fleet.integrations import split_url
from drivelife.fleet.secrets import expand
from drivelife.integrations.broker import Broker
from drivelife.integrations.events import CHANGED, OPENED, TASK
from drivelife.integrations.links import Link, SendError
from drivelife.integrations.webhook import Webhook
from drivelife.model.fleet import Integration, Plant
from drivelife.model.integrations import Outgoing
from drivelife.record.tasks import note_order
from drivelife.store import alerts, outbox, statuses
from drivelife.store import integrations as store
from drivelife.store.database import Database
from drivelife.store.queries import Connection

log = logging.getLogger(__name__)

MOST_REFUSALS = 5
_FAILURES_IN_A_ROW = 3
_STATUS_BATCH = 100


class IntegrationSender(RouteThreads):
    """Serves every integration that is not pausing and that no other worker serves."""

    def __init__(self, database: Database, stop: threading.Event, period_s: float = 1.0) -> None:
        super().__init__(database, stop)
        self._period_s = period_s
        self._current: tuple[Integration, ...] = ()

    def dispatch(self, conn: Connection, plant: Plant) -> None:
        """Start serving those that nobody serves, without waiting for them."""
        self._current = plant.integrations
        ready = store.ready(conn) if plant.integrations else set()
        for integration in plant.integrations:
            key = route_key(integration)
            if key in ready and not self.is_busy(integration) and outbox.is_free(conn, key):
                self.start(integration, partial(self._serve, integration))

    def _serve(self, integration: Integration, conn: Connection) -> None:
        key = route_key(integration)
        if not outbox.take(conn, key) or key not in store.ready(conn):
            return
        try:
            address = expand(integration.url)
            url, secret = split_url(address), integration.secret and expand(integration.secret)
            if url.scheme.startswith("http"):
                with closing(Webhook(address, secret)) as webhook:
                    self._keep_sending(conn, integration, webhook)
            elif name := store.client(conn, key):
                with closing(Broker(url, secret, name)) as broker:
                    broker.connect()
                    self._keep_publishing(conn, integration, broker)
        except (SendError, InputError) as error:
            wait_s = error.wait_s if isinstance(error, SendError) else 0
            store.mark_failing(conn, key, str(error), pause=True, wait_s=wait_s)
            log.warning(
                "The integration at %s waits for a retry. %s", route_label(integration), error
            )

    def _is_wanted(self, integration: Integration) -> bool:
        return integration in self._current and not self._stop.is_set()

    def _keep_sending(self, conn: Connection, integration: Integration, link: Link) -> None:
        store.mark_working(conn, route_key(integration))
        while self._is_wanted(integration):
            self._send_due(conn, integration, link)
            self._stop.wait(self._period_s)

    def _keep_publishing(self, conn: Connection, integration: Integration, broker: Broker) -> None:
        """Stay connected. A new connection publishes all statuses, which a broker may lose."""
        key = route_key(integration)
        published: dict[str, tuple[str, str]] = {}
        topics: set[str] = set()
        while self._is_wanted(integration):
            broker.check()
            self._send_due(conn, integration, broker)
            marks, places = store.status_marks(conn, settled=False), store.topics(conn, key)
            current = {drive: (places[drive], marks[drive]) for drive in places.keys() & marks}
            changed = [drive for drive in current if current[drive] != published.get(drive)]
            for first in range(0, len(changed), _STATUS_BATCH):
                texts = alerts.status_texts(conn, changed[first : first + _STATUS_BATCH])
                broker.retain((places[drive], text) for drive, text in texts.items())
            store.mark_working(conn, key)
            published, topics = current, topics | set(places.values())
            self._stop.wait(self._period_s)
        if all(route_key(other) != key for other in self._current):  # it has left the fleet
            broker.retain((topic, "") for topic in topics)

    def _send_due(self, conn: Connection, integration: Integration, link: Link) -> None:
        """Send what is due. A failure holds back its own drive; a dead receiver raises."""
        key, failures = route_key(integration), 0
        while messages := store.next_messages(conn, key):
            for message in messages:
                if not self._is_wanted(integration):
                    return
                try:
                    order = link.send(message)
                except SendError as error:
                    _note_failure(conn, key, message, error)
                    if error.status is None or error.wait_s:
                        raise
                    if (failures := failures + 1) >= _FAILURES_IN_A_ROW:
                        return
                else:
                    failures = 0
                    _note_delivery(conn, key, message, order)


def _note_delivery(conn: Connection, key: str, message: Outgoing, order: str | None) -> None:
    event = json.loads(message.event) if order and message.event else None
    with conn.transaction():
        store.mark_delivered(conn, key, message)
        if event and event["type"] in (OPENED, CHANGED) and event["data"]["order"] != order:
            note_order(conn, message.drive, event["subject"], order, by="integration")
        else:
            event = None
    if event:
        statuses.expire(conn, message.drive)


def _note_failure(conn: Connection, key: str, message: Outgoing, error: SendError) -> None:
    """Let a message wait. One whose content keeps being refused is given up, but no task's."""
    refused, kind = error.status in CONTENT_REFUSALS, json.loads(message.event or "{}").get("type")
    if refused and message.refusals + 1 >= MOST_REFUSALS and not kind.startswith(TASK):
        log.warning("A %s of %s is given up. %s", kind, message.drive, error)
        store.drop(conn, key, message)
        return
    store.mark_tried(conn, message, refused=refused)
    if error.status:
        problem = f"{error} That was for a {kind} of {message.drive}."
        store.mark_failing(conn, key, problem, pause=False)
