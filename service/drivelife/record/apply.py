"""Stores a fleet: all of it or nothing, with results that are current on return."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cache
from typing import Literal

from drivelife.engineering.drive import Drive
from drivelife.errors import ConflictError, InputError
from drivelife.fleet.versions import (
    Difference,
    differences,
    first_change_us,
    revise,
    with_kept_figures,
)
from drivelife.model.fleet import Fleet
from drivelife.model.history import History, Version
from drivelife.process.progress import COMPUTING, Progress, watched
from drivelife.record.edits import heed_edits, note_edits
from drivelife.status.compute import statuses_at
from drivelife.store import audit, corrections, progress, secrets, statuses, streams
from drivelife.store import fleet as store
from drivelife.store.bounds import long_transaction
from drivelife.store.queries import Connection, in_transaction
from drivelife.times import END_OF_TIME_US, from_us, to_us
from drivelife.worker.on_demand import computed

_BATCH = 200

Marks = list[tuple[str, int, int]]


@dataclass(frozen=True, kw_only=True)
class DriveChange:
    """What an apply did to one drive."""

    drive: str
    action: Literal["added", "corrected", "changed", "restored", "archived"]
    differences: list[Difference] = field(default_factory=list)
    consumed_total_before: float | None = None
    consumed_total_after: float | None = None
    warning: str | None = None
    provisional: bool = False
    """Whether the consumed life after it is."""


@dataclass(frozen=True, kw_only=True)
class Applied:
    """What an apply did."""

    fleet_version: int
    changes: list[DriveChange]
    unchanged: int
    settings_changed: bool
    """Whether the time zone, controllers, alert routes or other shared settings changed."""


def apply_fleet(
    conn: Connection,
    fleet: Fleet,
    *,
    by: str,
    since: datetime | None = None,
    correct: bool = False,
    force: bool = False,
    edit_of: int | None = None,
) -> Applied:
    """Store a fleet. A change corrects the installed screw's history, or holds from `since`.

    A drive with data may get another `screw` only with `correct`. One left out is archived.
    A file may undo edits made in the browser only with `force`. Such an edit gives the version of
    the fleet that it started from as `edit_of`.
    """
    if since is not None and since > datetime.now(UTC):
        raise InputError(f"A change cannot hold from {since.isoformat()}, which is in the future.")
    with watched() as show:
        with long_transaction(conn):
            store.lock(conn)
            _admit(conn, fleet, by, force, edit_of)
            result, changed, before = _store(conn, fleet, by, since, correct, show)
        show(COMPUTING, 0)
        if not in_transaction(conn):  # there it would hold the other drives until the commit
            changed = sorted({*changed, *progress.drives_with_stale_history(conn)})
        after = {
            status.id: (status.life.consumed_total, status.life.provisional)
            for status in computed(conn, changed)
        }
    changes = [
        replace(
            c,
            consumed_total_before=before[c.drive],
            consumed_total_after=after[c.drive][0],
            provisional=after[c.drive][1],
        )
        if c.drive in before
        else c
        for c in result.changes
    ]
    return replace(result, changes=changes)


def _store(
    conn: Connection, fleet: Fleet, by: str, since: datetime | None, correct: bool, show: Progress
) -> tuple[Applied, list[str], dict[str, float | None]]:
    """Return what was done, the drives that changed, and the consumed life that they had.

    It works on a few drives at a time, and locks what others need only at its very end.
    """
    version = cache(lambda: store.add_version(conn, fleet.plant, by, fleet.written))
    gone = sorted(set(store.active_ids(conn)) - fleet.drives.keys())
    settings_changed = store.load_plant(conn) != fleet.plant
    changes = [DriveChange(drive=id_, action="archived") for id_ in gone]
    ids, latest = list(fleet.drives), []
    before: dict[str, float | None] = {}
    marks: Marks = []
    for first in range(0, len(ids), _BATCH):
        show("Storing the fleet", first / len(ids))
        batch = ids[first : first + _BATCH]
        known, lines = {h.id: h for h in store.load_histories(conn, batch)}, {}
        for id_ in batch:
            history = known.get(id_)
            line = new_line(conn, history, fleet.drives[id_], fleet, since, correct)
            if history is None or history.archived or line != list(history.versions):
                lines[id_] = line
        if lines:
            old = statuses_at(conn, [(known[id_], None) for id_ in lines if id_ in known])
            before |= {status.id: status.life.consumed_total for status in old}
            store.save_versions(conn, lines, version())
            dropped_us = corrections.raw_from_us(conn, list(lines))
            for id_, line in lines.items():
                changes.append(_change(known.get(id_), line, since, dropped_us[id_], marks))
            latest += [line[-1].drive for line in lines.values()]
    if gone or settings_changed:
        version()
    result = Applied(
        fleet_version=store.fleet_version(conn),
        changes=sorted(changes, key=lambda change: change.drive),
        unchanged=len(fleet.drives) - len(latest),
        settings_changed=settings_changed,
    )
    with conn.pipeline():
        _audit(conn, result, by, since)
    if marks:
        progress.mark_stale(conn, marks, "exact")
    changed = sorted(drive.id for drive in latest)
    statuses.lock(conn, gone)
    store.revise_drives(conn, latest, gone)
    statuses.expire_unless_locked(conn, changed)
    return result, changed, before


def _admit(conn: Connection, fleet: Fleet, by: str, force: bool, edit_of: int | None) -> None:
    if edit_of is None:
        heed_edits(conn, fleet, force=force)
    elif edit_of != store.fleet_version(conn):
        raise ConflictError("Someone else has just changed the fleet: try again.")
    else:
        note_edits(conn, fleet, by)
    for controller in fleet.plant.controllers.values():
        if (address := secrets.address_of(conn, controller.password)) not in (
            None,
            controller.endpoint,
        ):
            raise InputError(
                f"The password of {controller.id} was typed for {address}, and is sent nowhere "
                "else: type it again in the browser, or name a variable."
            )


def new_line(
    conn: Connection,
    history: History | None,
    drive: Drive,
    fleet: Fleet,
    since: datetime | None,
    correct: bool,
) -> list[Version]:
    """Return a drive's versions, in order of time, as they are to be after applying `drive`."""
    refuse_future_dates(drive)
    stated = store.as_stored(fleet.stated[drive.id])
    if history is None:
        return [Version(0, drive, stated)]
    if not correct:
        drive = with_kept_figures(drive, stated, fleet.plant, history.latest)
    if (history.latest, history.versions[-1].stated) == (drive, stated):
        return list(history.versions)
    if not correct and is_another_screw(conn, history.latest, drive):
        raise ConflictError(
            f"The screw of {drive.id} has changed, and the drive has data: give --correct if its "
            f"description was wrong, or run `drivelife log {drive.id} replaced --fleet FILE` if "
            "another screw was put in."
        )
    start_us = to_us(since) if since else history.eras[-1].screw_from_us
    return revise(
        history.versions, drive, stated, fleet.plant, from_us=start_us, first_screw_too=True
    )


