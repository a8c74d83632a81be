"""CSV that spreadsheets open correctly, and in which nobody's text becomes a formula."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date

from drivelife.text.wording import one_line

Cell = str | tuple[str, ...] | float | bool | date | None

_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """Return UTF-8 with the mark by which Excel knows it. What is unknown is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows([_written(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _written(cell: Cell) -> str | float | None:
    if isinstance(cell, tuple):
        cell = " ".join(cell)
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, str):
        # Where the list separator is a semicolon, Excel starts a new cell after each one.
        return ";".join(_inert(part) for part in one_line(cell).split(";"))
    return cell


def _inert(text: str) -> str:
    return f"'{text}" if text.lstrip(' "').startswith(_FORMULA_STARTS) else text
