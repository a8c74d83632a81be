"""What a fault run checks besides the samples: sums, events, alerts and logged jobs."""

import threading
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count, cycle
from math import isclose

import httpx
import numpy as np

from drivelife.store import entries, progress, sums
from drivelife.store.events import EventFilter, list_events
from drivelife.store.queries import Connection
from drivelife.store.samples import read_blocks
from drivelife.times import END_OF_TIME_US
from drivelife.worker.on_demand import compute_all

_UNALERTED = """
SELECT count(*) FROM event AS e WHERE superseded_at IS NULL
    AND NOT EXISTS (SELECT FROM alert WHERE event_id = e.id AND severity = e.severity)"""
_UNDELIVERED = (
    "SELECT count(*) FROM alert_delivery WHERE delivered_at IS NULL AND not_before <= now()"
)
_EVENT_ALERTS = "SELECT body, summary FROM alert WHERE event_id IS NOT NULL"


@dataclass(frozen=True)
class Outcomes:
    """What the workers and servers made of a run."""

    wrong_sums: list[str]
    """The drives whose revolutions are not those of their stored samples."""
    events: int
    wrong_events: int
    """Those that computing all again does not find, and those that only it finds."""
    alerts_missing: int
    messages_repeated: int
    jobs: int
    wrong_jobs: int
    """Those that are not on record exactly once."""

    def hold(self, interruptions: int) -> bool:
        """Tell whether all is right. Each interruption of a worker may repeat one message."""
        wrong = self.wrong_sums or self.wrong_events or self.alerts_missing or self.wrong_jobs
        return not wrong and self.messages_repeated <= interruptions and self.jobs > 0


class Technician(threading.Thread):
    """Logs jobs through the servers in turn, and sends each again until it has an answer."""

    def __init__(self, ports: Sequence[int], drives: Sequence[str]) -> None:
        super().__init__(daemon=True)
        self._ports, self._drives = cycle(ports), cycle(drives)
        self._done = threading.Event()
        self.notes: list[str] = []

    def run(self) -> None:
        with httpx.Client(timeout=2, trust_env=False) as client:
            for note in map("Job {}".format, count()):
                if self._done.wait(1):
                    return
                self.notes.append(note)
                job = {"kind": "inspected", "note": note, "at": datetime.now(UTC).isoformat()}
                drive = next(self._drives)
                while not self._send(client, drive, job):
                    time.sleep(0.2)

    def _send(self, client: httpx.Client, drive: str, job: dict[str, str]) -> bool:
        url = f"http://127.0.0.1:{next(self._ports)}/api/v1/drives/{drive}/maintenance"
        with suppress(httpx.TransportError):
            return client.post(url, json=job, headers={"Idempotency-Key": job["note"]}).is_success
        return False

    def finish(self) -> None:
        """Let the job in hand arrive, and stop."""
        self._done.set()
        self.join(120)


def is_at_rest(conn: Connection) -> bool:
    """Tell whether the workers have computed and sent all that there is."""
    asked = ("SELECT count(*) FROM stale", _UNALERTED, _UNDELIVERED)
    return not any(conn.execute(query).fetchall()[0][0] for query in asked)


def check(
    conn: Connection, drives: Sequence[str], messages: Sequence[str], notes: Sequence[str]
) -> Outcomes:
    """Judge what is stored, once the workers have ended. It computes all history again."""
    wrong_sums = [drive for drive in drives if not _sums_follow_the_samples(conn, drive)]
    texts = conn.execute(_EVENT_ALERTS).fetchall()
    unsent = sum(not any(text in message for text in own for message in messages) for own in texts)
    missing = conn.execute(_UNALERTED).fetchall()[0][0] + unsent
    compute_all(conn)  # the last moments, which wait for later samples
    found = _events(conn)
    conn.execute("DELETE FROM excursion; DELETE FROM event_cursor")
    progress.mark_stale(conn, [(drive, 0, END_OF_TIME_US) for drive in drives], "exact")
    compute_all(conn)
    logged = Counter(entry.note for entry in entries.list_entries(conn))
    return Outcomes(
        wrong_sums=wrong_sums,
        events=len(found),
        wrong_events=len(found ^ _events(conn)),
        alerts_missing=missing,
        messages_repeated=sum(n - 1 for text, n in Counter(messages).items() if "against" in text),
        jobs=len(notes),
        wrong_jobs=sum(logged[note] != 1 for note in notes),
    )


def _events(conn: Connection) -> set[tuple[object, ...]]:
    listed = list_events(conn, EventFilter())
    return {(e.drive, e.kind, e.severity, e.started_at, e.ended_at, e.peak) for e in listed}


def _sums_follow_the_samples(conn: Connection, drive: str) -> bool:
    """Integrate the speed over the time that both signals cover, without the product's formulas."""
    (summed,) = sums.totals(conn, [(drive, 0, END_OF_TIME_US)])
    if not summed.observed_s:
        return False
    stored = read_blocks(conn, drive, 0, int(summed.last_us), ["force", "speed"])
    revolutions = 0.0
    for force in stored["force"]:
        first_us = force.start_us if np.isfinite(force.held) else [*force.times_us, force.end_us][0]
        for speed in stored["speed"]:
            if max(first_us, speed.start_us) < min(force.end_us, speed.end_us):
                edges_us = np.clip(
                    [speed.start_us, *speed.times_us, speed.end_us], first_us, force.end_us
                )
                revolutions += np.nan_to_num([speed.held, *speed.values]) @ np.diff(edges_us) / 60e6
    return isclose(summed.revolutions, revolutions, rel_tol=1e-9)
