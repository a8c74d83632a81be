"""Past maintenance from a table with a row per job."""

import re
from pathlib import Path
from typing import get_args

from drivelife.errors import InputError
from drivelife.fleet.cells import is_id_header, read_table
from drivelife.fleet.problems import unknown
from drivelife.model.entries import Logged, MaintenanceKind, NewEntry
from drivelife.record.entries import add_entries
from drivelife.record.typed import FIELD_OF, typed_entry
from drivelife.store import fleet
from drivelife.store.queries import Connection
from drivelife.times import EPOCH

MOST_ROWS = 50_000


def import_maintenance(conn: Connection, path: Path, *, by: str) -> list[Logged]:
    """Log every row of a CSV or XLSX file, or none. Rows already on record are not logged twice."""
    rows = [(n, row) for n, row in enumerate(read_table(path).rows, start=1) if any(row)]
    if len(rows) > MOST_ROWS:
        raise InputError(f"{path} has over {MOST_ROWS} rows.")
    head = next((i for i, (_, row) in enumerate(rows) if any(map(is_id_header, row))), None)
    if head is None:
        raise InputError(f"{path} has no header row with the columns drive, kind and at.")
    timezone, number = fleet.timezone_of(conn), rows[head][0]
    found: list[tuple[int, tuple[str, NewEntry]]] = []
    try:
        fields = [_field(cell) for cell in rows[head][1]]
        for number, row in rows[head + 1 :]:
            found.append((number, _entry(fields, row, timezone)))
    except InputError as error:
        raise InputError(f"{path}, row {number}: {error}") from None
    found.sort(key=lambda job: job[1][1].at or EPOCH)  # replacements must come in order
    places = [f"{path}, row {number}" for number, _ in found]
    return add_entries(conn, [job for _, job in found], by=by, places=places)


def _field(header: str) -> str:
    if not header or is_id_header(header):
        return header and "drive"
    name = re.sub(r"\W+", "_", header.lower()).strip("_")
    if name not in FIELD_OF:
        raise InputError(unknown("column", header, FIELD_OF))
    return FIELD_OF[name]


def _entry(fields: list[str], row: list[str], timezone: str) -> tuple[str, NewEntry]:
    if any(cell for i, cell in enumerate(row) if i >= len(fields) or not fields[i]):
        raise InputError("A cell stands in a column without a header.")
    cells = {field: cell for field, cell in zip(fields, row, strict=False) if cell}
    if missing := [field for field in ("drive", "kind", "at") if field not in cells]:
        raise InputError(f"There is no value for {missing[0]}.")
    drive_id = cells.pop("drive")
    if cells["kind"].lower() not in get_args(MaintenanceKind):
        raise InputError(unknown("kind", cells["kind"], get_args(MaintenanceKind)))
    return drive_id, typed_entry(timezone, **cells)
