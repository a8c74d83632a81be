"""Certificate authorities that vouch for controllers, and their revocation lists."""

import contextlib
import ipaddress
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.opcua.certificates import load_chain, pem_blocks
from drivelife_connectors.opcua.errors import clean

FOLDER = "authorities"
_LONGEST_PATH = 6
_UNREADABLE = (ValueError, x509.DuplicateExtension, x509.UnsupportedGeneralNameType)


@dataclass
class Authorities:
    """The content of some files."""

    certificates: list[x509.Certificate] = field(default_factory=list)
    lists: list[x509.CertificateRevocationList] = field(default_factory=list)

    def add(self, data: bytes, name: object) -> None:
        """Take in a file of certificates or revocation lists, in DER or PEM form."""
        before = len(self.certificates) + len(self.lists)
        with contextlib.suppress(ValueError):
            self.certificates += load_chain(data)
        with contextlib.suppress(ValueError, x509.InvalidVersion):
            self.lists += map(x509.load_der_x509_crl, pem_blocks(data, "X509 CRL") or [data])
        if len(self.certificates) + len(self.lists) == before:
            raise BadInputError(f"{name} is neither a certificate nor a revocation list.")

    def path_of(self, chain: Sequence[x509.Certificate]) -> list[x509.Certificate]:
        """Return a server's certificate and its issuers; nothing unless one of them is ours."""
        path, known = [chain[0]], [*self.certificates, *chain[1:]]
        while len(path) < _LONGEST_PATH:
            issuers = (c for c in known if c not in path and _has_issued(c, path))
            if (issuer := next(issuers, None)) is None:
                break
            path.append(issuer)
        while len(path) > 1 and path[-1] not in self.certificates:
            path.pop()
        return path if len(path) > 1 else []

    def lists_of(self, issuer: x509.Certificate) -> list[x509.CertificateRevocationList]:
        """Return the revocation lists that an authority has signed."""
        return [
            one
            for one in self.lists
            if one.issuer == issuer.subject and _is_signed(issuer, one, one.tbs_certlist_bytes)
        ]

    def revoker(self, path: Sequence[x509.Certificate]) -> str | None:
        """Return the name of the authority that has revoked a certificate of the path."""
        for certificate, issuer in pairwise(path):
            serials = (entry.serial_number for one in self.lists_of(issuer) for entry in one)
            if certificate.serial_number in serials:
                return name_of(issuer)
        return None

    def warnings(self, path: Sequence[x509.Certificate]) -> Iterator[str]:
        """Say where a revocation could go unnoticed."""
        for issuer in path[1:]:
            ends = [one.next_update_utc for one in self.lists_of(issuer)]
            if not ends:
                yield f"There is no revocation list of {name_of(issuer)}."
            elif all(end and end < datetime.now(UTC) for end in ends):
                yield f"The revocation list of {name_of(issuer)} is out of date."


def read_authorities(pki: Path) -> Authorities:
    """Read the folder. A file that cannot be read is an error, since it may revoke something."""
    found = Authorities()
    for path in sorted((pki / FOLDER).glob("[!.]*")):
        try:
            found.add(path.read_bytes(), path)
        except OSError as error:
            raise BadInputError(f"Cannot read {path}: {error.strerror}.") from None
    return found


def objection(path: Sequence[x509.Certificate], host: str) -> str | None:
    """Return why an authority's word does not hold for the server at `host`."""
    now = datetime.now(UTC)
    for one in path:
        if not one.not_valid_before_utc <= now <= one.not_valid_after_utc:
            return f"the certificate of {name_of(one)} is not valid today"
    names = _extension(path[0], x509.SubjectAlternativeName) or x509.SubjectAlternativeName([])
    hosts = [name.lower() for name in names.get_values_for_type(x509.DNSName)]
    hosts += map(str, names.get_values_for_type(x509.IPAddress))
    with contextlib.suppress(ValueError):
        host = str(ipaddress.ip_address(host))
    return None if host.lower() in hosts else f"it was not issued for {clean(host)}"


def is_authority(certificate: x509.Certificate) -> bool:
    """Whether a certificate may issue others."""
    constraints = _extension(certificate, x509.BasicConstraints)
    usage = _extension(certificate, x509.KeyUsage)
    return bool(constraints and constraints.ca) and (usage is None or usage.key_cert_sign)


def name_of(certificate: x509.Certificate) -> str:
    return clean(certificate.subject.rfc4514_string())


def _has_issued(issuer: x509.Certificate, path: Sequence[x509.Certificate]) -> bool:
    last = path[-1]
    if issuer.subject != last.issuer or not is_authority(issuer):
        return False
    most_below = _extension(issuer, x509.BasicConstraints).path_length
    fits = most_below is None or len(path) - 1 <= most_below
    return fits and _is_signed(issuer, last, last.tbs_certificate_bytes)


def _is_signed(issuer: x509.Certificate, signed: Any, content: bytes) -> bool:
    key: Any = issuer.public_key()
    try:
        how = (
            []
            if signed.signature_hash_algorithm is None
            else [signed.signature_algorithm_parameters]
        )
        if isinstance(key, rsa.RSAPublicKey):
            how.append(signed.signature_hash_algorithm)
        elif how and not isinstance(key, ec.EllipticCurvePublicKey):
            return False
        key.verify(signed.signature, content, *how)
    except (InvalidSignature, UnsupportedAlgorithm, TypeError, ValueError):
        return False
    return True


def _extension(certificate: x509.Certificate, kind: Any) -> Any:
    try:
        return certificate.extensions.get_extension_for_class(kind).value
    except (x509.ExtensionNotFound, *_UNREADABLE):
        return None
