"""Shows certificates, and changes which controllers are trusted."""

import asyncio
import re

from cryptography import x509

from drivelife.collect.sources import pki_folder
from drivelife.discovery.certificates import summarise
from drivelife.errors import DrivelifeError, InputError, NotFoundError
from drivelife.model.search import Summary
from drivelife.process.user import actor
from drivelife.store import pins
from drivelife.store.database import open_database
from drivelife_connectors.opcua import pki
from drivelife_connectors.opcua.certificates import der_of
from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.probe import offered_chains

__all__ = [
    "Summary",
    "accept",
    "confirm_first_pin",
    "fetch_certificate",
    "fetch_chain",
    "remove",
    "summarise",
]


def fetch_chain(source: Source) -> list[x509.Certificate]:
    """Return the certificate that a controller presents and its issuers, without trusting them."""
    offers = asyncio.run(offered_chains(source))
    chain = offers.get(source.security) or next(filter(None, reversed(offers.values())), None)
    if chain is None:
        raise DrivelifeError("The controller offers no encryption, so there is nothing to trust.")
    return chain


def fetch_certificate(source: Source) -> x509.Certificate:
    """Return the certificate that a controller presents, without trusting it."""
    return fetch_chain(source)[0]


def accept(source: Source, certificate: x509.Certificate, fingerprint: str | None = None) -> None:
    """Put a controller's certificate on the trust list, if it has the expected fingerprint."""
    if fingerprint is not None and not _has(certificate, fingerprint):
        raise DrivelifeError("The certificate has another fingerprint, so it was not accepted.")
    if source.server_certificate and not pki.is_trusted(source, certificate):
        raise InputError(
            f"The fleet pins {source.server_certificate} for this controller: replace that file."
        )
    if not pki.may_be_accepted(source, certificate):
        pki.require_trust(source, certificate)
    pki.trust(pki_folder(), certificate)


def confirm_first_pin(source: Source, certificate: x509.Certificate) -> None:
    """Put an accepted certificate in place of one that was pinned unseen, for all collectors."""
    with open_database() as database, database.connect() as conn:
        for pin in pins.list_pins(conn):
            if pin.endpoint == source.endpoint and not pin.confirmed:
                pin = pin._replace(certificate=der_of(certificate))
                pins.confirm(conn, pin, sha256=pki.fingerprint(certificate), by=actor(None))


def remove(fingerprint: str) -> None:
    """Take a certificate off the trust list, and out of every pin."""
    listed, pinned = pki.trusted(pki_folder()), pki.pinned(pki_folder())
    found = {path: one for path, one in (listed | pinned).items() if _has(one, fingerprint)}
    if not found:
        raise NotFoundError("No trusted certificate has that fingerprint.")
    if not pinned.keys().isdisjoint(found):
        with open_database() as database, database.connect() as conn:
            pins.remove(conn, der_of(next(iter(found.values()))))
    for path in found:
        path.unlink(missing_ok=True)


def _has(certificate: x509.Certificate, fingerprint: str) -> bool:
    digits = re.sub(r"[:\s]", "", fingerprint).upper()
    if not re.fullmatch("[0-9A-F]{40}|[0-9A-F]{64}", digits):
        raise InputError("A fingerprint is a whole SHA-256 or SHA-1 digest: 64 or 40 hex digits.")
    algorithm = "sha256" if len(digits) == 64 else "sha1"
    return pki.fingerprint(certificate, algorithm).replace(":", "") == digits
