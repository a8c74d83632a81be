"""Keeps this machine's copies of the pinned certificates in line with the database."""

import logging
from collections.abc import Iterable
from pathlib import Path

from drivelife.collect.sources import pin_of, pki_folder
from drivelife.model.fleet import Controller
from drivelife.store import pins
from drivelife.store.pins import Pinned
from drivelife.store.queries import Connection
from drivelife_connectors.errors import ConnectorError
from drivelife_connectors.opcua import pki
from drivelife_connectors.opcua.certificates import der_of, load_chain
from drivelife_connectors.opcua.pins import content

log = logging.getLogger(__name__)


def mirror_pins(connection: Connection, controllers: Iterable[Controller]) -> None:
    """Copy the controllers' pins to files, and report the first certificates that were seen."""
    stored = pins.list_pins(connection)
    for controller in controllers:
        files, pin = pin_of(controller), pins.pin_for(stored, controller.endpoint, controller.zone)
        try:
            if pin and not pin.confirmed:
                pin = _report(connection, pin, content(files.first))
            _mirror(files.confirmed, pin.certificate if pin and pin.confirmed else None)
            _mirror(files.first, pin.certificate if pin and not pin.confirmed else None)
        except (OSError, ConnectorError) as error:  # the connection will say that trust is lacking
            log.debug("The pin of %s cannot be kept: %s", controller.id, error)


def _report(connection: Connection, pin: Pinned, seen: bytes | None) -> Pinned:
    if seen and not pin.certificate:
        pins.fill(connection, pin := pin._replace(certificate=seen))
    if pin.certificate in map(der_of, pki.trusted(pki_folder()).values()):
        sha256 = pki.fingerprint(load_chain(pin.certificate)[0])
        pins.confirm(
            connection, pin := pin._replace(confirmed=True), sha256=sha256, by="trust list"
        )
    return pin


def _mirror(path: Path, data: bytes | None) -> None:
    if data is None:
        path.unlink(missing_ok=True)
    elif content(path) != data:  # an empty pin must not displace a certificate just seen
        pki.write_file(path, data, replace=bool(data))
