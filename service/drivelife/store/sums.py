"""Sums by minute, hour, day and month of UTC. Any range is a bounded number of their rows.

Minutes are packed by the hour, but for those that live samples have added since. The newest of
these, a drive's *open minute*, is in no table of sums yet: `read` and `totals` add it.
"""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import cache, lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

from drivelife.engineering.sums import (
    ADDED,
    COLUMNS,
    EMPTY,
    FLAGS,
    HIGHEST,
    HOURLY,
    LOWEST,
    Rows,
    Sums,
    join_by,
    total,
)
from drivelife.store import minute_codec, queries
from drivelife.store.queries import Connection
from drivelife.times import DAY_US, HOUR_US, MINUTE_US, ceil_us, floor_us, from_us, to_us
from drivelife_connectors.samples import Times

Level = Literal["minute", "hour", "day", "month"]
LEVELS: tuple[Level, ...] = ("minute", "hour", "day", "month")
UNIT_US = {"minute": MINUTE_US, "hour": HOUR_US, "day": DAY_US}

_KINDS = [
    (name, aggregate.format(name), joined.format(name))
    for part, aggregate, joined in (
        (ADDED, "sum({0})", "old.{0} + excluded.{0}"),
        (HIGHEST, "max({0})", "greatest(old.{0}, excluded.{0})"),
        (LOWEST, "min({0})", "least(old.{0}, excluded.{0})"),
        (FLAGS, "bit_or({0}::integer)::float8", "old.{0}::integer | excluded.{0}::integer"),
    )
    for name in COLUMNS[part]
]
_OF_HOURS = dict.fromkeys(COLUMNS[HOURLY], "float8 '-Infinity'") | dict.fromkeys(
    COLUMNS[FLAGS], "0"
)
"""The columns that only a whole hour has, with what a minute has in them."""
_COPY_HEADER, _COPY_TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_POSTGRES_EPOCH_US = to_us(datetime(2000, 1, 1, tzinfo=UTC))


@cache
def _query(name: str, level: Level = "minute", judged: bool = False) -> str:
    """Return a query with the lists of columns, and the level's table, filled in.

    `judged` is as in `extend`.
    """
    given = _OF_HOURS if judged and level == "minute" else {}
    taken = {c: f"excluded.{c}" for c in _OF_HOURS} if judged and level == "hour" else {}
    return queries.load("sums")[name].format(
        level=level,
        finer=LEVELS[LEVELS.index(level) - 1],
        columns=", ".join(COLUMNS),
        aggregates=", ".join(given.get(c, aggregate) for c, aggregate, _ in _KINDS),
        joined=", ".join(f"{c} = {taken.get(c, joined)}" for c, _, joined in _KINDS),
        elements=", ".join(f"v[{i + 1}] AS {column}" for i, column in enumerate(COLUMNS)),
    )


