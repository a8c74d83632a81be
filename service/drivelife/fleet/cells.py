"""The cells of a small CSV or XLSX file, as text."""

import csv
import io
import re
import zipfile
import zlib
from datetime import date, datetime, time
from pathlib import Path
from typing import NamedTuple

from drivelife.errors import InputError
from drivelife.fleet.document import MAX_VALUES, decode, read_bytes, tidy

MAX_UNPACKED_BYTES = 64 * 2**20

_ID_CELL = r"[\s\"']*(?:id|drive|drive[ _]id)[\s\"']*"
_CELL_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)([0-9]+)["']""")


class Cell(NamedTuple):
    """A cell's text, and whether a workbook holds it as a number."""

    text: str
    is_number: bool = False


def read_rows(path: Path) -> list[list[Cell]]:
    """Return the rows of a table, or of a workbook's first sheet with an `id` column."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return _workbook_rows(content, path)
    text = tidy(decode(content))
    delimiter = _delimiter(text)
    if text.count(delimiter) + text.count("\n") > MAX_VALUES:
        raise InputError(f"{path} has over {MAX_VALUES} cells.")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [[Cell(value.strip()) for value in row] for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: Cannot read this ({error}).") from None


def _delimiter(text: str) -> str:
    """Return the delimiter that sets the header `id` apart."""
    for line in text.split("\n", 100)[:100]:
        for delimiter in "\t;,|":
            cells = line[:10_000].split(delimiter)
            if len(cells) > 1 and any(re.fullmatch(_ID_CELL, cell, re.I) for cell in cells):
                return delimiter
    return ","


def _workbook_rows(content: bytes, path: Path) -> list[list[Cell]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_size(zipfile.ZipFile(io.BytesIO(content)), path)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in workbook.sheet_names:
            values = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [[_cell(value) for value in row] for row in values]
            if any(re.fullmatch(_ID_CELL, cell.text, re.I) for row in rows for cell in row):
                return rows
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError(f"{path} is not a workbook that can be read.") from None
    return []


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    """Refuse a workbook that would fill memory: its reader allocates up to the farthest cell."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MiB.")
    cells = 0
    for member in archive.infolist():
        addresses = _CELL_ADDRESS.findall(archive.read(member))
        columns = max((_column_number(letters) for letters, _ in addresses), default=0)
        cells += columns * max((int(digits[:12]) for _, digits in addresses), default=0)
    if cells > MAX_VALUES:
        raise InputError(f"{path} has over {MAX_VALUES} cells.")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[:5].upper()[::-1]))


def _cell(value: object) -> Cell:
    if isinstance(value, float | int) and not isinstance(value, bool):
        return Cell(f"{value:.15g}", is_number=True)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return Cell(value.isoformat() if isinstance(value, date) else tidy(str(value)).strip())
