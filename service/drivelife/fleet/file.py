"""Reads a fleet file. Every refusal gives the file, the line and the key."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml

from drivelife.engineering.drive import Drive
from drivelife.errors import InputError
from drivelife.fleet import values as v
from drivelife.fleet.catalogue_sheet import load_catalogue_sheet
from drivelife.fleet.document import Document, Node, decode, load_document, read_bytes
from drivelife.fleet.layers import overlay
from drivelife.fleet.own_models import checked_models
from drivelife.fleet.plant import FleetKeys, check_id, resolve_plant
from drivelife.fleet.problems import KeyPath, SettingError, under, unknown
from drivelife.fleet.resolve import resolve_drive
from drivelife.fleet.schema import DriveKeys
from drivelife.fleet.secrets import escape, expand
from drivelife.fleet.sheet import SUFFIXES, load_sheet
from drivelife.model.fleet import Fleet, Plant
from drivelife.times import parse_time

EDITS_KEY = "x-edits-until"
_NOT_OF_THE_PLANT = ("drives", "defaults", "sites", "templates", "catalogues", "models")


class _CatalogueKeys(v.Section):
    models: dict[str, dict[str, Any]]


def read_fleet(path: Path | str) -> Fleet:
    """Return the fleet of a YAML file, or of a spreadsheet with a row per drive."""
    path = Path(path)
    if path.suffix.lower() in SUFFIXES:
        return _fleet(load_sheet(path), path.parent, None)
    return parse_fleet(decode(read_bytes(path)), source=str(path), folder=path.parent)


def sheet_as_yaml(path: Path) -> str:
    """Return the fleet file that says the same as a spreadsheet, once that is found sound."""
    document = load_sheet(path)
    _fleet(document, path.parent, None)
    return yaml.safe_dump(document.data, sort_keys=False, allow_unicode=True, width=100)


def parse_fleet(
    text: str,
    *,
    source: str = "fleet file",
    folder: Path | None = None,
    environ: Mapping[str, str] | None = None,
) -> Fleet:
    """Return the fleet that `text` describes.

    Catalogue files are read from `folder`, and refused without one. `${NAME}` is read from
    `environ`, by default the process's: pass `{}` for text that came over the network.
    """
    return _fleet(load_document(text, source), folder, environ)


def fleet_of(data: dict[str, Any]) -> Fleet:
    """Return the fleet that these keys describe. All text means itself, and no file is read."""
    return _fleet(Document("", escaped(data), Node(None, 1)), None, {})


def escaped(data: Any, path: KeyPath = ()) -> Any:
    """Return `data` as a file must hold it, so that reading takes no text for a variable."""
    if isinstance(data, dict):
        return {key: escaped(value, (*path, key)) for key, value in data.items()}
    if isinstance(data, list):
        return [escaped(value, (*path, index)) for index, value in enumerate(data)]
    if data is None:
        return None
    text = str(data).lower() if isinstance(data, bool) else str(data)
    return escape(text) if _expanded(escape(text), path, {}) == text else text


def read_catalogue(path: Path) -> dict[str, dict[str, Any]]:
    """Return the models of a user's catalogue, in YAML or as a spreadsheet, once checked."""
    if is_sheet := path.suffix.lower() in SUFFIXES:
        document = load_catalogue_sheet(path)
    else:
        document = load_document(decode(read_bytes(path)), str(path))
    with _located(document):
        models = _CatalogueKeys.read(_without_extensions(document.data)).models
        return checked_models(models, strict=is_sheet)


def _fleet(document: Document, folder: Path | None, environ: Mapping[str, str] | None) -> Fleet:
    if document.data is None:
        raise InputError(f"{document.source} is empty: it needs the key drives.")
    with _located(document):
        data = _expanded(_without_extensions(document.data), (), environ)
        keys, edits_until = FleetKeys.read(data), _edits_until(document.data)
        plant = resolve_plant(keys, _own_models(keys, folder), folder)
        _check_shared_keys(keys)
    stated, drives = {}, {}
    for drive_id in keys.drives:
        with _located(document), under("drives", drive_id):
            check_id(drive_id)
            layers = _layers(drive_id, keys)
        stated[drive_id], drives[drive_id] = _drive(drive_id, layers, plant, document)
    with _located(document):
        _check_sites(keys, {drive.site for drive in drives.values() if drive.site})
    written = {key: value for key, value in data.items() if key not in _NOT_OF_THE_PLANT}
    return Fleet(
        plant=plant, drives=drives, stated=stated, written=written, edits_until=edits_until
    )


