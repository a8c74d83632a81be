"""Reads the files of one import in turn, and gives each recording its place in time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

from drivelife.errors import InputError
from drivelife.text.wording import one_line
from drivelife.times import END_OF_TIME_US, LAST_YEAR
from drivelife_connectors.recordings.options import ReadOptions
from drivelife_connectors.recordings.reader import read_recordings
from drivelife_connectors.recordings.recording import Recording

UPLOAD_LIMIT_BYTES = 1 << 30

Progress = Callable[[str, float], None]
"""Is told what is being done, and the fraction of it that is."""


def no_progress(_task: str, _fraction: float) -> None:
    """Show nothing."""


@dataclass(frozen=True, slots=True)
class File:
    """A recording on disk. An upload's name differs from its path."""

    path: Path
    name: str
    format: str | None = None
    """What to call its format, if the file only carries data that came in another form."""

    @classmethod
    def at(cls, path: Path) -> Self:
        """Return a file that goes by its path."""
        return cls(path, str(path))


def placed_recordings(
    files: Sequence[File],
    wanted: Sequence[str],
    options: ReadOptions,
    progress: Progress,
    *,
    needs_start: bool,
) -> Iterator[Recording]:
    """Yield every recording. Those without dates follow one another from the start given."""
    next_us = options.start_us or 0
    for file in files:
        name = one_line(file.name)
        tell = partial(progress, f"Reading {name}")
        for recording in read_recordings(file.path, wanted, options, name=name, progress=tell):
            if recording.channels and not recording.absolute:
                if options.start_us is None and needs_start:
                    raise InputError(
                        f"{recording.name} does not say when it was recorded: give the time of "
                        "its first row with --start, such as 2026-01-05T08:00:00Z."
                    )
                recording.move_to(next_us)
                next_us = recording.end_us
            if recording.channels and (recording.start_us < 0 or recording.end_us > END_OF_TIME_US):
                raise InputError(
                    f"{recording.name} would reach outside the years 1970 to {LAST_YEAR}: check "
                    "--start, --period and --time-unit."
                )
            if file.format:
                recording.findings.dialect = [file.format]
            yield recording
