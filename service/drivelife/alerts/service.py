"""The loop that raises and delivers alerts while a worker runs."""

import logging
import threading

import psycopg

from drivelife.alerts.delivery import AlertSender
from drivelife.alerts.raising import AlertEvaluator
from drivelife.errors import DatabaseUnavailableError
from drivelife.store.alerts import limit_stalls
from drivelife.store.database import Database

log = logging.getLogger(__name__)

_AFTER_FAULT_S = 10
_LAST_DELIVERY_S = 10


def run_alerts(database: Database, stop: threading.Event, *, period_s: float = 1.0) -> None:
    """Raise and deliver alerts until `stop` is set, through any outage of the database."""
    evaluator, sender = AlertEvaluator(), AlertSender(database, stop)
    away = False
    while not stop.is_set():
        try:
            with database.connect() as conn:
                limit_stalls(conn)
                away = False
                while not stop.is_set():
                    try:
                        evaluator.run_once(conn)
                    finally:  # a fault in raising must not hold back what is raised
                        sender.dispatch(conn, evaluator.plant)
                    stop.wait(period_s)
        except (DatabaseUnavailableError, psycopg.OperationalError):
            if not away:
                log.warning("Alerts wait for the database.")
            away = True
            stop.wait(period_s)
        except Exception:
            log.exception("Raising alerts failed, and will be tried again.")
            stop.wait(_AFTER_FAULT_S)
    sender.wait(_LAST_DELIVERY_S)
