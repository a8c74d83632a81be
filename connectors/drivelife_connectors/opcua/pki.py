"""Our client certificate, and the list of server certificates that the user has accepted."""

import contextlib
import hashlib
import os
import re
import socket
import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.opcua.authorities import FOLDER as AUTHORITIES
from drivelife_connectors.opcua.authorities import (
    Authorities,
    is_authority,
    objection,
    read_authorities,
)
from drivelife_connectors.opcua.certificates import der_of, load_chain
from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.errors import RefusedError
from drivelife_connectors.opcua.pins import FOLDER as PINS
from drivelife_connectors.opcua.pins import content

_LIFETIME = timedelta(days=20 * 365)
_NOTICE = timedelta(days=60)
_making = threading.Lock()


@dataclass(frozen=True)
class Identity:
    """A client certificate with its key."""

    certificate: x509.Certificate
    key: rsa.RSAPrivateKey
    uri: str
    path: Path


def fingerprint(certificate: x509.Certificate, algorithm: str = "sha256") -> str:
    """Return a certificate's digest as pairs of hex digits."""
    return hashlib.new(algorithm, der_of(certificate)).digest().hex(":").upper()


def expiry_warning(whose: str, certificate: x509.Certificate) -> str | None:
    """Return a sentence if a certificate has expired or soon will."""
    end, now = certificate.not_valid_after_utc, datetime.now(UTC)
    if end - now > _NOTICE:
        return None
    return f"{whose} certificate {'expires' if end > now else 'expired'} on {end:%Y-%m-%d}."


def identity_of(source: Source) -> Identity:
    """Return the stated client certificate, or our own, which is made on first use."""
    if source.certificate and source.private_key:
        return _load_identity(source.certificate, source.private_key)
    if source.certificate or source.private_key:
        raise BadInputError("State both `certificate` and `private_key`, or neither.")
    return own_identity(_folder(source))


def own_identity(pki: Path) -> Identity:
    """Return the certificate that we made for ourselves, making it if there is none."""
    certificate, key = pki / "own" / "drivelife.der", pki / "own" / "drivelife.key.pem"
    with _making:
        if not key.exists():
            made = rsa.generate_private_key(public_exponent=65537, key_size=2048)
            write_file(
                key,
                made.private_bytes(
                    serialization.Encoding.PEM,
                    serialization.PrivateFormat.PKCS8,
                    serialization.NoEncryption(),
                ),
            )
        if not certificate.exists():
            write_file(certificate, der_of(_self_signed(_read_key(key))))
        return _load_identity(certificate, key)


class _Verdict(NamedTuple):
    remedy: str | None = None
    """None for a certificate that is trusted."""
    final: bool = False
    """Whether accepting the certificate would not help."""
    warnings: tuple[str, ...] = ()


def is_trusted(source: Source, *chain: x509.Certificate) -> bool:
    """Whether someone has accepted a server's certificate, or an authority that vouches for it."""
    return _judge(source, chain).remedy is None


def may_be_accepted(source: Source, *chain: x509.Certificate) -> bool:
    """Whether a certificate is neither revoked nor another than `server_certificate`."""
    return not _judge(source, chain).final


def require_trust(source: Source, *chain: x509.Certificate) -> list[str]:
    """Raise RefusedError unless a server's certificate may be used. Return any warnings."""
    der, pin, verdict = der_of(chain[0]), source.pin, _judge(source, chain)
    if pin and not verdict.final and content(pin.first) == b"":
        write_file(pin.first, der, replace=True)
    if verdict.remedy is None:
        return [*verdict.warnings]
    subject = f"The controller's certificate (SHA-256 {fingerprint(chain[0])})"
    if pin and not verdict.final and content(pin.first) == der:
        return [f"{subject} was pinned when first seen, and is not confirmed: {verdict.remedy}."]
    raise RefusedError(f"{subject} is not trusted: {verdict.remedy}.")


def _judge(source: Source, chain: Sequence[x509.Certificate]) -> _Verdict:
    certificate = chain[0]
    known = read_authorities(source.pki) if source.pki else Authorities()
    path = known.path_of(chain)
    if revoker := known.revoker(path):
        return _Verdict(f"{revoker} has revoked it", final=True)
    if source.server_certificate:
        if read_certificate(source.server_certificate) == certificate:
            return _Verdict()
        return _Verdict("it is not the one in `server_certificate`", final=True)
    if source.pin and content(source.pin.confirmed) == der_of(certificate):
        return _Verdict()
    if source.pki and certificate in trusted(source.pki).values():
        return _Verdict()
    remedy = f"compare and accept it with `drivelife trust {source.id}`"
    if not path:
        return _Verdict(remedy)
    if fault := objection(path, urlsplit(source.endpoint).hostname or ""):
        return _Verdict(f"{fault}, so {remedy}")
    return _Verdict(warnings=tuple(known.warnings(path)))


