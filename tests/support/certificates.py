"""Certificates for test servers: self-signed, issued by an authority, or bending DER's rules."""

import ipaddress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.x509.oid import NameOID

DER = serialization.Encoding.DER
DAY = timedelta(days=1)


@cache
def key_of(name):
    return rsa.generate_private_key(public_exponent=65537, key_size=2048)


@dataclass
class Made:
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey

    @property
    def der(self):
        return self.certificate.public_bytes(DER)

    def files(self, folder, der=None):
        """Write the certificate and the key, and return their paths."""
        paths = folder / "server.der", folder / "server.key"
        paths[0].write_bytes(der or self.der)
        form = serialization.PrivateFormat.TraditionalOpenSSL
        paths[1].write_bytes(self.key.private_bytes(DER, form, serialization.NoEncryption()))
        return paths

    def revocations(self, *revoked, days=30):
        now = datetime.now(UTC)
        builder = x509.CertificateRevocationListBuilder(
            self.certificate.subject, now - 9 * DAY, now + days * DAY
        )
        for one in revoked:
            entry = x509.RevokedCertificateBuilder(one.certificate.serial_number, now - DAY)
            builder = builder.add_revoked_certificate(entry.build())
        return builder.sign(self.key, hashes.SHA256())


def make(
    name="plc", issuer=None, *, authority=False, host="127.0.0.1", days=365, key=None, serial=None
):
    key, now = key_of(key or name), datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
    names = [
        x509.UniformResourceIdentifier("urn:drivelife:controller"),
        x509.IPAddress(ipaddress.ip_address(host)),
    ]
    builder = (
        x509.CertificateBuilder(
            issuer.certificate.subject if issuer else subject,
            subject,
            key.public_key(),
            serial or x509.random_serial_number(),
            now - 9 * DAY,
            now + days * DAY,
        )
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=authority, path_length=None), critical=True)
    )
    return Made(builder.sign(issuer.key if issuer else key, hashes.SHA256()), key)


def bent(made, signer, old, new):
    """Return a certificate's DER with some bytes of its signed part replaced, and signed anew."""
    signed = made.certificate.tbs_certificate_bytes
    assert (signed.count(old), len(old)) == (1, len(new))
    changed = signed.replace(old, new)
    signature = signer.key.sign(changed, padding.PKCS1v15(), hashes.SHA256())
    return made.der.replace(signed, changed).replace(made.certificate.signature, signature)


def with_critical_false(made, signer):
    return bent(made, signer, bytes.fromhex("551d130101ff"), bytes.fromhex("551d13010100"))
