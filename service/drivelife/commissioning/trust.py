"""Shows certificates, and changes which controllers are trusted."""

import asyncio
import re
from dataclasses import dataclass
from datetime import date

from cryptography import x509

from drivelife.collect.sources import pki_folder
from drivelife.errors import DrivelifeError, InputError, NotFoundError
from drivelife_connectors.opcua import pki
from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.errors import clean
from drivelife_connectors.opcua.probe import security_offers


@dataclass(frozen=True)
class Summary:
    """What a person compares with the controller's own display."""

    subject: str
    sha256: str
    sha1: str
    valid_until: date


def summarise(certificate: x509.Certificate) -> Summary:
    return Summary(
        clean(certificate.subject.rfc4514_string()),
        pki.fingerprint(certificate),
        pki.fingerprint(certificate, "sha1"),
        certificate.not_valid_after_utc.date(),
    )


def fetch_certificate(source: Source) -> x509.Certificate:
    """Return the certificate that a controller presents, without trusting it."""
    offers = asyncio.run(security_offers(source))
    certificate = offers.get(source.security) or next(filter(None, offers.values()), None)
    if certificate is None:
        raise DrivelifeError("The controller offers no encryption, so there is nothing to trust.")
    return certificate


def accept(source: Source, certificate: x509.Certificate, fingerprint: str | None = None) -> None:
    """Put a controller's certificate on the trust list, if it has the expected fingerprint."""
    if fingerprint is not None and not _has(certificate, fingerprint):
        raise DrivelifeError("The certificate has another fingerprint, so it was not accepted.")
    if source.server_certificate and not pki.is_trusted(source, certificate):
        raise InputError(
            f"The fleet pins {source.server_certificate} for this controller: replace that file."
        )
    pki.trust(pki_folder(), certificate)


def remove(fingerprint: str) -> None:
    """Take a certificate off the trust list."""
    paths = [path for path, found in pki.trusted(pki_folder()).items() if _has(found, fingerprint)]
    if not paths:
        raise NotFoundError("No trusted certificate has that fingerprint.")
    for path in paths:
        path.unlink()


def _has(certificate: x509.Certificate, fingerprint: str) -> bool:
    digits = re.sub(r"[:\s]", "", fingerprint).upper()
    if not re.fullmatch("[0-9A-F]{40}|[0-9A-F]{64}", digits):
        raise InputError("A fingerprint is a whole SHA-256 or SHA-1 digest: 64 or 40 hex digits.")
    algorithm = "sha256" if len(digits) == 64 else "sha1"
    return pki.fingerprint(certificate, algorithm).replace(":", "") == digits