def add_authority(pki: Path, file: Path) -> Authorities:
    """Keep a file of authorities' certificates or revocation lists, and return its content."""
    data, added, known = _read(file), Authorities(), read_authorities(pki)
    added.add(data, file)
    if not all(map(is_authority, added.certificates)):
        raise BadInputError(f"{file} holds a certificate that may not issue others.")
    issuers = [*known.certificates, *added.certificates]
    if any(all(one not in added.lists_of(c) for c in issuers) for one in added.lists):
        raise BadInputError(f"No known authority has signed {file}: add its certificate first.")
    write_file(pki / AUTHORITIES / hashlib.sha256(data).hexdigest()[:32], data)
    return added


def trusted(pki: Path) -> dict[Path, x509.Certificate]:
    """Return the trust list by file. A file that holds no certificate trusts nobody."""
    return _certificates_in(pki / "trusted")


def pinned(pki: Path) -> dict[Path, x509.Certificate]:
    """Return the certificates that are pinned to one address each, by file."""
    return _certificates_in(pki / PINS)


def _certificates_in(folder: Path) -> dict[Path, x509.Certificate]:
    found = {}
    for path in sorted(folder.glob("[!.]*")):
        with contextlib.suppress(BadInputError):
            found[path] = read_certificate(path)
    return found


def trust(pki: Path, certificate: x509.Certificate) -> None:
    """Put a certificate on the trust list."""
    name = fingerprint(certificate).replace(":", "").lower()
    write_file(pki / "trusted" / f"{name}.der", der_of(certificate))


def read_certificate(path: Path) -> x509.Certificate:
    """Read a DER or PEM file."""
    data = _read(path)
    try:
        return load_chain(data)[0]
    except ValueError:
        raise BadInputError(f"{path} is not a certificate in DER or PEM form.") from None


def _folder(source: Source) -> Path:
    if source.pki is None:
        raise BadInputError("A secure connection needs a folder for certificates.")
    return source.pki


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise BadInputError(f"Cannot read {path}: {error.strerror}.") from None


def _read_key(path: Path) -> rsa.RSAPrivateKey:
    with contextlib.suppress(ValueError, TypeError):
        if isinstance(key := _parse_key(_read(path)), rsa.RSAPrivateKey):
            return key
    raise BadInputError(f"{path} is not an RSA private key without a password, in PEM or DER form.")


@lru_cache(maxsize=16)  # checking an RSA key takes tens of milliseconds
def _parse_key(data: bytes) -> object:
    if b"-----BEGIN" in data:
        return serialization.load_pem_private_key(data, None)
    return serialization.load_der_private_key(data, None)


def _load_identity(certificate_path: Path, key_path: Path) -> Identity:
    certificate, key = read_certificate(certificate_path), _read_key(key_path)
    if certificate.public_key() != key.public_key():
        raise BadInputError(f"The key {key_path} does not belong to {certificate_path}.")
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        uri = names.get_values_for_type(x509.UniformResourceIdentifier)[0]
    except (x509.ExtensionNotFound, IndexError):
        raise BadInputError(f"The certificate {certificate_path} has no application URI.") from None
    return Identity(certificate, key, uri, certificate_path)


def write_file(path: Path, data: bytes, *, replace: bool = False) -> None:
    """Write a file for its owner alone, whole or not at all. Unless replaced, the first stays."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".") as draft:
            draft.write(data)
            draft.flush()
            os.fsync(draft.fileno())
            if replace:
                spare = Path(f"{draft.name}.new")
                spare.hardlink_to(draft.name)
                spare.replace(path)
            with contextlib.suppress(FileExistsError):
                path.hardlink_to(draft.name)
    except OSError as error:
        raise RefusedError(f"Cannot write {path}: {error.strerror}.") from None


def _self_signed(key: rsa.RSAPrivateKey) -> x509.Certificate:
    host = re.sub(r"[^A-Za-z0-9.-]", "-", socket.gethostname())[:50] or "localhost"
    name = x509.Name(
        [
            x509.NameAttribute(NameOID.COMMON_NAME, f"drivelife@{host}"),
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "drivelife"),
        ]
    )
    names = [x509.UniformResourceIdentifier(f"urn:{host}:drivelife"), x509.DNSName(host)]
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    public = key.public_key()
    return (
        x509.CertificateBuilder(name, name, public, x509.random_serial_number())
        # A controller whose clock fell back to its epoch must still find the certificate valid.
        .not_valid_before(datetime(1970, 1, 2, tzinfo=UTC))
        .not_valid_after(datetime.now(UTC) + _LIFETIME)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CLIENT_AUTH]), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(public), critical=False)
        .sign(key, hashes.SHA256())
    )
