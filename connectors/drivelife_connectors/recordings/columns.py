"""Reads whole columns of a recording into memory, for replaying it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings.options import ReadOptions
from drivelife_connectors.recordings.reader import no_such_column, read_recordings
from drivelife_connectors.samples import Times, Values


def read_columns(
    path: Path, wanted: Sequence[str], options: ReadOptions
) -> dict[str, tuple[Times, Values]]:
    """Return each wanted column's times from the first sample, and its values (NaN: unknown)."""
    for recording in read_recordings(path, wanted, options):
        columns = {}
        for name in wanted:
            if name not in recording.channels:
                raise BadInputError(f"{no_such_column(recording, name)}.")
            times, values, _ = zip(*recording.channels[name].samples(), strict=True)
            joined = np.concatenate(values)
            joined[np.isinf(joined)] = np.nan
            columns[name] = (np.concatenate(times) - recording.start_us, joined)
        return columns
    return {}


def column_names(path: Path, options: ReadOptions) -> list[str]:
    """Return the columns, channels or tags of a recording."""
    return next((recording.names for recording in read_recordings(path, [], options)), [])
