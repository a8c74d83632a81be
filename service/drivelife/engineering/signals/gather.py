"""Makes the signal sums of a drive's observed time."""

import numpy as np

from drivelife.engineering.drive import Drive
from drivelife.engineering.pairing import SLOWEST_US
from drivelife.engineering.signals import inputs, symptoms
from drivelife.engineering.signals.excerpt import Excerpt, excerpt_of
from drivelife.engineering.signals.sampling import sum_sampling
from drivelife.engineering.signals.skew import sum_skew
from drivelife.engineering.signals.sums import HourTable, SignalSums, empty_rows, join_rows
from drivelife.engineering.steps import Observation
from drivelife.engineering.tolerances import tolerances_of
from drivelife.times import HOUR_US, MINUTE_US
from drivelife_connectors.samples import Times, Values

_FIRST_STEPS = 1500
_EVERY_MINUTES = 15
_EVERY_MINUTES_IF_FAST = 30
_FAST_STEPS = 2000


class SignalGatherer:
    """Takes what was observed of one description, in chunks of whole minutes, and sums it by hour.

    Symptoms are counted in all samples. What takes computing the damage again is done on an
    excerpt: each hour's first minutes with movement, and then every so many minutes, which stand
    for those between. The result does not depend on where the chunks were cut.
    """

    def __init__(self, drive: Drive) -> None:
        self.drive = drive
        self._ends = tolerances_of(drive)
        self._tables: list[HourTable] = []
        self._seen = (0, 0)
        """The latest hour with movement, and the steps in its minutes with movement so far."""

    def add(self, seen: Observation) -> None:
        """Take the next chunk."""
        edges_us = seen.sources.grid.edges_us
        if not seen.sources.signals or len(edges_us) < 3:
            return
        table = HourTable(int(edges_us[1]), int(edges_us[-1]))
        self._tables.append(table)
        symptoms.count_symptoms(table, seen.sources, self.drive)
        if (whole := excerpt_of(seen, self.drive)) is None:
            return
        turns = symptoms.sign_matters(self.drive, whole.role)
        if turns:
            turned_n, steps = whole.force_n(self.drive, -whole.sensed), whole.steps
            symptoms.keep_turned_peaks(table, self.drive, steps.start_us, turned_n, steps.speed_rpm)
        chosen, weights = self._choose(whole)
        if len(chosen):
            self._sum_excerpt(table, whole.of_minutes(chosen), weights, turns=turns)

    def hours(self) -> tuple[Times, Values]:
        """Return the start and the row of each hour in which anything was seen."""
        starts_us = np.concatenate([np.empty(0, np.int64), *(t.start_us for t in self._tables)])
        rows = np.vstack([empty_rows(0), *(table.rows for table in self._tables)])
        order = (rows != empty_rows(1)).any(axis=1).nonzero()[0]
        order = order[starts_us[order].argsort(kind="stable")]
        if not len(order):
            return starts_us[order], rows[order]
        starts_us, firsts = np.unique(starts_us[order], return_index=True)
        return starts_us, join_rows(rows[order], firsts)

    def total(self) -> SignalSums:
        """Return the sums of all that was added."""
        return SignalSums(self.hours()[1])

    def _choose(self, whole: Excerpt) -> tuple[Times, Values]:
        """Return the indices of the excerpt's minutes, and for how many each one stands."""
        moved = np.logical_or.reduceat(whole.steps.speed_rpm != 0, whole.firsts).nonzero()[0]
        if not len(moved):
            return moved, np.empty(0)
        minutes_us, sizes = whole.minutes_us[moved], whole.sizes[moved]
        hours, before = minutes_us // HOUR_US, sizes.cumsum() - sizes
        before -= before[hours.searchsorted(hours)]
        before[hours == self._seen[0]] += self._seen[1]
        self._seen = int(hours[-1]), int(before[-1] + sizes[-1])
        every = np.where(sizes > _FAST_STEPS, _EVERY_MINUTES_IF_FAST, _EVERY_MINUTES)
        is_turn = minutes_us // MINUTE_US % every == every - 1
        weights = np.where(before < _FIRST_STEPS, 1.0, every * is_turn)
        return moved[weights > 0], weights[weights > 0]

    def _sum_excerpt(
        self, table: HourTable, excerpt: Excerpt, weights: Values, *, turns: bool
    ) -> None:
        drive, minutes_us = self.drive, excerpt.minutes_us
        nominal = inputs.flanks_by_minute(excerpt, drive, excerpt.sensed)
        fields = {
            "damage": nominal,
            "lows": inputs.at_ends(excerpt, drive, self._ends, nominal, upward=False),
            "highs": inputs.at_ends(excerpt, drive, self._ends, nominal, upward=True),
            "turned": inputs.flanks_by_minute(excerpt, drive, -excerpt.sensed)
            if turns
            else nominal,
        }
        for name, columns in fields.items():
            table.add(name, minutes_us, *(column * weights for column in columns))
        if excerpt.interval_us <= SLOWEST_US:
            damage = (nominal[0] + nominal[1]) * weights
            table.add("timed", minutes_us, damage)
            sum_sampling(table, excerpt, drive, damage)
            sum_skew(table, excerpt, drive, self._ends, damage)
