"""Finds a table's time column, and reads the time of each row."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Protocol

import numpy as np
import pyarrow as pa

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings.arrays import Mask
from drivelife_connectors.recordings.counts import UNITS_US, NumberClock, RowClock
from drivelife_connectors.recordings.dates import time_kind
from drivelife_connectors.recordings.findings import Findings, listing, quote
from drivelife_connectors.recordings.names import (
    Heading,
    find_columns,
    known_unit,
    letters,
    split_unit,
)
from drivelife_connectors.recordings.numbers import NumberColumn
from drivelife_connectors.recordings.numerals import read_numeral
from drivelife_connectors.recordings.options import ReadOptions
from drivelife_connectors.recordings.stamps import Base, StampClock, TimeOfDayClock
from drivelife_connectors.recordings.table import Batch, Table, Types, cells_of
from drivelife_connectors.samples import Times

_NAMES = frozenset({"time", "timestamp"})
_OTHER_NAMES = re.compile(
    r"(date|elapsed|relative|epoch|unix|utc|local)?(time|timestamp)(utc|local)?"
    r"|date|ts|elapsed|epoch|seconds|zeit|zeitstempel|uhrzeit|datum|temps|tempo|tiempo"
)
_UNREADABLE = "no readable time"
_FEW_ROWS = 20


class Clock(Protocol):
    """One way in which a table gives times."""

    base: Base

    def types(self) -> Types:
        """Return the columns to read."""

    def read(self, batch: Batch) -> tuple[Times, Mask]:
        """Return each row's time in microseconds, and whether it has one."""

    def finish(self) -> str:
        """Return how the times were read, or refuse them as ambiguous."""


class RowTimes:
    """The times of a table's rows. Rows without one are counted, and refused if they are many."""

    def __init__(
        self, table: Table, taken: Collection[int], options: ReadOptions, findings: Findings
    ) -> None:
        self._findings = findings
        self._clock = _choose_clock(table, taken, options)
        self._names = listing(table.headings[column].name for column in self._clock.types())
        self._good = 0
        self._bad = 0
        self._first_bad = ""

    @property
    def base(self) -> Base:
        """What the times count from."""
        return self._clock.base

    def types(self) -> Types:
        """Return the columns to read."""
        return self._clock.types()

    def read(self, batch: Batch) -> tuple[Times, Mask]:
        """Return each row's time, and whether it has one."""
        times, valid = self._clock.read(batch)
        good = int(np.count_nonzero(valid))
        if good < len(valid) and not self._bad:
            row = int(valid.argmin())
            cells = (batch.columns[column] for column in self.types())
            text = " ".join(c[row].as_py() or "" for c in cells if c.type == pa.utf8()).strip()
            self._first_bad = f"{quote(text)} in " * bool(text) + f"line {batch.lines[row]}"
        self._good += good
        self._bad += len(valid) - good
        return times, valid

    def finish(self) -> None:
        """Note how the times were read."""
        if self._bad and (not self._good or self._bad > max(_FEW_ROWS, self._good / 10)):
            raise BadInputError(
                f"{self._bad:,} rows have {_UNREADABLE}, first {self._first_bad}: name the right "
                "column with --time-column, or give --period to do without one."
            )
        if not self._good:
            raise BadInputError("The file has no rows of data.")
        self._findings.skip(_UNREADABLE, self._first_bad, self._bad)
        self._findings.rows = self._good
        how = self._clock.finish()
        self._findings.time = f"{self._names}: {how}" if self._names else how


def _kind(cells: list[str]) -> str | None:
    """Return what most cells are: a kind of `time_kind`, "number" or None."""
    kinds = Counter(time_kind(cell) or (read_numeral(cell) and "number") for cell in cells[:30])
    if kinds["stamp"] and kinds["date"]:  # spreadsheets leave out the time at midnight
        return "stamp"
    return kinds.most_common(1)[0][0] if kinds else None


def _time_unit(heading: Heading) -> str | None:
    units = [known_unit(unit.text) for unit in heading.units] + [known_unit(heading.name)]
    return next((unit for unit in units if unit in UNITS_US), None)


def _name_rank(heading: Heading) -> int:
    """Return 2 for the names that always mean time, 1 for likely ones, and else 0."""
    name = split_unit(heading.name)[0]
    if letters(name) in _NAMES:
        return 2
    is_t = name == "t" or (name == "T" and _time_unit(heading) is not None)
    return int(is_t or bool(_OTHER_NAMES.fullmatch(letters(name))))


def _find_column(table: Table, kinds: dict[int, str | None]) -> int:
    """Return the column that holds date-times, else the one that is called time."""
    has_date = "date" in kinds.values()
    ranks = {}
    for column, kind in kinds.items():
        named = _name_rank(table.headings[column])
        dated = kind == "stamp" or (kind == "clock" and has_date)
        if dated or (named and kind != "date"):
            varies = len(set(cells_of(table, column))) > 1
            ranks[column] = (varies, dated, named)
    if not ranks:
        raise BadInputError(
            f"No column holds the time ({listing(h.name for h in table.headings)}): name it with "
            "--time-column, or give the time between rows with --period."
        )
    best = [column for column, rank in ranks.items() if rank == max(ranks.values())]
    if any(cells_of(table, column) != cells_of(table, best[0]) for column in best):
        raise BadInputError(
            f"Several columns could be the time ({listing(table.headings[c].name for c in best)}): "
            "name one with --time-column."
        )
    return best[0]


def _named_column(table: Table, name: str) -> int:
    column = find_columns([name], table.headings).get(name)
    if column is None:
        raise BadInputError(
            f"There is no column {quote(name)} for --time-column, only "
            f"{listing(heading.name for heading in table.headings)}."
        )
    return column


def _choose_clock(table: Table, taken: Collection[int], options: ReadOptions) -> Clock:
    if options.period_us and not options.time_column:
        return RowClock(options.period_us)
    kinds = {c: _kind(cells_of(table, c)) for c in range(len(table.headings)) if c not in taken}
    if options.time_column:
        column = _named_column(table, options.time_column)
    else:
        column = _find_column(table, kinds)
    heading, cells = table.headings[column], cells_of(table, column)
    kind = _kind(cells)
    if kind is None or kind == "number":
        numbers = NumberColumn(heading.name, table.decimal, cells)
        unit = options.time_unit or _time_unit(heading)
        return NumberClock(column, numbers, unit, options.start_us is not None)
    other = {"date": "clock", "clock": "date"}.get(kind)
    partners = [c for c in kinds if other and kinds[c] == other]
    if partners:
        partner = min(partners, key=lambda c: abs(c - column))
        columns = [column, partner] if kind == "date" else [partner, column]
        return StampClock(columns, "", options.date_order)
    cells = [cell for cell in cells if time_kind(cell) == kind]
    if kind == "clock":
        return TimeOfDayClock(column, cells)
    return StampClock([column], cells[0], options.date_order)
