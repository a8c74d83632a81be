"""Empties the outbox. Each route has a thread of its own, so that a dead one delays no other."""

import logging
import threading
import time

import psycopg

from drivelife.alerts.channel import send
from drivelife.alerts.messages import messages_for
from drivelife.alerts.routes import route_key, route_label
from drivelife.errors import DatabaseUnavailableError
from drivelife.model.fleet import AlertRoute, Plant
from drivelife.store import outbox
from drivelife.store.alerts import limit_stalls
from drivelife.store.database import Database
from drivelife.store.queries import Connection
from drivelife.store.secrets import route_url

log = logging.getLogger(__name__)


class AlertSender:
    """Delivers for every route that has something due and that no other worker serves."""

    def __init__(self, database: Database, stop: threading.Event) -> None:
        self._database = database
        self._stop = stop
        self._threads: dict[str, threading.Thread] = {}
        self._unrecorded: dict[str, tuple[int, ...]] = {}
        """By route, the ids of alerts that were sent but are not yet marked as delivered.

        If the database fails in between, this keeps them from being sent again.
        """

    def dispatch(self, conn: Connection, plant: Plant) -> None:
        """Start the deliveries that are due, without waiting for them."""
        due = outbox.due_routes(conn)
        for route in plant.alerts:
            key = route_key(route)
            if key in due and not (key in self._threads and self._threads[key].is_alive()):
                self._threads[key] = threading.Thread(
                    target=self._serve, args=(route, plant), name=f"alerts-{key}", daemon=True
                )
                self._threads[key].start()

    def wait(self, timeout_s: float) -> None:
        """Let the messages in flight arrive and be recorded."""
        deadline = time.monotonic() + timeout_s
        for thread in self._threads.values():
            thread.join(max(deadline - time.monotonic(), 0))

    def _serve(self, route: AlertRoute, plant: Plant) -> None:
        try:
            with self._database.connect() as conn:
                limit_stalls(conn)
                self._deliver(conn, route, plant)
        except (DatabaseUnavailableError, psycopg.OperationalError):
            log.debug("A delivery waits for the database.")
        except Exception as error:  # the name alone: a library's message may quote the URL
            log.error("Delivering to %s failed with %s.", route_label(route), type(error).__name__)

    def _deliver(self, conn: Connection, route: AlertRoute, plant: Plant) -> None:
        key = route_key(route)
        self._record(conn, key)
        waiting = outbox.claim(conn, key)
        problem = None
        for message in messages_for(waiting, plant):
            if self._stop.is_set():
                break
            outcome = send(route_url(conn, route.url), message)
            if outcome.problem is None:
                self._unrecorded[key] = message.alert_ids
                self._record(conn, key)
                log.info("Sent to %s: %s", route_label(route), message.title)
                continue
            problem = outcome.problem
            outbox.mark_tried(conn, key, message.alert_ids, outcome.reached)
            if outcome.reached == message.reached:  # the route is down: skip its other messages
                break
        if problem:
            outbox.pause(conn, key, problem, [alert.id for alert in waiting])
            log.warning("Alerts to %s wait for a retry. %s", route_label(route), problem)

    def _record(self, conn: Connection, key: str) -> None:
        if key in self._unrecorded:
            outbox.mark_delivered(conn, key, self._unrecorded[key])
            del self._unrecorded[key]
