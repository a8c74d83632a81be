"""The worker's round: live samples first, then backlog, statuses and tidying in short turns."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import psycopg

from drivelife.errors import DatabaseUnavailableError
from drivelife.process.liveness import show_alive
from drivelife.status.refresh import refresh_statuses
from drivelife.store import progress, statuses
from drivelife.store.bounds import limit_stalls
from drivelife.store.database import REFUSALS, Database
from drivelife.store.outages import Outages
from drivelife.store.queries import Connection
from drivelife.worker import live, recompute, retention
from drivelife.worker.faults import Faults

logger = logging.getLogger(__name__)

_LIVE_BATCH = 500
_STATUS_BATCH = 50
_SHARE_S = 0.15
"""How long each kind of other work may keep live samples waiting, beyond the piece in hand."""
_IDLE_S = 0.25
_RETRY_S = 2.0
_TIDY_EVERY_S = 3600.0


def work(database: Database, stop: threading.Event) -> None:
    """Compute until `stop` is set. A database that goes away is waited for."""
    outages = Outages(
        logger, "The worker waits for it.", "The database is back, and the worker goes on."
    )
    while not stop.is_set():
        show_alive()
        try:
            with database.connect() as conn:
                limit_stalls(conn)
                worker = Worker(conn)
                while not stop.is_set():
                    show_alive()
                    busy = worker.turn()
                    outages.worked()
                    if not busy:
                        stop.wait(_IDLE_S)
        except (DatabaseUnavailableError, psycopg.OperationalError, *REFUSALS) as error:
            outages.failed(error)
            stop.wait(_RETRY_S)


class Worker:
    """Any number can run side by side: they claim drives from each other through the database.

    Each kind of work gets a share of every round, and in each the longest wait goes first.
    """

    def __init__(self, conn: Connection) -> None:
        self._conn = conn
        progress.announce_worker(conn)
        progress.plan_by_index(conn)
        self._histories = live.Histories()
        self._faults = Faults(conn)
        self._chores: Iterator[retention.Chore] | None = None
        self._chore: retention.Chore | None = None
        self._tidy_at = 0.0

    def turn(self) -> bool:
        """Do one round, and tell whether work is left over from it."""
        conn = self._conn
        self._faults.read()
        waiting = self._waiting()
        busy = self._follow_live(waiting)
        shares: tuple[Callable[[], bool], ...] = (
            lambda: self._advance(progress.drives_with_backlog(conn)),
            lambda: self._advance(progress.drives_to_settle(conn, recompute.QUIET.total_seconds())),
            self._refresh_statuses,
            self._tidy,
        )
        for share in shares:
            if share():
                busy = True
                if not waiting and self._waiting():  # the next round then has every share
                    break
        return busy

    def _waiting(self) -> list[str]:
        return self._faults.usable("live", progress.live_drives(self._conn))

    def _follow_live(self, waiting: list[str]) -> bool:
        late: set[str] = set()

        def extend(drive_ids: Sequence[str]) -> None:
            others = live.extend(self._conn, drive_ids, self._histories)
            if len(drive_ids) > 1:
                late.update(others)
            elif others:  # it may be on trial, and has passed only when all is done
                live.recompute(self._conn, others[0], self._histories)

        for first in range(0, len(waiting), _LIVE_BATCH):
            self._faults.attempt_together("live", waiting[first : first + _LIVE_BATCH], extend)
        deadline = time.monotonic() + 5 * _SHARE_S
        for drive_id in (id_ for id_ in waiting if id_ in late):
            if time.monotonic() > deadline:
                return True
            anew = partial(live.recompute, self._conn, drive_id, self._histories)
            self._faults.attempt("live", drive_id, anew)
        return False

    def _advance(self, due: list[str]) -> bool:
        deadline, busy = time.monotonic() + _SHARE_S, False
        for drive_id in self._faults.usable("history", due):
            if time.monotonic() > deadline:
                return True
            slice_ = partial(recompute.advance, self._conn, drive_id)
            busy |= self._faults.attempt("history", drive_id, slice_)
        return busy

    def _refresh_statuses(self) -> bool:
        deadline = time.monotonic() + _SHARE_S
        while due := self._faults.usable("status", statuses.take_due(self._conn, _STATUS_BATCH)):
            for first in range(0, len(due), _STATUS_BATCH):
                batch = due[first : first + _STATUS_BATCH]
                self._faults.attempt_together(
                    "status", batch, partial(refresh_statuses, self._conn)
                )
                if time.monotonic() > deadline:
                    return True
        return False

    def _tidy(self) -> bool:
        deadline = time.monotonic() + _SHARE_S
        if self._chores is None and time.monotonic() >= self._tidy_at:
            self._chores = retention.chores(self._conn)
        while self._chores and (chore := self._chore or next(self._chores, None)):
            self._chore = chore if self._faults.attempt("tidying", *chore) else None
            if time.monotonic() > deadline:
                return True
        if self._chores:
            self._chores, self._tidy_at = None, time.monotonic() + _TIDY_EVERY_S
        return False
