"""Turns a fleet into what the OPC UA connector needs."""

from collections import defaultdict
from pathlib import Path

from drivelife.fleet.secrets import expand
from drivelife.model.fleet import Controller, Fleet
from drivelife.process.home import home
from drivelife.store.secrets import unsealed
from drivelife.times import SECOND_US
from drivelife_connectors.opcua.contract import Item, Source
from drivelife_connectors.opcua.pins import Pin


def pki_folder() -> Path:
    """Return the folder of the client certificate and the trust list."""
    return home() / "pki"


def pin_of(controller: Controller) -> Pin:
    """Return where this machine keeps the certificate that is pinned for a controller."""
    return Pin.of(pki_folder(), controller.endpoint, controller.zone)


def items_by_controller(fleet: Fleet) -> dict[str, tuple[Item, ...]]:
    """Return the nodes to read, for each controller that has any."""
    items = defaultdict(list)
    for drive in fleet.drives.values():
        for role, signal in drive.signals.items():
            if drive.controller and signal.node:
                period_us = round(signal.period_s * SECOND_US) if signal.period_s else None
                items[drive.controller].append(
                    Item(
                        drive=drive.id,
                        signal=role,
                        node=signal.node,
                        period_us=period_us,
                        counter=signal.counter,
                        switch=role == "brake",
                        member=signal.member,
                        index=signal.index,
                    )
                )
    return {controller: tuple(found) for controller, found in items.items()}


def source_of(
    controller: Controller, items: tuple[Item, ...] = (), sealed: str | None = None
) -> Source:
    """Return a controller's settings. Raises InputError if its password cannot be read."""
    password = controller.password and unsealed(controller.password, sealed, controller.endpoint)
    return Source(
        id=controller.id,
        endpoint=controller.endpoint,
        items=items,
        sampling_s=controller.sampling_s,
        security=controller.security,
        publishing_s=controller.publishing_s,
        pki=pki_folder(),
        pin=pin_of(controller),
        certificate=_path(controller.certificate),
        private_key=_path(controller.private_key),
        server_certificate=_path(controller.server_certificate),
        username=controller.username,
        password=password and expand(password),
        heartbeat=controller.heartbeat,
        transfer=controller.transfer,
    )


def _path(text: str | None) -> Path | None:
    return Path(text) if text else None