def _edits_until(data: dict[str, Any]) -> datetime | None:
    with under(EDITS_KEY):
        return parse_time(v.text(data[EDITS_KEY]), "UTC") if data.get(EDITS_KEY) else None


@contextmanager
def _located(document: Document) -> Iterator[None]:
    try:
        yield
    except SettingError as error:
        raise document.refusal(error) from None


def _without_extensions(data: Any) -> Any:
    """Drop the top-level keys that start with `x-`: they only hold anchors."""
    if not isinstance(data, dict):
        return data
    return {key: value for key, value in data.items() if not key.startswith("x-")}


def _expanded(data: Any, path: KeyPath, environ: Mapping[str, str] | None) -> Any:
    """Return `data` with every `${NAME}` read, except in the secrets."""
    if isinstance(data, dict):
        return {key: _expanded(value, (*path, key), environ) for key, value in data.items()}
    if isinstance(data, list):
        return [_expanded(value, (*path, index), environ) for index, value in enumerate(data)]
    if data is None or "${" not in data or path[-1:] in (("password",), ("url",), ("secret",)):
        return data
    with under(*path):
        return expand(data, environ)


def _own_models(keys: FleetKeys, folder: Path | None) -> dict[str, dict[str, Any]]:
    models = checked_models(keys.models or {})
    for index, name in enumerate(keys.catalogues):
        with under("catalogues", index):
            if folder is None:
                raise InputError("No file can be read from here: put the models under models.")
            found = read_catalogue(folder / name)
            if twice := found.keys() & models.keys():
                raise InputError(f"The model {min(twice)!r} is defined twice.")
        models |= found
    return models


def _check_shared_keys(keys: FleetKeys) -> None:
    """Refuse an unknown key among the shared settings, even if no drive uses them."""
    shared: dict[KeyPath, dict[str, Any] | None] = {("defaults",): keys.defaults}
    shared |= {("sites", name): site for name, site in (keys.sites or {}).items()}
    shared |= {("templates", name): layer for name, layer in (keys.templates or {}).items()}
    for path, settings in shared.items():
        for key in settings or {}:
            if key not in DriveKeys.model_fields:
                raise SettingError((*path, key), unknown("key", key, DriveKeys.model_fields))
            if key == "template" and path != ("defaults",):
                raise SettingError((*path, key), "Only a drive or the defaults name a template.")


def _layers(drive_id: str, keys: FleetKeys) -> dict[KeyPath, dict[str, Any]]:
    """Return the settings that make up a drive, by their place in the file. Later ones win."""
    own, defaults = keys.drives[drive_id], keys.defaults or {}
    if not isinstance(own, dict):
        raise InputError("Expected keys with values here, such as screw and signals.")
    templates, template = keys.templates or {}, {}
    with under("template"):
        name = own.get("template", defaults.get("template"))
        if name is not None:
            if v.text(name) not in templates:
                raise InputError(unknown("template", name, templates))
            template = templates[v.text(name)]
    with under("site"):
        site = v.text((defaults | template | own).get("site") or "")
    return {
        ("defaults",): defaults,
        ("sites", site): (keys.sites or {}).get(site) or {},
        ("templates", str(name)): template,
        ("drives", drive_id): own,
    }


def _drive(
    drive_id: str, layers: dict[KeyPath, dict[str, Any]], plant: Plant, document: Document
) -> tuple[dict[str, Any], Drive]:
    stated: dict[str, Any] = {}
    for layer in layers.values():
        stated = overlay(stated, layer)
    try:
        return stated, resolve_drive(drive_id, stated, plant)
    except SettingError as error:
        path = error.path
        # The fault is in the layer that holds most of its path; the topmost of those wins.
        place = max(reversed(layers), key=lambda p: document.find((*p, *path))[0] - len(p))
        named = SettingError(("drives", drive_id, *path), error.problem)
        raise document.refusal(named, (*place, *path)) from None


def _check_sites(keys: FleetKeys, used: set[str]) -> None:
    """Refuse a mistyped site, which would silently lose its shifts or its alerts."""
    known = used | set(keys.sites or {})
    for key in ("alerts", "integrations"):
        for index, route in enumerate(getattr(keys, key)):
            for site in route.sites:
                if site not in known:
                    raise SettingError((key, index, "sites"), unknown("site", site, known))
    for site in sorted(used) if keys.sites else ():
        if site not in (keys.sites or {}):
            problem = unknown("site", site, keys.sites or {})
            raise SettingError("sites", f"{problem[:-1]}: list every site of the drives here.")
