"""Finds the fleet, or the controller, that a command is about."""

from pathlib import Path

from drivelife.collect.sources import source_of
from drivelife.errors import InputError, NotFoundError
from drivelife.fleet.file import read_fleet
from drivelife.fleet.secrets import stored_name
from drivelife.model.fleet import Controller, Fleet
from drivelife.store.database import open_database
from drivelife.store.fleet import load_fleet
from drivelife.store.secrets import sealed_of
from drivelife_connectors.opcua.contract import Item, Source


def fleet_at(path: Path | None) -> Fleet:
    """Return the fleet in a file, or else the one that was applied."""
    if path:
        return read_fleet(path)
    with open_database() as database, database.connect() as conn:
        fleet = load_fleet(conn)
    if fleet is None:
        raise InputError("No fleet has been applied yet: name a fleet file.")
    return fleet


def is_endpoint(target: str) -> bool:
    """Tell an address, even a mistyped one, from a controller's id."""
    return ":" in target or "/" in target or target.replace(".", "").isdigit()


def controller_for(target: str, fleet_path: Path | None) -> Controller:
    """Return the controller at an endpoint, or the fleet's of that id."""
    if is_endpoint(target):
        return Controller(id=target, endpoint=target)
    controllers = fleet_at(fleet_path).plant.controllers
    if target not in controllers:
        known = ", ".join(controllers) or "none"
        raise NotFoundError(
            f"{target!r} is neither an endpoint like opc.tcp://192.168.0.1:4840 "
            f"nor a controller of the fleet, which has {known}."
        )
    return controllers[target]


def source_for(target: str, fleet_path: Path | None) -> Source:
    """Return the settings for an endpoint, or for the fleet's controller of that id."""
    return with_password(controller_for(target, fleet_path))


def with_password(controller: Controller, items: tuple[Item, ...] = ()) -> Source:
    """Return a controller's settings. The database is opened only for a password kept there."""
    sealed = None
    if stored_name(controller.password):
        with open_database() as database, database.connect() as conn:
            sealed = sealed_of(conn, controller.password)
    return source_of(controller, items, sealed)
