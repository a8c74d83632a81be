"""A table with a row for each moment and a column for each signal."""

from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from drivelife_connectors.recordings import arrays
from drivelife_connectors.recordings.clock import RowTimes
from drivelife_connectors.recordings.numbers import NumberColumn
from drivelife_connectors.recordings.recording import Channel, Recording
from drivelife_connectors.recordings.spill import Spill
from drivelife_connectors.recordings.table import Table, Types, cells_of
from drivelife_connectors.recordings.track import Job, Source, Track, on_one_scale


def source_of(table: Table, column: int) -> Source:
    """Return a table's column, ready to be read."""
    heading = table.headings[column]
    numbers = NumberColumn(heading.name, table.decimal, cells_of(table, column)[:200])
    return Source(numbers, heading.units)


def read_wide(table: Table, columns: Mapping[str, int], job: Job) -> Recording:
    """Read the columns of the wanted names."""
    sources = {column: source_of(table, column) for column in columns.values()}
    clock = RowTimes(table, sources, job.options, job.findings)

    def types() -> Types:
        return {column: source.numbers.type for column, source in sources.items()} | clock.types()

    sparse = job.options.change_only
    groups = [[column] for column in sources] if sparse else [list(sources)]
    tracks = [Track(job, [sources[column] for column in group], sparse) for group in groups]
    all_times = Spill(job.scratch, 0)
    for batch in table.batches(types):
        times, valid = clock.read(batch)
        if sparse:
            all_times.append(times[valid], [])
        for group, track in zip(groups, tracks, strict=True):
            values = [sources[c].numbers.read(batch.columns[c], batch.lines) for c in group]
            keep = valid
            if sparse:
                keep = valid & ~_is_empty(batch.columns[group[0]])
            if keep.all():
                track.add(times, values)
            else:
                track.add(times[keep], [column[keep] for column in values])
    clock.finish()
    end_us = on_one_scale(all_times, clock.base, job.options.timezone).last_us if sparse else None
    channels: dict[int, Channel] = {}
    for group, track in zip(groups, tracks, strict=True):
        channels.update(zip(group, track.finish(clock.base, log_end_us=end_us), strict=True))
    return Recording(
        channels={name: channels[column] for name, column in columns.items()},
        names=[heading.name for heading in table.headings],
        absolute=clock.base != "relative",
    )


def _is_empty(cells: pa.Array) -> arrays.Mask:
    if cells.type != pa.utf8():
        return ~arrays.present(cells)
    return ~arrays.truth(pc.match_substring_regex(cells, r"\S"))
