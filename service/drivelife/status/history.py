"""A drive's usage and life by minute, hour or day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

import numpy as np

from drivelife.engineering import shifts
from drivelife.engineering.drive import Drive
from drivelife.engineering.flanks import combine
from drivelife.engineering.sums import (
    COLUMN,
    Rows,
    Sums,
    consumed,
    counts_strokes,
    equivalent_load_n,
    has_life,
)
from drivelife.errors import InputError
from drivelife.model.history import History
from drivelife.store import fleet, queries, statuses, sums
from drivelife.store.queries import Connection
from drivelife.times import DAY_US, END_OF_TIME_US, ceil_us, floor_us, from_us, to_us
from drivelife_connectors.samples import Times

Resolution = Literal["minute", "hour", "day"]
MOST_POINTS = 20_000
_DEFAULT_DAYS = {"minute": 1, "hour": 30, "day": 366}
_SUGGEST_FROM_US = 12 * 7 * DAY_US


@dataclass(frozen=True, kw_only=True, slots=True)
class Point:
    """A minute, hour or day of UTC in which something was observed."""

    start: datetime
    observed_h: float
    operating_h: float
    coverage: float
    revolutions: float
    strokes: int | None
    travel_km: float
    equivalent_load_n: float | None
    mean_speed_rpm: float
    peak_load_n: float
    peak_speed_rpm: float
    consumed: float | None
    """The fraction of L10 that this stretch would take by itself."""
    consumed_so_far: float | None
    """The measured life of the screw then installed, at the stretch's end."""


def history_of(
    conn: Connection,
    drive_id: str,
    resolution: Resolution = "day",
    start: datetime | None = None,
    end: datetime | None = None,
) -> list[Point]:
    """Return the points within a range. By default that ends with the drive's last sample."""
    history, unit_us = fleet.get_history(conn, drive_id), sums.UNIT_US[resolution]
    if start and end and end <= start:
        raise InputError("The range must end after it starts.")
    with queries.snapshot(conn):
        extent = statuses.data_extents(conn, [drive_id])[drive_id]
        last_us = extent.last_us or to_us(datetime.now(UTC))
        end_us = ceil_us(to_us(end) if end else last_us, unit_us)
        start_us = to_us(start) if start else end_us - _DEFAULT_DAYS[resolution] * DAY_US
        start_us = max(floor_us(start_us, unit_us), 0)
        held_us = min(end_us, last_us) - max(start_us, extent.first_us or last_us)
        if held_us > MOST_POINTS * unit_us:
            raise InputError(
                f"That range holds over {MOST_POINTS} {resolution}s: "
                "ask for a shorter one or a coarser resolution."
            )
        starts_us, rows = sums.read(conn, resolution, drive_id, start_us, end_us)
        return _points(conn, history, starts_us, rows, unit_us)


def _points(
    conn: Connection, history: History, starts_us: Times, rows: Rows, unit_us: int
) -> list[Point]:
    """Make each row a point by the era in which it ends."""
    points: list[Point] = []
    ends_us = rows[:, COLUMN["last_us"]]
    for era in history.eras:
        own = (ends_us > era.from_us) & (ends_us <= era.until_us)
        if own.any():
            first_end_us = int(starts_us[own][0]) + unit_us
            (earlier,) = sums.totals(conn, [(history.id, era.screw_from_us, first_end_us)])
            points += _era_points(era.drive, starts_us[own], rows[own], earlier, unit_us)
    return points


def _era_points(
    drive: Drive, starts_us: Times, rows: Rows, earlier: Sums, unit_us: int
) -> Iterator[Point]:
    """Yield a point for each row of one era, with the life consumed up to its end.

    That running total starts from `earlier`: the screw's sums up to the end of the first row.
    """
    damage = rows[:, [COLUMN["damage_a"], COLUMN["damage_b"]]]
    damage[0] = earlier.damage_a, earlier.damage_b
    lives, strokes = has_life(drive), counts_strokes(drive)
    columns = starts_us.tolist(), map(Sums._make, rows.tolist()), damage.cumsum(axis=0).tolist()
    for start_us, row, (a, b) in zip(*columns, strict=True):
        yield Point(
            start=from_us(start_us),
            observed_h=row.observed_s / 3600,
            operating_h=row.operating_s / 3600,
            coverage=min(row.observed_s * 1e6 / unit_us, 1.0),
            revolutions=row.revolutions,
            strokes=round(row.strokes) if strokes else None,
            travel_km=row.travel_mm / 1e6,
            equivalent_load_n=equivalent_load_n(row, drive),
            mean_speed_rpm=row.revolutions / row.observed_s * 60,
            peak_load_n=row.load_n,
            peak_speed_rpm=row.speed_rpm,
            consumed=consumed(row, drive) if lives else None,
            consumed_so_far=combine(a, b, drive.method, drive.preload_n) if lives else None,
        )


def suggest_schedule(conn: Connection, drive_id: str) -> list[str]:
    """Return shift lines for the fleet file from a drive's last twelve weeks; none under a week."""
    drive = fleet.get_drive(conn, drive_id)
    (ever,) = sums.totals(conn, [(drive_id, 0, END_OF_TIME_US)])
    if not ever.observed_s:
        return []
    start_us = max(int(ever.last_us) - _SUGGEST_FROM_US, 0)
    hours_us, rows = sums.read(conn, "hour", drive_id, start_us, END_OF_TIME_US)
    return shifts.suggest(hours_us, np.asarray(rows[:, COLUMN["operating_s"]]), drive.timezone)
