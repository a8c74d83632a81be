"""A long log with a row for each change: time, tag and value, perhaps a quality and a unit."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings import arrays
from drivelife_connectors.recordings.clock import RowTimes
from drivelife_connectors.recordings.dates import time_kind
from drivelife_connectors.recordings.findings import listing, quote
from drivelife_connectors.recordings.layout import is_value
from drivelife_connectors.recordings.names import (
    Heading,
    StatedUnit,
    candidates,
    letters,
    split_unit,
)
from drivelife_connectors.recordings.numbers import UNAVAILABLE, NumberColumn
from drivelife_connectors.recordings.numerals import read_numeral
from drivelife_connectors.recordings.recording import Recording
from drivelife_connectors.recordings.spill import Spill
from drivelife_connectors.recordings.table import Batch, Table, Types, cells_of
from drivelife_connectors.recordings.track import Job, Source, Track, on_one_scale
from drivelife_connectors.samples import Times

_TAG = re.compile(
    r"(tag|signal|variable|var|channel|item|dataitem|node|point|sensor|parameter|metric|kanal)"
    r"(name|id|path)?|name|key|field"
)
_VALUE = re.compile(r"(tag|var|num|numeric|float|raw)?(value|val)|wert|messwert|reading")
_QUALITY = re.compile(r"(opc|data)?quality|qualität|status(code)?")
_UNIT = re.compile(r"(eng|engineering)?units?|uom|einheit")
_BAD = re.compile(r"bad|uncertain|questionable|invalid|error|fail|schlecht", re.IGNORECASE)
_OPC_CLASSIC_GOOD = 192
_OPC_UA_UNCERTAIN = 1 << 30
_MOST_TAGS = 100_000
_MOST_UNITS = 8


@dataclass(frozen=True, slots=True)
class LogColumns:
    """Which column of a log holds what."""

    tag: int
    value: int
    quality: int | None = None
    unit: int | None = None


def find_log_columns(table: Table, job: Job) -> LogColumns | None:
    """Return the columns of a table that is a log, going by its headings or else its cells."""
    names = [letters(split_unit(heading.name)[0]) for heading in table.headings]

    def called(pattern: re.Pattern[str]) -> int | None:
        return next((column for column, name in enumerate(names) if pattern.fullmatch(name)), None)

    tag = _column_with_tags(table, job)
    tag = called(_TAG) if tag is None else tag
    if tag is None and len(names) == 3 and table.headings[0].name == "#1":
        tag = next((c for c in (1, 0) if not any(map(is_value, cells_of(table, c)))), None)
    if tag is None:
        return None
    value, quality = called(_VALUE), called(_QUALITY)
    if value is None:
        rest = [
            column
            for column in range(tag + 1, len(names))
            if column != quality and _holds_numbers(cells_of(table, column))
        ]
        if len(rest) != 1:
            return None
        value = rest[0]
    return LogColumns(tag, value, quality, called(_UNIT))


def _holds_numbers(cells: list[str]) -> bool:
    return any(map(read_numeral, cells)) and not any(map(time_kind, cells[:10]))


def _column_with_tags(table: Table, job: Job) -> int | None:
    wanted = {letters(name) for name in job.wanted}
    for column in range(min(len(table.headings), 20)):
        if any(letters(cell) in wanted for cell in set(cells_of(table, column))):
            return column
    return None


def read_log(table: Table, columns: LogColumns, job: Job) -> Recording:
    """Read the wanted tags."""
    options = job.options
    if not options.time_column:  # a log's rows are not evenly spaced
        options = replace(options, period_us=None)
    clock = RowTimes(table, (columns.tag, columns.value), options, job.findings)
    reader = _TagReader(table, columns, job)

    def types() -> Types:
        used = (columns.tag, columns.value, columns.quality, columns.unit)
        return {column: pa.utf8() for column in used if column is not None} | clock.types()

    all_times = Spill(job.scratch, 0)
    for batch in table.batches(types):
        times, valid = clock.read(batch)
        all_times.append(times[valid], [])
        reader.add(batch, times, valid)
    clock.finish()
    job.findings.dialect.append("a log of changes")
    end_us = on_one_scale(all_times, clock.base, options.timezone).last_us
    tags = reader.best_tags()
    channels = {
        tag: reader.tracks[tag].finish(clock.base, log_end_us=end_us)[0]
        for tag in set(tags.values())
    }
    return Recording(
        channels={name: channels[tag] for name, tag in tags.items()},
        names=list(reader.seen),
        absolute=clock.base != "relative",
    )


class _TagReader:
    """Keeps a track for each tag that a wanted name could mean."""

    def __init__(self, table: Table, columns: LogColumns, job: Job) -> None:
        self.tracks: dict[str, Track] = {}
        self.seen: dict[str, None] = {}
        self._table = table
        self._columns = columns
        self._job = job
        qualities = [] if columns.quality is None else cells_of(table, columns.quality)
        self._uses_classic = str(_OPC_CLASSIC_GOOD) in qualities  # else 0 means good, as in OPC UA

    def add(self, batch: Batch, times: Times, valid: arrays.Mask) -> None:
        cells, cell_of = arrays.distinct(batch.columns[self._columns.tag])
        lines = np.asarray(batch.lines)
        tags = [cell.strip().strip("\0") for cell in cells]
        for tag in dict.fromkeys(tags):
            if track := self._track_of(tag):
                is_tag = np.array([other == tag for other in tags])
                rows = np.flatnonzero(is_tag[cell_of] & valid)
                own = {column: cells.take(rows) for column, cells in batch.columns.items()}
                if len(rows):
                    self._add_rows(track, Batch(own, lines[rows].tolist()), times[rows])

    def best_tags(self) -> dict[str, str]:
        """Return the tag of each wanted name that has one."""
        tags = [tag for tag, track in self.tracks.items() if track.rows]
        keys = [Heading(tag).keys() for tag in tags]
        found = {name: [tags[i] for i in candidates(name, keys)] for name in self._job.wanted}
        for name, fitting in found.items():
            if len(fitting) > 1:
                raise BadInputError(
                    f"{quote(name)} fits several tags ({listing(fitting)}): give the whole name."
                )
        best = {name: fitting[0] for name, fitting in found.items() if fitting}
        for tag in tags:
            if tag not in best.values() and letters(tag) in map(letters, best.values()):
                reason = "a tag that is spelled nearly like a wanted one"
                self._job.findings.skip(reason, quote(tag), self.tracks[tag].rows)
        return best

    def _track_of(self, tag: str) -> Track | None:
        if tag not in self.seen:
            if len(self.seen) < _MOST_TAGS:
                self.seen[tag] = None
            heading = Heading(tag)
            keys = [heading.keys()]
            if tag not in self.tracks and any(candidates(name, keys) for name in self._job.wanted):
                units = heading.units + self._table.headings[self._columns.value].units
                source = Source(NumberColumn(tag, self._table.decimal), units)
                self.tracks[tag] = Track(self._job, [source], change_only=True)
        return self.tracks.get(tag)

    def _add_rows(self, track: Track, batch: Batch, times: Times) -> None:
        source, columns = track.sources[0], self._columns
        values = source.numbers.read(batch.columns[columns.value], batch.lines)
        if columns.quality is not None:
            marks, mark_of = arrays.distinct(batch.columns[columns.quality])
            bad = np.array([self._is_bad(mark.strip()) for mark in marks])[mark_of]
            values = np.where(bad & (values != UNAVAILABLE), math.nan, values)
        if columns.unit is not None:
            for text in arrays.distinct(batch.columns[columns.unit])[0]:
                unit = StatedUnit(text.strip())
                if unit.text and unit not in source.units and len(source.units) < _MOST_UNITS:
                    source.units.append(unit)
        track.add(times, [values])

    def _is_bad(self, mark: str) -> bool:
        """Judge a word, an OPC UA status code, or OPC Classic's byte where the log uses that."""
        if not (mark.isascii() and mark.isdigit() and len(mark) < 12):
            return bool(_BAD.match(mark))
        code = int(mark)
        return code >= _OPC_UA_UNCERTAIN or (self._uses_classic and code < _OPC_CLASSIC_GOOD)
