"""A TwinCAT Scope export: a row for each property, then a time column before each group."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings.counts import FILETIME_ORIGIN_US, NumberClock
from drivelife_connectors.recordings.delimited import DelimitedTable
from drivelife_connectors.recordings.layout import Layout, Profile, is_value, split_rows
from drivelife_connectors.recordings.names import Heading, find_columns
from drivelife_connectors.recordings.numerals import read_numeral
from drivelife_connectors.recordings.recording import Channel, Recording
from drivelife_connectors.recordings.stamps import Base
from drivelife_connectors.recordings.table import Row, Types
from drivelife_connectors.recordings.text import TextFile
from drivelife_connectors.recordings.track import END_OF_TIME_US, Job, Track
from drivelife_connectors.recordings.wide import source_of

_TIME_HEADING = "Name"
_START = "Starttime of export"
_PROPERTY = re.compile(rf'"?({_TIME_HEADING}|{_START}|SampleTime\[ms]|SymbolName)"? ?([\t;,|])')
_FILETIME_DIGITS = 18


def twincat_delimiter(lines: Sequence[str]) -> str | None:
    """Return the delimiter of a Scope export, or None for any other file."""
    starts = [match for line in lines[:40] if (match := _PROPERTY.match(line))]
    keys = {match[1] for match in starts}
    return starts[-1][2] if _TIME_HEADING in keys and len(keys) > 1 else None


def read_twincat(file: TextFile, lines: Sequence[str], delimiter: str, job: Job) -> Recording:
    """Read the wanted channels, each by the time column to its left."""
    layout, properties = _layout_of(lines, delimiter)
    decimal = job.options.decimal or ("," if delimiter != "," and _has_commas(layout) else ".")
    table = DelimitedTable(file, layout, decimal, job.findings)
    table.decimal = replace(table.decimal, stated=False)  # the first time can be 0.0 regardless
    job.findings.dialect += ["TwinCAT Scope", *table.describe()]
    columns = _find_channels(job.wanted, layout.headings, properties.get("SymbolName", []))
    time_columns = [c for c, heading in enumerate(layout.headings) if heading.name == _TIME_HEADING]
    groups: dict[int, list[int]] = {}
    for column in dict.fromkeys(columns.values()):
        groups.setdefault(max(c for c in time_columns if c <= column), []).append(column)
    clocks = {
        c: NumberClock(c, source_of(table, c).numbers, _unit(layout, c), True) for c in groups
    }
    tracks = {c: Track(job, [source_of(table, member) for member in groups[c]]) for c in groups}
    start_us = _start_us(properties.get(_START, []))

    def types() -> Types:
        wanted: Types = {}
        for c, track in tracks.items():
            wanted |= clocks[c].types()
            wanted |= {m: s.numbers.type for m, s in zip(groups[c], track.sources, strict=True)}
        return wanted

    for batch in table.batches(types) if groups else ():
        job.findings.rows += len(batch.lines)
        for c, track in tracks.items():
            times, valid = clocks[c].read(batch)  # a short channel's rows end early
            if clocks[c].base == "relative":
                times += start_us or 0
            members = zip(groups[c], track.sources, strict=True)
            values = [source.numbers.read(batch.columns[m], batch.lines) for m, source in members]
            rows = np.flatnonzero(valid)
            track.add(times[rows], [column[rows] for column in values])
    absolute = start_us is not None or any(clock.base != "relative" for clock in clocks.values())
    base: Base = "utc" if absolute else "relative"
    job.findings.time = "a column for each group of channels"
    channels: dict[int, Channel] = {}
    for c, track in tracks.items():
        channels.update(zip(groups[c], track.finish(base), strict=True))
    return Recording(
        channels={name: channels[column] for name, column in columns.items()},
        names=[heading.name for heading in layout.headings if heading.name != _TIME_HEADING],
        absolute=absolute,
    )


def _layout_of(lines: Sequence[str], delimiter: str) -> tuple[Layout, dict[str, Row]]:
    """Return the table's place, and the last row of each property above it."""
    rows = [(n, row) for n, row in split_rows(lines, delimiter) if "".join(row).strip()]
    first = next((i for i, (_, row) in enumerate(rows) if is_value(row[0])), None)
    properties = {row[0].strip(): row for _, row in rows[:first]}
    if first is None or _TIME_HEADING not in properties:
        raise BadInputError("The TwinCAT Scope export has no rows of data.")
    names = [name.strip() for name in properties[_TIME_HEADING]]
    units = dict(enumerate(properties.get("Unit", [])))
    headings = [
        Heading(name, units.get(column, "").partition("(")[0].strip() or None)
        for column, name in enumerate(names)
    ]
    profile = Profile(len(names), list(range(len(names))), frozenset())
    head = [row for _, row in rows[first:]]
    return Layout(delimiter, headings, None, rows[first][0], [], head, profile), properties


def _has_commas(layout: Layout) -> bool:
    """Return whether numbers have decimal commas: Scope never separates thousands."""
    return any("," in cell and read_numeral(cell) for row in layout.head for cell in row)


def _find_channels(wanted: Sequence[str], headings: list[Heading], symbols: Row) -> dict[str, int]:
    columns = find_columns(wanted, headings)
    by_symbol = [Heading(symbol) for symbol in symbols[: len(headings)]]
    return columns | find_columns([name for name in wanted if name not in columns], by_symbol)


def _unit(layout: Layout, column: int) -> str | None:
    """Return ms, or None for an export with full time stamps, which are file times."""
    first = layout.head[0][column].strip() if column < len(layout.head[0]) else ""
    return None if len(first) == _FILETIME_DIGITS and first.isdigit() else "ms"


def _start_us(row: Row) -> int | None:
    filetime = row[1].strip() if len(row) > 1 else ""
    if not (filetime.isascii() and filetime.isdigit() and len(filetime) == _FILETIME_DIGITS):
        return None
    return min(int(filetime) // 10 + FILETIME_ORIGIN_US, END_OF_TIME_US)
