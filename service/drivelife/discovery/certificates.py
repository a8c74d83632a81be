"""A certificate as people compare it."""

from cryptography import x509

from drivelife.model.search import Summary
from drivelife_connectors.opcua import pki
from drivelife_connectors.opcua.authorities import name_of


def summarise(certificate: x509.Certificate) -> Summary:
    return Summary(
        name_of(certificate),
        pki.fingerprint(certificate),
        pki.fingerprint(certificate, "sha1"),
        certificate.not_valid_after_utc.date(),
    )
