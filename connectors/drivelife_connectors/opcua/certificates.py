"""Reads certificates, including those that bend DER's rules as some controllers' do.

SINUMERIK 840D with software 4.7 spells out `critical FALSE`, which DER says to leave out. OpenSSL
reads that, and `cryptography` does not. Such a certificate is read from a mended copy, while its
digest and signature stay those of the bytes that the controller sent.
"""

import base64
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, cast

from cryptography import x509
from cryptography.hazmat.primitives import serialization

_BOOLEAN, _INTEGER, _OCTETS, _VERSION, _EXTENSIONS = 0x01, 0x02, 0x04, 0xA0, 0xA3
_BASIC_CONSTRAINTS = bytes.fromhex("551d13")
_LONGEST_CHAIN = 10


class _Element(NamedTuple):
    tag: int
    content: bytes
    raw: bytes


class _Mended:
    """Stands for a certificate that only its mended copy lets us read."""

    def __init__(self, der: bytes, signed: bytes, serial: int, copy: x509.Certificate) -> None:
        self._der, self._copy = der, copy
        self.tbs_certificate_bytes, self.serial_number = signed, serial

    def public_bytes(self, encoding: serialization.Encoding) -> bytes:
        if encoding is not serialization.Encoding.DER:
            raise ValueError("Only DER is offered.")
        return self._der

    def __getattr__(self, name: str) -> Any:
        return getattr(self._copy, name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Mended) and other._der == self._der

    def __hash__(self) -> int:
        return hash(self._der)


def der_of(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.DER)


def load_chain(data: bytes) -> list[x509.Certificate]:
    """Return the certificates in PEM text, or in DER one after another. Raises ValueError."""
    ders = pem_blocks(data, "CERTIFICATE") or [element.raw for element in _elements(data)]
    if not ders:
        raise ValueError("There is no certificate.")
    return [_load(der) for der in ders[:_LONGEST_CHAIN]]


def pem_blocks(data: bytes, label: str) -> list[bytes]:
    """Return the content of each PEM block with this label."""
    pattern = f"-----BEGIN {label}-----([^-]*)-----END".encode()
    return [base64.b64decode(text) for text in re.findall(pattern, data)]


def _load(der: bytes) -> x509.Certificate:
    try:
        (whole,) = _elements(der)
        signed, *signature = _elements(whole.content)
        fields = list(_elements(signed.content))
        serial = next(int.from_bytes(f.content, signed=True) for f in fields if f.tag == _INTEGER)
        mended = _encode(signed.tag, b"".join(map(_mend_field, fields)))
        copy = _encode(whole.tag, mended + b"".join(part.raw for part in signature))
        certificate = x509.load_der_x509_certificate(copy)
    except (StopIteration, x509.InvalidVersion) as error:
        raise ValueError("This is no certificate.") from error
    if copy == der:
        return certificate
    return cast(x509.Certificate, _Mended(der, signed.raw, serial, certificate))


def _mend_field(field: _Element) -> bytes:
    if field.tag == _INTEGER:  # a serial number must be positive, and in its shortest form
        serial = max(int.from_bytes(field.content, signed=True), 1)
        return _encode(_INTEGER, serial.to_bytes(serial.bit_length() // 8 + 1))
    if field.tag == _VERSION and field.content == b"\x02\x01\x00":
        return b""
    if field.tag == _EXTENSIONS:
        (listed,) = _elements(field.content)
        extensions = b"".join(map(_mend_extension, _elements(listed.content)))
        return _encode(_EXTENSIONS, _encode(listed.tag, extensions))
    return _encode(field.tag, field.content)


def _mend_extension(extension: _Element) -> bytes:
    name, *flags, value = _elements(extension.content)
    content = value.content
    if name.content == _BASIC_CONSTRAINTS:
        (constraints,) = _elements(content)
        content = _encode(constraints.tag, _without_false(list(_elements(constraints.content))))
    return _encode(extension.tag, name.raw + _without_false(flags) + _encode(_OCTETS, content))


def _without_false(elements: list[_Element]) -> bytes:
    """Leave out the flags that state their default, and write the others as DER does."""
    return b"".join(
        one.raw if one.tag != _BOOLEAN else _encode(_BOOLEAN, b"\xff") * any(one.content)
        for one in elements
    )


def _elements(data: bytes) -> Iterator[_Element]:
    at = 0
    while at < len(data):
        if at + 2 > len(data):
            raise ValueError("The data is cut short.")
        length, start = data[at + 1], at + 2
        if length & 0x80:
            start += length & 0x7F
            length = int.from_bytes(data[at + 2 : start])
        if start + length > len(data):
            raise ValueError("The data is cut short.")
        yield _Element(data[at], data[start : start + length], data[at : start + length])
        at = start + length


def _encode(tag: int, content: bytes) -> bytes:
    if len(content) < 0x80:
        return bytes([tag, len(content)]) + content
    length = len(content).to_bytes((len(content).bit_length() + 7) // 8)
    return bytes([tag, 0x80 | len(length)]) + length + content
