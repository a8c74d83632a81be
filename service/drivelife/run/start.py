"""`drivelife run`: a fleet file is applied, and then the service runs."""

import logging
import os
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

import psycopg

from drivelife.collect.assignment import can_start_without_database
from drivelife.errors import DatabaseUnavailableError, DrivelifeError
from drivelife.fleet.file import read_fleet
from drivelife.model.fleet import Fleet
from drivelife.process.listening import listen
from drivelife.record.apply import apply_fleet
from drivelife.record.edits import UndoesEditsError
from drivelife.run.service import run_service
from drivelife.store import edits
from drivelife.store.database import Database, open_database
from drivelife.store.fleet import fleet_version
from drivelife.text.wording import counted

log = logging.getLogger(__name__)

_RETRY_S = 2.0


def run_fleet(file: Path | None, host: str, port: int, *, by: str) -> None:
    """Apply a fleet file, if one is given, and run the service until interrupted.

    If the database is down but a collector has run here before, collecting starts at once, and the
    file is applied when the database answers.
    """
    fleet = read_fleet(file) if file else None
    listen(host, port).close()
    ended = threading.Event()
    with open_database(lazy=True) as database:
        prepare = partial(_prepare, database, fleet, file, by)
        try:
            prepare()
        except DatabaseUnavailableError as error:
            if not can_start_without_database():
                raise
            log.warning("%s The last known fleet is collected until it answers.", error)
            threading.Thread(target=_retry, args=(prepare, ended), daemon=True).start()
        try:
            run_service(host, port, environment=os.environ, on_ready=_announce)
        finally:
            ended.set()


def _prepare(database: Database, fleet: Fleet | None, file: Path | None, by: str) -> None:
    with database.connect() as connection:
        if fleet is None:
            if not fleet_version(connection):
                log.info("There is no fleet yet: the pages lead through its set-up.")
            edits.hold(connection, None)
            return
        try:
            applied = apply_fleet(connection, fleet, by=by)
        except UndoesEditsError as error:
            reason = f"{file} was not applied, so the stored fleet runs. {error}"
            edits.hold(connection, reason)
            log.warning("%s", reason)
            return
    for change in applied.changes:
        if change.action != "added":
            log.info("Drive %s is %s. %s", change.drive, change.action, change.warning or "")
    log.info("Applied a fleet of %s to %s.", counted(len(fleet.drives), "drive"), database.name)


def _retry(prepare: Callable[[], None], ended: threading.Event) -> None:
    while not ended.wait(_RETRY_S):
        try:
            prepare()
        except (DatabaseUnavailableError, psycopg.OperationalError):
            continue
        except DrivelifeError as error:  # no reason to stop the samples that are flowing by now
            log.error("The fleet file was not applied. %s", error)
        return


def _announce(url: str) -> None:
    print(f"The fleet is at {url} (Ctrl-C stops).", flush=True)
