"""Changes a drive's description when a replacement is logged, voided or moved in time.

The time before the replacement keeps the old screw's description.
"""

from dataclasses import replace

from drivelife.errors import ConflictError, InputError
from drivelife.fleet.versions import revise, with_kept_figures
from drivelife.model.entries import Entry
from drivelife.model.fleet import Fleet, Plant
from drivelife.model.history import History, Version, effective_us
from drivelife.record.apply import refuse_future_dates, save_line
from drivelife.record.edits import heed_edits_of
from drivelife.store import audit, fleet
from drivelife.store.queries import Connection


def describe(conn: Connection, history: History, entry: Entry, new: Fleet, by: str) -> list[str]:
    """Store the drive's description in `new` as valid from the replacement on. Return warnings."""
    drive = new.drives.get(history.id)
    if drive is None:
        raise InputError(f"The fleet file has no drive {history.id}, so it cannot describe it.")
    refuse_future_dates(drive)
    heed_edits_of(conn, new, history.id)
    old = fleet.load_fleet(conn) or new
    needed = {k: v for k, v in new.plant.controllers.items() if k == drive.controller}
    plant = replace(
        old.plant,
        controllers=needed | old.plant.controllers,
        models=old.plant.models | new.plant.models,
    )
    stated = fleet.as_stored(new.stated[history.id])
    line = revise(history.versions, drive, stated, plant, from_us=effective_us(entry))
    warnings = _save(conn, history, line, plant, by)
    if any(_differs(id_, old, new) for id_ in new.drives if id_ != history.id):
        warnings.append("The file changes other drives too: run `drivelife apply` for those.")
    return warnings


def _differs(drive_id: str, old: Fleet, new: Fleet) -> bool:
    if (applied := old.drives.get(drive_id)) is None:
        return True
    stated = new.stated[drive_id]
    return with_kept_figures(new.drives[drive_id], stated, new.plant, applied) != applied


def take_back(conn: Connection, history: History, entry: Entry, by: str) -> None:
    """Give a drive back the description that it had before its latest replacement."""
    at_us = effective_us(entry)
    if any(effective_us(other) > at_us for other in history.of_kind("replaced")):
        raise ConflictError(f"{history.id} has had a replacement since: void that one first.")
    before = history.version_at(at_us - 1)
    if not entry.voided_at and before is not history.version_at(at_us):
        plant = fleet.load_plant(conn) or Plant()
        line = revise(history.versions, before.drive, before.stated, plant, from_us=at_us)
        _save(conn, history, line, plant, by)


def move(conn: Connection, history: History, old: Entry, new: Entry, by: str) -> None:
    """Move the start of the new screw's description from the time of `old` to that of `new`."""
    old_us, new_us = effective_us(old), effective_us(new)
    if all(version.from_us != old_us for version in history.versions):
        return
    low_us, high_us = sorted((old_us, new_us))
    if any(low_us <= v.from_us <= high_us and v.from_us != old_us for v in history.versions):
        raise ConflictError(
            f"The description of {history.id} changed between the two times, so the replacement "
            "cannot be moved: void it, and log it anew."
        )
    line = [replace(v, from_us=new_us) if v.from_us == old_us else v for v in history.versions]
    _save(conn, history, line, fleet.load_plant(conn) or Plant(), by)


def _save(
    conn: Connection, history: History, line: list[Version], plant: Plant, by: str
) -> list[str]:
    if line == list(history.versions):
        return []
    version = fleet.add_version(conn, plant, by)
    change = save_line(conn, history, line, version)
    detail = {"fleet_version": version, "change": "screw", "differences": change.differences}
    audit.record(conn, by=by, action="apply", drive=history.id, detail=detail)
    return [change.warning] if change.warning else []
