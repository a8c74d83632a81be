"""The samples of a calibration, computed under one description after another."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from drivelife.calibration.model import SampledLife, Setting
from drivelife.calibration.samples import Piece
from drivelife.engineering.life_range import doubts_of
from drivelife.engineering.minutes import summarise
from drivelife.engineering.signals.excerpt import excerpt_of
from drivelife.engineering.signals.faults import faults_of
from drivelife.engineering.signals.gather import SignalGatherer
from drivelife.engineering.steps import observe
from drivelife.engineering.sums import equivalent_load_n, total
from drivelife.fleet.layers import nested, overlay
from drivelife.fleet.resolve import resolve_drive
from drivelife.fleet.spans import scale_of
from drivelife.model.fleet import Plant
from drivelife.model.history import History
from drivelife.status.life import measured_life
from drivelife.status.life_range import with_range


class Trial:
    """What the samples show under a drive's keys, as the fleet file would state them."""

    def __init__(
        self, history: History, plant: Plant, pieces: Sequence[Piece], stated: Mapping[str, Any]
    ) -> None:
        self._given, self._stated = (history, plant, pieces), stated
        # Where the samples came from is no part of any figure, and may be gone.
        keys = {**stated, "controller": None}
        self.drive = drive = resolve_drive(history.id, keys, plant, [history.latest])
        observed = [
            observe(drive, p.blocks, p.start_us, p.end_us, history.excluded) for p in pieces
        ]
        gatherer, rows, direction = SignalGatherer(drive), [], 0
        for piece, seen in zip(pieces, observed, strict=True):
            gatherer.add(seen)
            minutes = summarise(seen.steps, drive, (), start_us=piece.start_us, direction=direction)
            rows.append(minutes.rows)
            direction = minutes.direction
        sums, self.seen = total(np.vstack(rows)), gatherer.total()
        self.excerpts = [excerpt for seen in observed if (excerpt := excerpt_of(seen, drive))]
        self.faults = faults_of(drive, self.seen, sums)
        doubts = doubts_of(drive, sums, self.seen, self.faults)
        life, _ = with_range(measured_life(sums, drive), doubts)
        self.life = SampledLife(
            equivalent_load_n=equivalent_load_n(sums, drive),
            consumed=life.consumed,
            l10_h=life.l10_h,
            l10_h_range=life.l10_h_range,
        )

    def changed(self, key: str, value: Setting) -> "Trial":
        """Return the trial with one key set."""
        return Trial(*self._given, overlay(self._stated, nested({key: str(value)})))

    def stated(self, role: str, key: str) -> str | None:
        """Return a key of a signal as it is written."""
        value = self._stated["signals"][role].get(key)
        return None if value in (None, "") else str(value)

    def scale(self, role: str) -> float:
        """Return a signal's `scale`."""
        return scale_of(self._stated, role)