def is_another_screw(conn: Connection, old: Drive, new: Drive) -> bool:
    """Tell whether a drive that has data would get another screw."""
    return new.screw != old.screw and bool(streams.read(conn, new.id).extents)


def refuse_future_dates(drive: Drive) -> None:
    """Raise if a drive is said to have been installed or greased in the future."""
    dates = {"installed_on": drive.installed_on, "lubrication.last_on": drive.lubrication.last_on}
    for key, moment in dates.items():
        if moment and (moment - datetime.now(UTC)).days > 0:
            raise InputError(f"The {key} of {drive.id}, {moment.date()}, is in the future.")


def save_line(
    conn: Connection,
    history: History | None,
    line: Sequence[Version],
    fleet_version: int,
    since: datetime | None = None,
) -> DriveChange:
    """Store `line` as all of a drive's versions, and mark as stale the time whose sums change."""
    drive_id = line[-1].drive.id
    store.save_drive(conn, drive_id, line, fleet_version)
    marks: Marks = []
    change = _change(history, line, since, streams.read(conn, drive_id).raw_from_us, marks)
    progress.mark_stale(conn, marks, "exact")
    return change


def _change(
    history: History | None,
    line: Sequence[Version],
    since: datetime | None,
    raw_from_us: int,
    marks: Marks,
) -> DriveChange:
    """Return what a drive's new versions change, and add the time that is stale to `marks`."""
    drive_id, warning = line[-1].drive.id, None
    if history is None:
        return DriveChange(drive=drive_id, action="added")
    if (start_us := first_change_us(history.versions, line)) is not None:
        marks.append((drive_id, start_us, END_OF_TIME_US))
        if start_us < raw_from_us:
            warning = (
                f"Retention has dropped the samples before {from_us(raw_from_us).date()}, so the "
                "load, life, gaps and events until then keep the settings that they had."
            )
    return DriveChange(
        drive=drive_id,
        action="restored" if history.archived else "changed" if since else "corrected",
        differences=list(differences(history.versions[-1].stated, line[-1].stated)),
        warning=warning,
    )


def _audit(conn: Connection, applied: Applied, by: str, since: datetime | None) -> None:
    common: dict[str, object] = {"fleet_version": applied.fleet_version, "since": since}
    for change in applied.changes:
        detail = common | {"change": change.action, "differences": change.differences}
        audit.record(conn, by=by, action="apply", drive=change.drive, detail=detail)
    if applied.settings_changed or not applied.changes:
        detail = common | {"change": "settings" if applied.settings_changed else "none"}
        audit.record(conn, by=by, action="apply", detail=detail)
