"""The loop that keeps integrations informed while a worker runs."""

import threading

from drivelife.alerts.service import run_outbox
from drivelife.integrations.announcing import Announcer
from drivelife.integrations.delivery import IntegrationSender
from drivelife.store.database import Database


def run_integrations(database: Database, stop: threading.Event, *, period_s: float = 1.0) -> None:
    """Queue and deliver events until `stop` is set, through any outage of the database."""
    sender = IntegrationSender(database, stop, period_s)
    run_outbox(database, stop, Announcer(), sender, "Integrations", period_s)
