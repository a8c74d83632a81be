"""An XLSX workbook, written out sheet by sheet as text that the table reader then takes."""

import csv
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings import limits
from drivelife_connectors.recordings.findings import listing, quote
from drivelife_connectors.recordings.options import Mark, ReadOptions
from drivelife_connectors.recordings.unpack import refusing_damage

_CELL_COLUMN = re.compile(rb"\sr\s*=\s*[\"']([A-Za-z]+)\d")
_CELL_ROW = re.compile(rb"\sr\s*=\s*[\"'][A-Za-z]*(\d{1,12})")
_OVERLAP_BYTES = 64


def write_sheets(path: Path, options: ReadOptions, folder: Path) -> Iterator[tuple[str, Path]]:
    """Yield the name of each sheet, or of the one asked for, with a tab-separated copy of it."""
    _check_size(path)
    sheet = options.sheet
    try:
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        names = [s.name for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        chosen = [name for name in names if not sheet or name.casefold() == sheet.casefold()]
        if sheet and not chosen:
            raise BadInputError(f"There is no sheet {quote(sheet)}, only {listing(names)}.")
        for index, name in enumerate(chosen):
            target = folder / f"sheet-{index}.tsv"
            _write(workbook.get_sheet_by_name(name), target, options.decimal or ".")
            yield name, target
    except BaseException as error:
        # Rust reports what it did not expect as a PanicException, which no module exports.
        if isinstance(error, CalamineError | ValueError | OverflowError) or (
            type(error).__name__ == "PanicException"
        ):
            raise BadInputError("The workbook is damaged: save it again as XLSX.") from None
        raise


def _check_size(path: Path) -> None:
    """Refuse what would not fit in memory: a sheet is loaded whole, empty cells included."""
    with refusing_damage(), zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise BadInputError(
                f"The workbook unpacks to more than the limit of "
                f"{limits.WORKBOOK_BYTES // limits.MEBIBYTE} MiB: save the sheet as CSV."
            )
        for member in archive.infolist():
            rows = columns = 0
            with archive.open(member) as file:
                text = b""
                while block := file.read(limits.MEBIBYTE):
                    text = text[-_OVERLAP_BYTES:] + block
                    rows = max(rows, *map(int, _CELL_ROW.findall(text)), 0)
                    columns = max(columns, *map(_column_number, set(_CELL_COLUMN.findall(text))), 0)
                    if rows * columns > limits.WORKBOOK_CELLS:
                        raise BadInputError(
                            f"A sheet spans more than the limit of {limits.WORKBOOK_CELLS:,} "
                            "cells: save it as CSV."
                        )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = 26 * number + letter - ord("A") + 1
    return number


def _write(sheet: CalamineSheet, target: Path, mark: Mark) -> None:
    with target.open("w", encoding="utf-8", newline="") as file:
        if sheet.start is not None:
            writer = csv.writer(file, delimiter="\t", lineterminator="\n")
            writer.writerows([_as_text(cell, mark) for cell in row] for row in sheet.iter_rows())


def _as_text(cell: object, mark: Mark) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0").replace(".", mark)
        # A fourth decimal keeps 1.234 from being taken for thousands, as it might be in a text.
        return f"{text}0" if text[-4:-3] == mark and "e" not in text else text
    if isinstance(cell, datetime):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, rest = divmod(cell, timedelta(minutes=1))
        return f"{minutes // 60}:{minutes % 60:02}:{rest.total_seconds():09.6f}"
    return " ".join(str(cell).splitlines())
