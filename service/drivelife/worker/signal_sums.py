"""The worker's part in the signal sums: make them by the hour, and store them."""

import numpy as np

from drivelife.engineering.signals.gather import SignalGatherer
from drivelife.engineering.signals.sums import empty_rows
from drivelife.reading.chunks import Chunk
from drivelife.store import signal_sums
from drivelife.store.queries import Connection


class HourlySignalSums:
    """The signal sums of a range of whole hours."""

    def __init__(self, drive_id: str, start_us: int, end_us: int) -> None:
        self._drive_id, self._time_us = drive_id, (start_us, end_us)
        self._by_era: dict[int, SignalGatherer] = {}

    def add(self, chunk: Chunk) -> None:
        """Take the next chunk, whether or not any of it could be observed."""
        era = chunk.era
        if era.from_us not in self._by_era:
            self._by_era[era.from_us] = SignalGatherer(era.drive)
        self._by_era[era.from_us].add(chunk.observation)

    def store(self, conn: Connection) -> None:
        """Replace the range's rows, within the caller's transaction."""
        starts_us, rows = [np.empty(0, np.int64)], [empty_rows(0)]
        for from_us, gatherer in self._by_era.items():
            hours_us, own = gatherer.hours()
            starts_us.append(np.maximum(hours_us, from_us))
            rows.append(own)
        signal_sums.replace(
            conn, self._drive_id, self._time_us, np.concatenate(starts_us), np.vstack(rows)
        )
