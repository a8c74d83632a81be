"""Computes one slice of a drive's time from its raw samples, and replaces what was stored of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from drivelife.engineering import ranges
from drivelife.engineering.excursions import Excursion
from drivelife.engineering.gaps import Unobserved, explain
from drivelife.engineering.hours import judge_hours
from drivelife.engineering.minutes import summarise
from drivelife.engineering.ranges import Ranges
from drivelife.engineering.sums import COLUMN, COLUMNS, Rows, join_by
from drivelife.model.history import History
from drivelife.process.lane import Pipeline
from drivelife.reading.chunks import Chunk, StoredChunk, read_stored
from drivelife.reading.span import reach_us
from drivelife.store import blocks, excursions, gap_notes, gaps, progress, sums
from drivelife.store.progress import Claim
from drivelife.store.queries import Connection
from drivelife.times import END_OF_TIME_US, HOUR_US, MINUTE_US, ceil_us, floor_us
from drivelife.worker.condition_sums import HourlyConditionSums
from drivelife.worker.signal_sums import HourlySignalSums
from drivelife_connectors.samples import Times

_PORTION_SAMPLES = 1_000_000
_MOST_BLOCKS = 1000


@dataclass
class Recompute:
    """One transaction's work on a claimed drive, with the history to compute it by."""

    conn: Connection
    claim: Claim
    history: History
    bounds_us: tuple[int, int] = (0, 0)
    """The time within which the drive has or had results."""
    merge_until_us: int | None = None
    """Set once fresh blocks up to here may be merged."""

    @property
    def source(self) -> str:
        """The drive whose samples are read: another one than the claimed, in a what-if."""
        return self.claim.stream.drive


class _MinuteSums:
    """The sums and excursions of consecutive chunks."""

    def __init__(self, direction: int) -> None:
        self.direction = direction
        self.excursions: list[Excursion] = []
        self._starts_us, self._rows = [np.empty(0, np.int64)], [np.empty((0, len(COLUMNS)))]

    def add(self, chunk: Chunk) -> None:
        era, steps = chunk.era, chunk.observation.steps
        minutes = summarise(
            steps, era.drive, era.limits.values(), start_us=chunk.start_us, direction=self.direction
        )
        self.direction = minutes.direction
        self._starts_us.append(minutes.start_us)
        self._rows.append(minutes.rows)
        self.excursions += minutes.excursions

    def joined(self) -> tuple[Times, Rows]:
        return join_by(np.concatenate(self._starts_us), np.vstack(self._rows), MINUTE_US)


def compute_slice(job: Recompute, start_us: int, end_us: int, *, detailed: bool) -> int | None:
    """Replace the sums, gaps and excursions of a range of whole minutes.

    With `detailed`, so are the condition and signal sums, and the range must be whole hours.

    If the slice's last movement now has another direction than was stored, the next movement may
    gain or lose a stroke. Return that movement's minute, to be computed again; otherwise None.
    """
    conn, claim = job.conn, job.claim
    close_minute(conn, claim)
    edges = ((0, start_us), (0, end_us), (end_us, END_OF_TIME_US))
    before, through, after = sums.totals(conn, [(claim.drive, *time) for time in edges])
    minutes = _MinuteSums(before.last_direction)
    condition = HourlyConditionSums(claim.drive, start_us, end_us)
    signals = HourlySignalSums(claim.drive, start_us, end_us)
    noted = gap_notes.causes(conn, {job.source: start_us}, end_us)[job.source]
    unobserved: list[Unobserved] = []
    stages: list[Callable[[Chunk], object]] = [
        minutes.add,
        *((partial(_add_condition, condition), signals.add) if detailed else ()),
        lambda chunk: unobserved.extend(_gaps_in(chunk, noted)),
    ]
    with Pipeline(stages) as pipeline:
        for stored in _stored_chunks(job, start_us, end_us):
            pipeline.add(stored.observe, stored.samples)

    found = minutes.excursions + _store_sums(job, start_us, end_us, *minutes.joined())
    gaps.replace(conn, claim.drive, start_us, end_us, unobserved)
    changed_us = excursions.replace(conn, claim.drive, start_us, end_us, found)
    if changed_us is not None:
        claim.events_from_us = min(changed_us, claim.events_from_us or END_OF_TIME_US)
    if detailed:
        condition.store(conn)
        signals.store(conn)
    if after.first_move_us is None:
        claim.direction = minutes.direction
    elif minutes.direction != through.last_direction:
        return floor_us(after.first_move_us, MINUTE_US)
    return None


