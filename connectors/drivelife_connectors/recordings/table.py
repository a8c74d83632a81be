"""A table, whatever file it came from: headings, a look at the first rows, then batches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import pyarrow as pa

from drivelife_connectors.recordings.names import Heading
from drivelife_connectors.recordings.options import Mark

Row = list[str]
Types = dict[int, pa.DataType]

_TEXT_ROWS = 1 << 16


@dataclass(frozen=True, slots=True)
class Batch:
    """Some rows of the columns that were asked for."""

    columns: dict[int, pa.Array]
    """Each has the type that was asked for, or is text where a cell did not fit that type."""
    lines: Sequence[int]
    """The line of the file that each row stands in."""


@dataclass(frozen=True, slots=True)
class DecimalHint:
    """What a file as a whole says about its decimal mark."""

    mark: Mark | None = None
    stated: bool = False
    """True if `mark` is certain, and False if it is only what most of the first rows show."""
    delimiter: str = ""

    @property
    def native(self) -> Mark | None:
        """The mark with which Arrow may parse numbers by itself."""
        return self.mark or ("." if self.delimiter == "," else None)


class Table(Protocol):
    """Rows under headings."""

    headings: list[Heading]
    head: list[Row]
    """The first rows of data, as text."""
    decimal: DecimalHint

    def batches(self, types: Callable[[], Types]) -> Iterator[Batch]:
        """Yield all rows. `types` is asked before each batch for the columns and their types."""


def text_batches(rows: Iterable[tuple[int, Row]], columns: Sequence[int]) -> Iterator[Batch]:
    """Yield some columns of rows, each given with its line, as batches of text."""
    chosen = ((line, *[row[column] for column in columns]) for line, row in rows)
    while some := list(islice(chosen, _TEXT_ROWS)):
        lines, *cells = zip(*some, strict=True)
        arrays = (pa.array(column, pa.utf8()) for column in cells)
        yield Batch(dict(zip(columns, arrays, strict=True)), lines)


def cells_of(table: Table, column: int) -> list[str]:
    """Return the cells of a column's first rows that are not empty."""
    cells = (row[column].strip() for row in table.head if column < len(row))
    return [cell for cell in cells if cell]
