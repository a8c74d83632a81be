"""Keeps a fleet file from undoing what was edited in the browser."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from drivelife.errors import ConflictError
from drivelife.fleet.export import keys_of
from drivelife.fleet.versions import differences
from drivelife.model.fleet import Fleet, Plant
from drivelife.store import edits
from drivelife.store import fleet as store
from drivelife.store.edits import Edit
from drivelife.store.queries import Connection, snapshot
from drivelife.text.wording import one_line

_BY_ID = ("drives", "controllers")
_FOLLOWING = ("sites", "templates")
"""Keys that only follow from the drives."""
_MOST_SHOWN = 20


class UndoesEditsError(ConflictError):
    """A file would undo edits made in the browser."""


def stored_fleet(conn: Connection) -> Fleet:
    """Return the fleet with the time of its last edit in the browser; an empty one at first."""
    with snapshot(conn):
        fleet = store.load_fleet(conn) or Fleet(plant=Plant(), drives={}, stated={}, written={})
        latest = max((edit.at for edit in edits.list_edits(conn)), default=None)
    return replace(fleet, edits_until=latest)


def note_edits(conn: Connection, new: Fleet, by: str) -> None:
    """Record the keys in which a fleet that is about to be stored differs from the stored one."""
    old_keys, new_keys = keys_of(stored_fleet(conn)), keys_of(new)
    for key in _BY_ID:
        old_keys.setdefault(key, {})
        new_keys.setdefault(key, {})
    for path in _changed_paths(old_keys, new_keys, []):
        if path[0] not in _FOLLOWING:
            edits.note(conn, path, _at(old_keys, path), by)


def heed_edits(conn: Connection, file: Fleet, *, force: bool) -> None:
    """Refuse a file that is about to be stored if it would undo an edit, unless forced."""
    overruled, undone = _compare(conn, file)
    if undone and not force:
        raise _refusal(undone, "or apply it with --force")
    edits.settle(conn, overruled)


def heed_edits_of(conn: Connection, file: Fleet, drive_id: str) -> None:
    """Refuse a new screw's description if it would undo an edit of the drive's other keys."""
    kept = f"drives.{drive_id}."
    undone = [
        line
        for line in _compare(conn, file)[1]
        if line.startswith(kept) and not line.startswith((f"{kept}screw", f"{kept}preload"))
    ]
    if undone:
        raise _refusal(undone, "and describe the new screw there")


def _refusal(undone: list[str], otherwise: str) -> UndoesEditsError:
    more = [f"and {len(undone) - _MOST_SHOWN} more"] * (len(undone) > _MOST_SHOWN)
    lines = "".join(f"\n- {line}" for line in [*undone[:_MOST_SHOWN], *more])
    return UndoesEditsError(
        "The file would undo edits made in the browser: start from `drivelife export`, "
        f"{otherwise}.{lines}"
    )


def _compare(conn: Connection, file: Fleet) -> tuple[list[Edit], list[str]]:
    """Return the edits that a file overrules, and a line for each key that it would undo.

    A file that is known to have had an edit may change that key again, but not back.
    """
    if not (listed := edits.list_edits(conn)):
        return [], []
    stored = stored_fleet(conn)
    stored_keys, file_keys = keys_of(stored), keys_of(file)
    overruled = []
    undone: dict[str, str] = {}
    for edit in listed:
        now, then = _at(stored_keys, edit.path), _at(file_keys, edit.path)
        if now == then or _means_the_same(stored, file, edit.path):
            continue
        if not (isinstance(now, dict) and isinstance(then, dict)):  # else it is still there
            overruled.append(edit)
        is_back = then == edit.before or (now is None and isinstance(then, dict))
        if is_back or not (edit.adopted or (file.edits_until and edit.at <= file.edits_until)):
            undone |= dict(_lines(edit, now, then))
    return overruled, list(undone.values())


def _lines(edit: Edit, now: Any, then: Any) -> Iterator[tuple[str, str]]:
    name = ".".join(edit.path)
    changes = [(name, now, then)]
    if isinstance(now, dict) and isinstance(then, dict):  # a key that the file adds undoes nothing
        changes = [
            (d.key, d.before, d.after) for d in differences(now, then, f"{name}.") if d.before
        ]
    for key, old, new in changes:
        yield key, one_line(f"{key}: {_said(old)} by {edit.by}, but {_said(new)} in the file")


def _said(value: Any) -> str:
    if isinstance(value, dict):
        return "present"
    if isinstance(value, list):
        return f"[{', '.join(map(_in_full, value))}]"
    return "absent" if value is None else str(value)[:200]


def _in_full(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_said(inner)}" for key, inner in value.items()) + "}"
    return _said(value)


def _means_the_same(stored: Fleet, file: Fleet, path: Sequence[str]) -> bool:
    """Tell whether the two only spell something differently, such as 500 N and 0.5 kN."""
    if path[0] == "drives":
        return stored.drives.get(path[1]) == file.drives.get(path[1])
    if path[0] == "controllers":
        return stored.plant.controllers.get(path[1]) == file.plant.controllers.get(path[1])
    return bool(getattr(stored.plant, path[0], 0) == getattr(file.plant, path[0], 1))


def _changed_paths(old: Any, new: Any, path: list[str]) -> Iterator[list[str]]:
    """Yield the innermost keys that differ. A drive or controller that comes or goes is one."""
    is_whole = len(path) == 2 and path[0] in _BY_ID and None in (old, new)
    if (
        not is_whole
        and isinstance(old or {}, dict)
        and isinstance(new or {}, dict)
        and (old or new)
    ):
        for key in {*(old or {}), *(new or {})}:
            yield from _changed_paths((old or {}).get(key), (new or {}).get(key), [*path, key])
    elif old != new:
        yield path


def _at(keys: Any, path: Sequence[str]) -> Any:
    for key in path:
        keys = keys.get(key) if isinstance(keys, dict) else None
    return keys
