"""A fleet from a spreadsheet with a row per drive and a column per key, such as `screw.lead`."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import get_args

from drivelife.engineering.event_kinds import EVENT_KINDS
from drivelife.errors import InputError
from drivelife.fleet.cells import is_id_header, read_table
from drivelife.fleet.document import Document, Node, load_document, plain
from drivelife.fleet.plant import ControllerKeys
from drivelife.fleet.problems import unknown
from drivelife.fleet.schema import AcceptanceKeys, DriveKeys
from drivelife.fleet.values import Section

SUFFIXES = (".csv", ".tsv", ".xlsx")

_LISTS = ("schedule", "holidays", "shutdowns")
_HEADER = re.compile(r"(?P<name>[^\[(]*)(?:[\[(](?P<unit>.*)[\])])?")
_REMARK = re.compile("#|(remark|note|comment)s?$", re.IGNORECASE)
Entries = dict[str, Node]


def load_sheet(path: Path) -> Document:
    """Return a spreadsheet as the fleet file that it stands for, with rows for lines."""
    table = read_table(path)
    rows = enumerate(table.rows, start=1)
    header = next(((n, row) for n, row in rows if any(map(is_id_header, row))), None)
    if header is None:
        raise InputError(f"{path} has no header row with a column named id.")
    number, drives, controllers = header[0], Entries(), Entries()
    try:
        columns = _columns(header[1])
        for number, row in rows:
            _add_drive(_cells(columns, row, table.from_workbook), number, drives, controllers)
    except InputError as error:
        raise InputError(f"{path}, row {number}: {error}") from None
    if not drives:
        raise InputError(f"{path} has no drives below its header.")
    entries = {"controllers": Node(controllers, 1)} if controllers else {}
    root = Node(_shared_timezone(drives) | entries | {"drives": Node(drives, 1)}, 1)
    return Document(str(path), plain(root), root, line_word="row")


def _folded(header: str) -> str:
    return re.sub(r"[\s_.-]+", "_", header.strip().lower())


def _keys_of(section: type[Section], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        inner = next((k for k in kinds if isinstance(k, type) and issubclass(k, Section)), None)
        if inner is None or name == "design_duty":
            yield prefix + name
        else:
            yield from _keys_of(inner, f"{prefix}{name}.")


@cache
def known_headers() -> dict[str, str]:
    """Return the key of each header. A screw's and a signal's may go without their section."""
    keys = [*_keys_of(DriveKeys), *_keys_of(ControllerKeys, "controller.")]
    keys += [key for kind in EVENT_KINDS for key in _keys_of(AcceptanceKeys, f"accept.{kind}.")]
    headers = {_folded(re.sub(r"^(screw|signals|controller)\.", "", key)): key for key in keys}
    return headers | {_folded(key): key for key in keys}


def _columns(header: list[str]) -> list[tuple[str, str]]:
    """Return each column's key and unit. The key is empty for an unnamed one, `#` for a remark."""
    columns: list[tuple[str, str]] = []
    for cell in header:
        if not cell or _REMARK.match(cell):
            columns.append(("#" if cell else "", ""))
            continue
        match = _HEADER.fullmatch(cell)
        key = known_headers().get(_folded(match["name"])) if match else None
        key = "id" if is_id_header(cell) else key
        if match is None or key is None:
            raise InputError(unknown("column", cell, known_headers().values()))
        if any(key == other for other, _ in columns):
            raise InputError(f"Two columns give {key}.")
        columns.append((key, match["unit"] or ""))
    return columns


def _cells(columns: list[tuple[str, str]], row: list[str], from_workbook: bool) -> dict[str, str]:
    """Return a row's values by key. A bare number takes the unit in its column's header."""
    values = {}
    for index, text in enumerate(row):
        key, unit = columns[index] if index < len(columns) else ("", "")
        if not text or key == "#":
            continue
        if not key:
            raise InputError(f"Column {index + 1} has a value but no header.")
        if unit == "%" and from_workbook and re.fullmatch(r"0\.[0-9]+|1", text):
            raise InputError(
                f"{key}: A spreadsheet keeps {float(text):.0%} as {text}, so this cell is "
                "ambiguous: type it as text with its percent sign."
            )
        is_bare = unit and re.fullmatch("[-+−0-9.,' eE]*[0-9]", text)
        values[key] = f"{text} {unit}" if is_bare else text
    return values


def _add_drive(values: dict[str, str], row: int, drives: Entries, controllers: Entries) -> None:
    if not values:
        return
    drive_id = values.pop("id", None)
    if drive_id is None:
        raise InputError("This row has no id.")
    if drive_id in drives:
        raise InputError(f"The id {drive_id[:60]!r} is a duplicate of row {drives[drive_id].line}.")
    settings = Entries()
    for key, text in values.items():
        section, _, rest = key.partition(".")
        if section != "controller" or not rest:
            _put(settings, key.split("."), _node(key, text, row))
        elif "controller" not in values:
            raise InputError(f"{key} needs the controller's id in the column controller.")
        else:
            _put(controllers, [values["controller"], rest], Node(text, row))
    drives[drive_id] = Node(settings, row)


def _node(key: str, text: str, row: int) -> Node:
    """Return a cell. Shifts and holidays are parted by semicolons; pairs stand in brackets."""
    if text.startswith("[") and not key.endswith(("name", "column", "reason")):
        return _in_row(load_document(text, key).root, row)
    if key in _LISTS:
        return Node([Node(item.strip(), row) for item in re.findall("[^;\n]+", text)], row)
    return Node(text, row)


def _in_row(node: Node, row: int) -> Node:
    if isinstance(node.value, list):
        return Node([_in_row(child, row) for child in node.value], row)
    if isinstance(node.value, dict):
        return Node({key: _in_row(child, row) for key, child in node.value.items()}, row)
    return Node(node.value, row)


def _put(entries: Entries, path: list[str], node: Node) -> None:
    there = entries.setdefault(path[0], Node({}, node.line) if path[1:] else node)
    if path[1:] and isinstance(there.value, dict):
        _put(there.value, path[1:], node)
    elif there.value != node.value:
        raise InputError(f"{path[0]} differs from what row {there.line} says.")


def _shared_timezone(drives: Entries) -> Entries:
    """Return the drives' time zone as the fleet's, if they name just one."""
    settings = [node.value for node in drives.values() if isinstance(node.value, dict)]
    zones = [keys["timezone"] for keys in settings if "timezone" in keys]
    return {"timezone": zones[0]} if len({str(zone.value) for zone in zones}) == 1 else {}
