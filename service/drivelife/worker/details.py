"""The worker's part in the condition sums: make them by the hour, store them, judge them."""

from itertools import groupby

import numpy as np

from drivelife.condition import baseline, findings
from drivelife.engineering.condition.detail import Gatherer
from drivelife.engineering.drive import Drive
from drivelife.engineering.steps import Steps
from drivelife.store import conditions, details
from drivelife.store.details import Period
from drivelife.store.queries import Connection
from drivelife.times import HOUR_US, floor_us


class Details:
    """The condition sums of a range of whole hours."""

    def __init__(self, drive_id: str, start_us: int, end_us: int) -> None:
        self._drive_id, self._time_us = drive_id, (start_us, end_us)
        self._parts: list[Period] = []
        self._open: tuple[tuple[int, int], Gatherer] | None = None

    def add(self, steps: Steps, drive: Drive, screw_from_us: int) -> None:
        """Take the next chunk of whole minutes. Steps outside the range are ignored."""
        if not len(steps):
            return
        first_us = max(floor_us(int(steps.start_us[0]), HOUR_US), self._time_us[0])
        last_us = min(int(steps.start_us[-1]) + HOUR_US, self._time_us[1])
        edges_us = np.arange(first_us, last_us + 1, HOUR_US)
        bounds = steps.start_us.searchsorted(edges_us).tolist()
        for hour_us, low, high in zip(edges_us.tolist(), bounds, bounds[1:], strict=False):
            if low < high:
                self._gatherer(hour_us, screw_from_us, drive).add(steps.take(slice(low, high)))

    def store(self, conn: Connection) -> None:
        """Replace the range's hours and days, within the caller's transaction."""
        self._close()
        by_hour = groupby(self._parts, lambda part: (part.start_us, part.screw_from_us))
        hours = [details.merge(list(parts), hour_us) for (hour_us, _), parts in by_hour]
        details.replace(conn, self._drive_id, self._time_us, hours)

    def _gatherer(self, hour_us: int, screw_from_us: int, drive: Drive) -> Gatherer:
        key = (hour_us, screw_from_us)
        if self._open is None or self._open[0] != key or self._open[1].drive != drive:
            self._close()
            self._open = (key, Gatherer(drive))
        return self._open[1]

    def _close(self) -> None:
        if self._open is not None:
            key, gatherer = self._open
            self._parts.append(Period(*key, *gatherer.span_us, gatherer.detail()))
            self._open = None


def refresh_findings(conn: Connection, drive: Drive, screw_from_us: int) -> None:
    """Bring the installed screw's daily figures up to date, and rewrite the drive's findings."""
    with conn.transaction():
        conditions.lock(conn, drive.id)
        reference = baseline.find_baseline(conn, drive, screw_from_us)
        if reference is None:
            conditions.replace_findings(conn, drive.id, [])
            return
        judged = baseline.unjudged_days(conn, reference)
        conditions.save_days(conn, drive.id, screw_from_us, judged, judged_by=reference.digest)
        days = conditions.latest_days(
            conn, drive.id, screw_from_us, judged_by=reference.digest, limit=findings.DAYS_LOOKED_AT
        )
        sightings = list(findings.sightings(days, reference.figures, drive))
        conditions.replace_findings(conn, drive.id, sightings)