def close_minute(conn: Connection, claim: Claim) -> None:
    """Move a claimed drive's open minute into the tables of sums, where it can be replaced."""
    if claim.open_sums:
        sums.extend(conn, [claim.drive], *sums.decode_open([claim.open_sums]), judged=False)
        claim.open_sums = None
        progress.save(conn, [claim])


def _stored_chunks(job: Recompute, start_us: int, end_us: int) -> Iterator[StoredChunk]:
    claim = job.claim
    if claim.first_us is None or claim.last_us is None:
        return
    margin_us = reach_us(job.history, claim.stream, start_us)
    edges_us = _portions(job, max(start_us, claim.first_us), min(end_us, claim.last_us))
    for time_us in pairwise(edges_us):
        yield from read_stored(
            job.conn, job.history, *time_us, reach_us=margin_us, source=job.source
        )


def _portions(job: Recompute, start_us: int, end_us: int) -> list[int]:
    """Return where to cut a range, so that some is computed while the database reads the next."""
    edges_us, samples = [start_us], 0
    intervals_us = [max(extent.interval_us, 1) for extent in job.claim.stream.extents.values()]
    if sum((end_us - start_us) / interval_us for interval_us in intervals_us) > _PORTION_SAMPLES:
        for block in blocks.sizes(job.conn, job.source, start_us, _MOST_BLOCKS):
            edge_us = floor_us(block.end_us, MINUTE_US)
            if samples >= _PORTION_SAMPLES and edges_us[-1] < edge_us < end_us:
                edges_us.append(edge_us)
                samples = 0
            samples += block.samples
    return [*edges_us, end_us]


def _add_condition(condition: HourlyConditionSums, chunk: Chunk) -> None:
    era = chunk.era
    condition.add(chunk.observation.steps.since(chunk.start_us), era.drive, era.screw_from_us)


def _gaps_in(chunk: Chunk, noted: dict[str, Ranges]) -> list[Unobserved]:
    if not chunk.observation.causes:
        return []
    whole = np.array([[chunk.start_us, chunk.end_us]])
    _, unobserved = ranges.split(whole, chunk.observation.observed)
    return explain(unobserved, chunk.observation.causes, noted, chunk.era.drive)


def _store_sums(
    job: Recompute, start_us: int, end_us: int, minutes_us: Times, rows: Rows
) -> list[Excursion]:
    """Store the minutes, judge and store their hours, and return the hours' excursions."""
    conn, drive_id = job.conn, job.claim.drive
    hours = hours_from_us, hours_until_us = floor_us(start_us, HOUR_US), ceil_us(end_us, HOUR_US)
    if hours != (start_us, end_us):
        early_us, early = sums.read(conn, "minute", drive_id, hours_from_us, start_us)
        late_us, late = sums.read(conn, "minute", drive_id, end_us, hours_until_us)
        minutes_us = np.concatenate((early_us, minutes_us, late_us))
        rows = np.vstack((early, rows, late))
    hours_us, hour_rows = join_by(minutes_us, rows, HOUR_US)
    per_s, found = _judge(job.history, hours_us, hour_rows)
    used, operating = COLUMN["schaeffler_used"], COLUMN["grease_operating_s"]
    hour_rows[:, used] = hour_rows[:, operating] * per_s
    rows[:, used] = rows[:, operating] * per_s[hours_us.searchsorted(minutes_us, "right") - 1]
    sums.replace(conn, "minute", drive_id, hours, minutes_us, rows)
    sums.replace(conn, "hour", drive_id, hours, hours_us, hour_rows)
    sums.roll_up(conn, drive_id, start_us, end_us)
    return found


def _judge(history: History, hours_us: Times, rows: Rows) -> tuple[Rows, list[Excursion]]:
    """Apply the hourly rules to `rows` in place, each hour by the description at its end.

    Return the share of the grease interval that a second uses in each, and the hours' excursions.
    """
    per_s, found = np.zeros(len(rows)), []
    eras = [history.era_at(int(last_us) - 1) for last_us in rows[:, COLUMN["last_us"]]]
    for _, members in groupby(range(len(rows)), key=lambda index: eras[index].from_us):
        at = np.array(list(members))
        era = eras[at[0]]
        judged = judge_hours(hours_us[at], rows[at], era.drive, era.limits.values())
        rows[at] = judged.fill_in(rows[at])
        per_s[at] = judged.schaeffler_per_s
        found += judged.excursions
    return per_s, found
