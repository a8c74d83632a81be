"""A fleet file that came over the network. It may read neither our files nor our environment."""

from dataclasses import replace

from drivelife.errors import InputError
from drivelife.fleet.file import parse_fleet
from drivelife.model.fleet import Controller, Fleet, Plant
from drivelife.store.fleet import load_plant
from drivelife.store.queries import Connection

_ADVICE = "which a fleet sent over HTTP can keep, but not add or change: use `drivelife apply`."


def read_sent_fleet(conn: Connection, text: str) -> Fleet:
    """Return the fleet that `text` describes.

    The collector and the worker later read the secrets and certificates that a fleet names, and use
    them with the endpoint or URL that it gives. So a sent fleet may name one only with the address
    that is stored for it already; otherwise it could send a secret to any host.
    """
    fleet = parse_fleet(text, source="The fleet", folder=None, environ={})
    stored = load_plant(conn) or Plant()
    trusted = [_login(controller) for controller in stored.controllers.values()]
    for controller in fleet.plant.controllers.values():
        if _reads_from_the_server(controller) and _login(controller) not in trusted:
            raise InputError(f"Controller {controller.id} names a password or a file, {_ADVICE}")
    trusted_urls = {route.url for route in stored.alerts}
    for number, route in enumerate(fleet.plant.alerts, 1):
        if _may_read_from_the_server(route.url) and route.url not in trusted_urls:
            raise InputError(f"Alert route {number} has a variable or options, {_ADVICE}")
    trusted_logins = {(one.url, one.secret) for one in stored.integrations}
    for number, one in enumerate(fleet.plant.integrations, 1):
        if (one.secret or "${" in one.url) and (one.url, one.secret) not in trusted_logins:
            raise InputError(f"Integration {number} has a secret or a variable, {_ADVICE}")
    return fleet


def _reads_from_the_server(c: Controller) -> bool:
    return any((c.password, c.certificate, c.private_key, c.server_certificate))


def _login(controller: Controller) -> Controller:
    """Return a controller without the settings that do not decide who gets to see a secret."""
    return replace(
        controller, id="", sampling_s=0, publishing_s=None, heartbeat=None, transfer=False
    )


def _may_read_from_the_server(url: str) -> bool:
    # Some of Apprise's options, such as a message template or a PGP key, name a file.
    return "${" in url or "?" in url
