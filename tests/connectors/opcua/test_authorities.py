import warnings
from dataclasses import replace

import pytest
from cryptography.hazmat.primitives.serialization import Encoding
from hypothesis import given
from hypothesis import strategies as st

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.opcua import pki
from drivelife_connectors.opcua.certificates import der_of, load_chain
from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.errors import RefusedError
from tests.support.certificates import bent, make, with_critical_false

ROOT = make("root", authority=True)
HALL = make("hall", ROOT, authority=True)
PLC = make("plc", HALL, serial=0x0102030405)


@pytest.fixture
def source(tmp_path):
    return Source(id="plc", endpoint="opc.tcp://127.0.0.1:4840", pki=tmp_path / "pki")


@pytest.fixture
def add(source, tmp_path):
    def add_all(*things, encoding=Encoding.DER):
        for thing in things:
            (tmp_path / "file").write_bytes(
                getattr(thing, "certificate", thing).public_bytes(encoding)
            )
            pki.add_authority(source.pki, tmp_path / "file")

    return add_all


def verdict(source, *chain):
    try:
        return pki.require_trust(source, *(getattr(one, "certificate", one) for one in chain))
    except RefusedError as error:
        return str(error)


@pytest.mark.parametrize("encoding", [Encoding.DER, Encoding.PEM])
def test_an_authority_vouches_through_the_issuers_that_a_server_sends(source, add, encoding):
    assert "drivelife trust" in verdict(source, PLC, HALL, ROOT)
    add(ROOT, ROOT.revocations(), encoding=encoding)
    assert "drivelife trust" in verdict(source, PLC)
    assert verdict(source, PLC, HALL) == ["There is no revocation list of CN=hall."]
    add(HALL, HALL.revocations(days=-1), encoding=encoding)
    assert verdict(source, PLC) == ["The revocation list of CN=hall is out of date."]
    add(HALL.revocations(make("other", HALL)), encoding=encoding)
    assert verdict(source, PLC) == []


@pytest.mark.parametrize(("issuer", "revoked"), [(HALL, PLC), (ROOT, HALL)])
def test_a_revocation_overrules_the_trust_list(source, add, issuer, revoked):
    pki.trust(source.pki, PLC.certificate)
    add(ROOT, HALL, issuer.revocations(revoked))
    assert "has revoked it" in verdict(source, PLC)


def test_what_an_authority_has_not_vouched_for_is_refused(source, add):
    add(ROOT)
    impostor, device = make("root", authority=True, key="other"), make("hall", ROOT)
    assert "not trusted" in verdict(source, make("plc", impostor), impostor)
    assert "not trusted" in verdict(source, make("plc", device), device)
    assert "not valid today" in verdict(source, make("plc", ROOT, days=-1))
    elsewhere = replace(source, endpoint="opc.tcp://127.0.0.2")
    assert "not issued for 127.0.0.2" in verdict(elsewhere, make("plc", ROOT))


def test_files_that_are_no_authoritys_are_refused(source, add):
    with pytest.raises(BadInputError, match="may not issue"):
        add(PLC)
    with pytest.raises(BadInputError, match="No known authority"):
        add(ROOT.revocations())
    add(ROOT)
    (source.pki / "authorities" / "cut.crl").write_bytes(
        ROOT.revocations().public_bytes(Encoding.DER)[:-9]
    )
    with pytest.raises(BadInputError, match=r"cut\.crl is neither"):
        pki.require_trust(source, PLC.certificate)


@pytest.mark.parametrize(
    "der",
    [
        with_critical_false(PLC, HALL),
        bent(PLC, HALL, bytes.fromhex("551d130101ff"), bytes.fromhex("551d13010101")),
        bent(PLC, HALL, bytes.fromhex("02050102030405"), bytes.fromhex("02058102030405")),
    ],
    ids=["critical FALSE", "TRUE as 1", "negative serial"],
)
def test_a_certificate_that_bends_the_rules_keeps_its_bytes_and_its_signature(source, add, der):
    add(HALL, HALL.revocations())
    with warnings.catch_warnings(action="error"):
        odd, issuer = load_chain(der + HALL.der)
        assert (der_of(odd), issuer, verdict(source, odd)) == (der, HALL.certificate, [])


@given(st.data())
def test_damaged_bytes_give_a_certificate_or_a_value_error(data):
    der = bytearray(PLC.der)
    der[data.draw(st.integers(0, len(der) - 1))] = data.draw(st.integers(0, 255))
    der = bytes(der[: data.draw(st.sampled_from([len(der), len(der), 40]))])
    try:
        chain = load_chain(der)
    except ValueError:
        return
    assert der.startswith(der_of(chain[0]))
