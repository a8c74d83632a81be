"""Refuses a filter that no drive matches: an empty list would read as nothing being wrong."""

from drivelife.errors import NotFoundError
from drivelife.store.fleet import load_plant
from drivelife.store.queries import Connection
from drivelife.store.statuses import places


def check_site(conn: Connection, site: str | None, machine: str | None = None) -> None:
    """Refuse a site or a machine that no drive has."""
    known = places(conn) if site is not None or machine is not None else []
    if site is not None and all(site != own for own, _ in known):
        raise NotFoundError(f"No drive stands at the site {site[:80]!r}.")
    if machine is not None and all(machine != own for _, own in known):
        raise NotFoundError(f"No drive is on a machine {machine[:80]!r}.")


def check_controller(conn: Connection, controller: str | None) -> None:
    """Refuse a controller that the fleet does not have."""
    if controller is not None and not (
        (plant := load_plant(conn)) and controller in plant.controllers
    ):
        raise NotFoundError(f"The fleet has no controller {controller[:80]!r}.")
