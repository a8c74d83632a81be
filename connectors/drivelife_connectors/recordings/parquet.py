"""A table in a Parquet file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings import limits
from drivelife_connectors.recordings.names import Heading
from drivelife_connectors.recordings.options import Mark
from drivelife_connectors.recordings.table import Batch, DecimalHint, Types
from drivelife_connectors.recordings.text import Progress

_HEAD_ROWS = 100
_BATCH_ROWS = 1 << 16


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = "".join(filter(str.isprintable, str(error).partition("\n")[0]))[:200].rstrip(".")
        raise BadInputError(f"The Parquet file is damaged or not supported: {cause}.") from None


class ParquetTable:
    """The columns that hold single values. Rows count as lines."""

    def __init__(self, path: Path, decimal: Mark | None, progress: Progress) -> None:
        self.decimal = DecimalHint(decimal or ".", stated=decimal is not None)
        self._path = path
        self._progress = progress
        with _refusing_damage(), self._open() as file:
            self._rows = file.metadata.num_rows
            if file.metadata.num_columns > limits.COLUMNS or self._rows > limits.PARQUET_ROWS:
                raise BadInputError(
                    f"The file is over the limit of {limits.COLUMNS:,} columns or "
                    f"{limits.PARQUET_ROWS:,} rows."
                )
            fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
            self.headings = [Heading(field.name, _unit_of(field)) for field in fields]
            # Column by column, because each holds a page in memory while it is read.
            columns = [self._first_cells(file, field.name) for field in fields]
        self.head = [list(row) for row in zip(*columns, strict=False)]

    def batches(self, types: Callable[[], Types]) -> Iterator[Batch]:
        """Yield all rows."""
        names = {column: self.headings[column].name for column in types()}
        row = 1
        with _refusing_damage(), self._open() as file:
            for batch in file.iter_batches(_BATCH_ROWS, columns=list(names.values())):
                columns = {c: _convert(batch[names[c]], kind) for c, kind in types().items()}
                yield Batch(columns, range(row, row + batch.num_rows))
                row += batch.num_rows
                self._progress(row / max(row, self._rows))

    def _open(self) -> pyarrow.parquet.ParquetFile:
        return pyarrow.parquet.ParquetFile(
            self._path, buffer_size=limits.MEBIBYTE, pre_buffer=False
        )

    @staticmethod
    def _first_cells(file: pyarrow.parquet.ParquetFile, name: str) -> list[str]:
        batch = next(file.iter_batches(_HEAD_ROWS, columns=[name]), None)
        if batch is None:
            return []
        try:
            return [cell or "" for cell in _convert(batch.column(0), pa.utf8()).to_pylist()]
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # bytes, which no signal is
            return [""] * batch.num_rows


def _unit_of(field: pa.Field) -> str | None:
    if pa.types.is_duration(field.type):
        return str(field.type.unit)
    metadata = field.metadata or {}
    return (metadata.get(b"unit") or metadata.get(b"units") or b"").decode(errors="replace") or None


def _convert(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    """Return a column as the type asked for if it has such values, else as text."""
    if pa.types.is_duration(cells.type):
        cells = cells.cast(pa.int64())
    if pa.types.is_timestamp(cells.type) and pa.types.is_timestamp(kind):
        return cells.cast(kind)
    is_number = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)
    if is_number and kind == pa.float64():
        return cells.cast(kind, safe=False)
    text = cells.cast(pa.utf8())
    text.validate(full=True)
    return text
