"""Moves spooled samples into the database: its own collector's, and those of ended ones."""

import logging
import socket
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from psycopg.errors import LockNotAvailable

from drivelife.collect.periodic import PeriodicTask
from drivelife.collect.problems import Problems
from drivelife.collect.salvage import salvage
from drivelife.store import collectors, streams
from drivelife.store.bounds import impatient
from drivelife.store.database import Database, describe_failure
from drivelife.store.queries import Connection
from drivelife_connectors.spool.folder import Spool, SpoolFullError
from drivelife_connectors.spool.frames import Batch, Contents, NewerSpoolError
from drivelife_connectors.spool.writer import Losses, gaps_for

log = logging.getLogger(__name__)

_SEGMENTS_AT_ONCE = 8
_PERIOD_S = 0.5
_LONGEST_PERIOD_S = 2.5
_PERIOD_PER_DRIVE_S = 0.1
"""Most of what the database writes is by the shipment, so a larger fleet is stored less often."""
_LOCK_WAIT_S = 0.5


def collector_id(spool: Spool) -> str:
    """Name a collector after its spool, so that a restarted one finds its leases still held."""
    return f"{socket.gethostname()}/{spool.folder.name}"


def resign(connection: Connection, spool: Spool, checkpoints: dict[str, bytes]) -> None:
    """End the leases of a spool's collector, and pass its checkpoints to whoever comes next."""
    collectors.resign(connection, collector_id(spool), checkpoints)
    if checkpoints:  # withdraw them: resuming from here would steal the next holder's session
        with suppress(SpoolFullError):
            spool.append(Batch(checkpoints=dict.fromkeys(checkpoints, b"")), past_limit=True)


class Shipper(PeriodicTask):
    """Stores some segments in one transaction, and only then deletes them.

    A drive that another process keeps locked, as an import may, is left in its segments for later.
    """

    def __init__(
        self, database: Database, spool: Spool, losses: Losses, problems: Problems
    ) -> None:
        super().__init__(database, _PERIOD_S)
        self._spool = spool
        self._losses = losses
        self._problems = problems
        self._is_stuck = False
        self._left: dict[Path, set[str]] = {}
        """Of the own segments that are stored in part, the drives that are not."""
        self._all_stored_at = time.monotonic()

    def step(self, connection: Connection) -> None:
        self._ship_own(connection, waits=False)
        self._spool.keep_room()
        if not self._left:
            self._all_stored_at = time.monotonic()
        elif time.monotonic() - self._all_stored_at > self._database.bounds.lock_s:
            self.failed(describe_failure(LockNotAvailable()))
        if not self._left and self._problems.clear("stuck"):
            log.info("The database takes samples again, and the spool is stored.")
        for orphan in Spool.orphans(self._spool.folder.parent):
            try:
                self._adopt(connection, orphan)
            except NewerSpoolError as error:
                self._problems.note("newer", str(error))
            finally:
                orphan.close(remove_if_empty=True)

    def finish(self, connection: Connection) -> None:
        self._ship_own(connection, waits=True)

    def _ship_own(self, connection: Connection, *, waits: bool) -> None:
        # Store the gaps of lost samples first, or their time would be noted as `collector_down`.
        if lost := self._losses.take():
            try:
                self._store(connection, Contents(gaps=lost))
            except BaseException:
                self._losses.add(lost)
                raise
        try:
            self._drain(connection, self._spool, waits=waits)
        except BaseException:
            self._is_stuck = True
            raise
        self._is_stuck = False

    def failed(self, sentence: str) -> None:
        self._problems.note("stuck", f"{sentence} Samples wait in the spool meanwhile.")

    def _adopt(self, connection: Connection, orphan: Spool) -> None:
        """Store the spool of a collector that has ended, and release its leases."""
        if orphan.size_bytes:
            log.info("Storing what an ended collector left in %s.", orphan.folder)
        resign(connection, orphan, orphan.read_checkpoints())
        self._drain(connection, orphan, waits=True)

    def _drain(self, connection: Connection, spool: Spool, *, waits: bool) -> None:
        """Store what the spool holds now. What arrives meanwhile waits for the next step."""
        held: set[str] = set()
        if self._left and not waits:
            held = streams.locked_by_others(connection, set().union(*self._left.values()))
        # While old segments cannot be stored, sealing at each try would waste room on small files.
        for take in (spool.sealed, spool.seal) if self._is_stuck else (spool.seal,):
            waiting = [one for one in take() if one not in self._left or self._left[one] - held]
            for first in range(0, len(waiting), _SEGMENTS_AT_ONCE):
                segments = waiting[first : first + _SEGMENTS_AT_ONCE]
                contents = self._read(spool, segments)
                drives = _drives_in(contents)
                period_s = len(drives) * _PERIOD_PER_DRIVE_S
                self._period_s = min(max(period_s, _PERIOD_S), _LONGEST_PERIOD_S)
                if waits:
                    self._store(connection, contents)
                else:
                    held = self._store_free(connection, contents, held)
                left = held & drives
                for segment in segments:
                    self._left[segment] = left & self._left.get(segment, left)
                self._discard_stored(spool)

    def _store_free(self, connection: Connection, contents: Contents, held: set[str]) -> set[str]:
        """Store all but what is of held drives. Return those, with any that turn out locked."""
        while True:
            free = _only(contents, _drives_in(contents) - held) if held else contents
            with suppress(LockNotAvailable), impatient(connection, _LOCK_WAIT_S):
                self._store(connection, free)
                return held
            if not (locked := streams.locked_by_others(connection, _drives_in(free))):
                self._store(connection, free)
                return held
            held = held | locked

    def _discard_stored(self, spool: Spool) -> None:
        """Delete segments oldest first, since the newest ones have the checkpoints."""
        for segment in spool.sealed():
            if segment not in self._left or self._left[segment]:
                return
            del self._left[segment]
            spool.discard(segment)

    def _read(self, spool: Spool, segments: list[Path]) -> Contents:
        contents = Contents()
        for segment in segments:
            own = spool.read(segment)
            contents.extend(_only(own, self._left[segment]) if segment in self._left else own)
        if contents.damaged_bytes:
            self._problems.note(
                "damaged",
                f"{contents.damaged_bytes} bytes of the spool in {spool.folder} were damaged, "
                "and their samples are lost: check that disk.",
            )
        return contents

    def _store(self, connection: Connection, contents: Contents) -> None:
        """Store samples and gaps. What the database will never take is set aside, as a gap."""
        refused, cause = salvage(connection, contents)
        if cause is None:
            return
        fate = "is lost"
        with suppress(SpoolFullError, OSError):
            fate = f"is kept in {self._spool.set_aside(refused)}"
        drive = (refused.blocks or refused.gaps)[0].drive
        self._problems.note("rejected", f"Data of {drive} cannot be stored ({cause}) and {fate}.")
        gaps = gaps_for(refused.blocks, "spool_damaged", "The database refused the samples.")
        salvage(connection, Contents(gaps=gaps))


def _drives_in(contents: Contents) -> set[str]:
    named = {drive for bundle in contents.bundles for drive, _ in bundle.names}
    return named | {gap.drive for gap in contents.gaps}


def _only(contents: Contents, drives: set[str]) -> Contents:
    bundle = contents.bundle
    chosen = np.flatnonzero([drive in drives for drive, _ in bundle.names])
    return Contents([bundle.take(chosen)], [gap for gap in contents.gaps if gap.drive in drives])
