"""An MTConnect adapter's stream: `time|tag|value`, with any number of further pairs in a line."""

from collections.abc import Callable, Iterator, Sequence

from drivelife_connectors.recordings.dates import time_kind
from drivelife_connectors.recordings.layout import is_value
from drivelife_connectors.recordings.log import LogColumns, read_log
from drivelife_connectors.recordings.names import Heading
from drivelife_connectors.recordings.recording import Recording
from drivelife_connectors.recordings.table import Batch, DecimalHint, Row, Types, text_batches
from drivelife_connectors.recordings.text import LINE, TextFile
from drivelife_connectors.recordings.track import Job


def is_mtconnect(lines: Sequence[str]) -> bool:
    """Return whether a file starts, below any `* command` lines, with a time and a tag."""
    first = next((line for line in lines if line.strip() and not line.startswith("*")), "")
    cells = first.split("|")
    return len(cells) >= 3 and time_kind(cells[0]) == "stamp" and not is_value(cells[1])


def read_mtconnect(file: TextFile, lines: Sequence[str], job: Job) -> Recording:
    """Read the wanted data items."""
    job.findings.dialect.append("MTConnect")
    return read_log(_Pairs(file, lines, job), LogColumns(tag=1, value=2), job)


def _rows_of(line: str) -> list[Row]:
    # A condition has six cells, so the pairs that follow it stay in step.
    time, *cells = line.rstrip("\r\n").split("|")
    return [[time, tag, value] for tag, value in zip(cells[::2], cells[1::2], strict=False)]


class _Pairs:
    """The stream as a table with a row for each pair."""

    def __init__(self, file: TextFile, lines: Sequence[str], job: Job) -> None:
        self.headings = [Heading("time"), Heading("tag"), Heading("value")]
        self.head = [row for line in lines for row in _rows_of(line)]
        self.decimal = DecimalHint(job.options.decimal or ".", stated=True)
        self._file = file
        self._findings = job.findings

    def batches(self, types: Callable[[], Types]) -> Iterator[Batch]:
        return text_batches(self._rows(), list(types()))

    def _rows(self) -> Iterator[tuple[int, Row]]:
        texts = (piece.decode(errors="replace") for piece in self._file.pieces())
        lines = (match[0] for text in texts for match in LINE.finditer(text))
        for number, line in enumerate(lines, 1):
            rows = _rows_of(line)
            if not rows and line.strip():
                self._findings.skip("no tag and value", f"line {number}")
            yield from ((number, row) for row in rows)
