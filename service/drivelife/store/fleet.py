"""The fleet in the database: its versions, its drives, and every description that each has had."""

import difflib
import json
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

from pydantic import TypeAdapter

from drivelife.engineering.drive import Drive
from drivelife.errors import NotFoundError
from drivelife.model.fleet import Fleet, Plant
from drivelife.model.history import History, Version
from drivelife.store import entries, queries
from drivelife.store.queries import Connection

_SQL = queries.load("fleet")


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _to_json(value: object) -> str:
    kind: type = type(value)
    return _adapter(kind).dump_json(value).decode()


@lru_cache(maxsize=8192)
def _version(from_us: int, description: str, stated: str) -> Version:
    return Version(from_us, _adapter(Drive).validate_json(description), json.loads(stated))


def as_stored(stated: dict[str, Any]) -> dict[str, Any]:
    """Return a drive's settings after a round trip through JSON, to compare with stored ones."""
    return dict(json.loads(_to_json(stated)))


def fleet_version(conn: Connection) -> int:
    """Return a number that rises with each change to the fleet; 0 before the first."""
    ((version,),) = conn.execute(_SQL["version"]).fetchall()
    return int(version)


def load_plant(conn: Connection) -> Plant | None:
    """Return the fleet's settings, controllers and alert routes; None before the first apply."""
    row = conn.execute(_SQL["plant"]).fetchone()
    return _adapter(Plant).validate_json(row[0]) if row else None


def timezone_of(conn: Connection) -> str:
    """Return the fleet's time zone."""
    row = conn.execute(_SQL["timezone"]).fetchone()
    return str(row[0]) if row else "UTC"


def load_fleet(conn: Connection) -> Fleet | None:
    """Return the fleet as last applied; None before the first apply."""
    with queries.snapshot(conn):
        plant = load_plant(conn)
        latest = {history.id: history.versions[-1] for history in load_histories(conn)}
        row = conn.execute(_SQL["written"]).fetchone()
    if plant is None or row is None:
        return None
    drives = {id_: version.drive for id_, version in latest.items()}
    stated = {id_: version.stated for id_, version in latest.items()}
    return Fleet(plant=plant, drives=drives, stated=stated, written=row[0])


def load_histories(conn: Connection, ids: Sequence[str] | None = None) -> list[History]:
    """Return the named drives, archived or not, or else all that are not archived; by id."""
    wanted = None if ids is None else [id_ for id_ in ids if id_.isprintable()]
    versions: dict[tuple[str, bool, int], list[Version]] = {}
    for row in conn.execute(_SQL["versions"], {"ids": wanted}):
        versions.setdefault(row[:3], []).append(_version(*row[3:]))
    record = entries.in_force(conn, [key[0] for key in versions])
    return [
        History(id_, archived, revision, tuple(own), tuple(record.get(id_, ())))
        for (id_, archived, revision), own in versions.items()
    ]


def get_history(conn: Connection, drive_id: str) -> History:
    """Return one drive with its service record, or raise an error that names the nearest id."""
    if found := load_histories(conn, [drive_id]):
        return found[0]
    known = all_ids(conn)
    if not known:
        raise NotFoundError(f"There is no drive {drive_id[:80]!r}: no fleet has been applied yet.")
    (nearest,) = difflib.get_close_matches(drive_id[:80], known, n=1, cutoff=0)
    raise NotFoundError(f"There is no drive {drive_id[:80]!r}; the nearest id is {nearest!r}.")


def all_ids(conn: Connection) -> list[str]:
    """Return the id of every drive that there has been."""
    return [row[0] for row in conn.execute(_SQL["ids"])]


def count_drives(conn: Connection) -> int:
    """Return the number of drives that are not archived."""
    ((count,),) = conn.execute(_SQL["count"]).fetchall()
    return int(count)


def get_drive(conn: Connection, drive_id: str) -> Drive:
    """Return a drive's latest description."""
    return get_history(conn, drive_id).latest


def lock(conn: Connection) -> None:
    """Keep others from changing the fleet or a service record until the transaction ends."""
    conn.execute(_SQL["lock"])


def add_version(
    conn: Connection, plant: Plant, by: str, written: dict[str, Any] | None = None
) -> int:
    """Start a new version of the fleet, and return its number."""
    values = [by, _to_json(plant), None if written is None else _to_json(written)]
    ((version,),) = conn.execute(_SQL["add_version"], values).fetchall()
    return int(version)


def save_drive(
    conn: Connection, drive_id: str, versions: Sequence[Version], fleet_version_id: int
) -> None:
    """Make these a drive's descriptions. Those that they replace are kept, as superseded."""
    latest = versions[-1].drive
    parameters = {
        "id": drive_id,
        "name": latest.name,
        "site": latest.site,
        "machine": latest.machine,
        "controller": latest.controller,
        "version": fleet_version_id,
        "froms": [version.from_us for version in versions],
        "descriptions": [_to_json(version.drive) for version in versions],
        "stated": [_to_json(version.stated) for version in versions],
    }
    for query in ("save_drive", "supersede_versions", "add_versions"):
        conn.execute(_SQL[query], parameters)


def archive(conn: Connection, drive_ids: Sequence[str]) -> None:
    """Take drives out of the fleet. Their data and record stay."""
    conn.execute(_SQL["archive"], {"ids": list(drive_ids)})


def add_stand_in(conn: Connection, stand_in: str, drive_id: str) -> None:
    """Add an empty scratch drive for a what-if on `drive_id`. Roll the transaction back after."""
    conn.execute(_SQL["add_stand_in"], {"id": stand_in, "like": drive_id})