@lru_cache(maxsize=4096)
def _month_around(day_us: int) -> tuple[int, int]:
    first = from_us(day_us).replace(day=1)
    following = first.replace(year=first.year + first.month // 12, month=first.month % 12 + 1)
    return to_us(first), to_us(following)


def floor_to(level: Level, moment_us: int) -> int:
    """Round down to the start of a minute, hour, day or month."""
    if level == "month":
        return _month_around(floor_us(moment_us, DAY_US))[0]
    return floor_us(moment_us, UNIT_US[level])


def ceil_to(level: Level, moment_us: int) -> int:
    """Round up to the start of a minute, hour, day or month."""
    if level == "month":
        return _month_around(floor_us(moment_us - 1, DAY_US))[1]
    return ceil_us(moment_us, UNIT_US[level])


def replace(
    conn: Connection,
    level: Level,
    drive_id: str,
    time_us: tuple[int, int],
    at_us: Times,
    rows: Rows,
) -> None:
    """Replace a level's rows within a range of whole hours by those that start at `at_us`."""
    if level == "minute":
        _replace_minutes(conn, drive_id, time_us, at_us, rows)
        return
    conn.execute(_query("delete", level), [drive_id, *map(from_us, time_us)])
    if not len(rows):
        return
    name = drive_id.encode()
    # Build PostgreSQL's binary COPY rows in one array: the number of fields, then each field's size
    # and value, all big-endian. A timestamp counts microseconds from 2000.
    number = [("size", ">i4"), ("value", ">f8")]
    layout = [("fields", ">i2"), ("at_size", ">i4"), ("at", ">i8"), ("sums", number, len(COLUMNS))]
    data = np.empty(len(rows), [*layout, ("id_size", ">i4"), ("id", f"S{len(name)}")])
    data["fields"], data["at_size"], data["at"] = len(COLUMNS) + 2, 8, at_us - _POSTGRES_EPOCH_US
    data["sums"]["size"], data["sums"]["value"] = 8, rows
    data["id_size"], data["id"] = len(name), name
    with conn.cursor() as cursor, cursor.copy(_query("copy", level)) as copy:
        copy.write(_COPY_HEADER + data.tobytes() + _COPY_TRAILER)


def _replace_minutes(
    conn: Connection, drive_id: str, time_us: tuple[int, int], at_us: Times, rows: Rows
) -> None:
    time = {"drive": drive_id, "start": time_us[0], "end": time_us[1]}
    conn.execute(_query("delete_minutes"), time)
    hours_us, firsts = np.unique(at_us // HOUR_US * HOUR_US, return_index=True)
    with conn.cursor() as cursor, cursor.copy(_query("copy_packs")) as copy:
        copy.set_types(("text", "int8", "bytea"))
        for hour_us, (a, b) in zip(hours_us.tolist(), pairwise([*firsts, len(rows)]), strict=True):
            copy.write_row((drive_id, hour_us, minute_codec.encode(hour_us, at_us[a:b], rows[a:b])))


def roll_up(conn: Connection, drive_id: str, start_us: int, end_us: int) -> None:
    """Sum anew, from the hours, the days and months that a range touches."""
    for level in LEVELS[2:]:
        time = [drive_id, from_us(floor_to(level, start_us)), from_us(ceil_to(level, end_us))]
        conn.execute(_query("delete", level), time)
        conn.execute(_query("roll_up", level), time)


def extend(
    conn: Connection,
    drive_ids: Sequence[str],
    minutes_us: Times,
    rows: Rows,
    *,
    judged: bool = True,
) -> None:
    """Add the sums of newly observed time to their minutes, hours, days and months.

    If `judged`, the rows also hold what the hourly rules now say of their hours.
    """
    parameters = {
        "drives": queries.array(drive_ids),
        "minutes": queries.array(minutes_us.tolist()),
        "values": queries.array(rows.ravel().tolist()),
        "width": len(COLUMNS),
    }
    adding = ", ".join(f"{level}s AS ({_query('extend_level', level, judged)})" for level in LEVELS)
    conn.execute(_query("extend").replace("/* levels */", adding), parameters)


def read(
    conn: Connection, level: Level, drive_id: str, start_us: int, end_us: int
) -> tuple[Times, Rows]:
    """Return the starts and sums of a level's rows within a range, in order."""
    time = {"drive": drive_id, "start": start_us, "end": end_us}
    found = conn.execute(_query("read", level), time, binary=True).fetchall()
    plain = [(at_us, row) for at_us, row, _ in found if row]
    starts_us = [np.array([at_us for at_us, _ in plain], np.int64)]
    rows = [np.array([row for _, row in plain]).reshape(-1, len(COLUMNS))]
    for hour_us, _, data in found:
        if data:
            at_us, own = _unpack(hour_us, data)
            starts_us.append(at_us if level == "minute" else np.array([floor_to(level, at_us[0])]))
            rows.append(own)
    at_us = np.concatenate(starts_us)
    within = ((at_us >= start_us) & (at_us < end_us)).nonzero()[0]
    within = within[at_us[within].argsort(kind="stable")]
    return join_by(at_us[within], np.vstack(rows)[within], MINUTE_US)


def totals(conn: Connection, wanted: Sequence[tuple[str, int, int]]) -> list[Sums]:
    """Return the sums of each (drive, start, end). Both ends are rounded up to a minute."""
    pieces = [
        (index, drive, *piece)
        for index, (drive, start_us, end_us) in enumerate(wanted)
        for piece in pieces_of(ceil_us(start_us, MINUTE_US), ceil_us(end_us, MINUTE_US))
    ]
    found = [Sums()] * len(wanted)
    if not pieces:
        return found
    minutes: dict[int, list[Rows]] = {}
    unpack = lru_cache(maxsize=8)(_unpack)  # one range often ends in the hour where the next begins
    for index, row, data, hour_us, *time_us in conn.execute(
        _query("totals"), queries.columns(pieces), binary=True
    ):
        if row:
            found[index] = Sums._make(row)
        else:
            at_us, rows = unpack(hour_us, data)
            low, high = at_us.searchsorted(time_us)
            minutes.setdefault(index, []).append(rows[low:high])
    for index, own in minutes.items():
        found[index] = total(np.concatenate([[found[index]], *own]))
    return found


def _unpack(hour_us: int | None, data: bytes) -> tuple[Times, Rows]:
    """Return the minutes of an hour's pack; without an hour, those of a drive's `open_sums`."""
    return decode_open([data]) if hour_us is None else minute_codec.decode(hour_us, data)


def encode_open(minutes_us: Times, rows: Rows) -> list[bytes]:
    """Return each minute as a drive's `open_sums`."""
    return [row.tobytes() for row in np.column_stack((minutes_us, rows)).astype("<f8")]


def decode_open(stored: Sequence[bytes]) -> tuple[Times, Rows]:
    """Return the starts and sums of some drives' open minutes."""
    numbers = np.frombuffer(b"".join(stored), "<f8").reshape(-1, 1 + len(COLUMNS))
    return numbers[:, 0].astype(np.int64), numbers[:, 1:]


def hours(conn: Connection, wanted: Sequence[tuple[str, int]]) -> Rows:
    """Return the stored row of each (drive, hour), without the drive's open minute."""
    rows = np.tile(EMPTY, (len(wanted), 1))
    for index, row in conn.execute(_query("hours"), queries.columns(wanted), binary=True):
        rows[index - 1] = row
    return rows


def with_loose_minutes(conn: Connection) -> list[str]:
    """Return the drives with unpacked minutes in time that retention has closed."""
    return [drive_id for (drive_id,) in conn.execute(_query("with_loose"))]


def first_loose_us(conn: Connection, drive_id: str, until_us: int) -> int | None:
    """Return a drive's first unpacked minute before a moment."""
    ((first_us,),) = conn.execute(_query("first_loose"), [drive_id, until_us]).fetchall()
    return None if first_us is None else int(first_us)


def pieces_of(start_us: int, end_us: int) -> Iterator[tuple[int, int, int]]:
    """Cut a range of whole minutes into (level, start, end), using the coarsest rows that fit."""
    level = 0
    while level + 1 < len(LEVELS) and start_us < end_us:
        low_us, high_us = ceil_to(LEVELS[level + 1], start_us), floor_to(LEVELS[level + 1], end_us)
        if low_us >= high_us:
            break
        if start_us < low_us:
            yield level, start_us, low_us
        if high_us < end_us:
            yield level, high_us, end_us
        level, start_us, end_us = level + 1, low_us, high_us
    if start_us < end_us:
        yield level, start_us, end_us
