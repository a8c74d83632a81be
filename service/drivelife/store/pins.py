"""The certificate that each controller's address must show, shared by all collectors."""

from collections.abc import Sequence
from typing import NamedTuple

from drivelife.store import audit
from drivelife.store.queries import Connection, load

_SQL = load("pins")


class Pinned(NamedTuple):
    """A certificate in DER form, which is empty while the first one seen is to be taken."""

    endpoint: str
    zone: str | None
    certificate: bytes
    confirmed: bool


def list_pins(conn: Connection) -> list[Pinned]:
    """Return every pin."""
    return [Pinned(*row) for row in conn.execute(_SQL["list"])]


def pin_for(pins: Sequence[Pinned], endpoint: str, zone: str | None) -> Pinned | None:
    """Return an address's pin in its zone; else its pin from before it was given a zone."""
    found = {pin.zone: pin for pin in pins if pin.endpoint == endpoint}
    return found.get(zone) or found.get(None)


def confirm(conn: Connection, pin: Pinned, *, sha256: str, by: str) -> None:
    """Pin a certificate that someone has compared with the controller's own display."""
    with conn.transaction():
        conn.execute(_SQL["confirm"], pin._asdict())
        detail = {"endpoint": pin.endpoint, "zone": pin.zone, "sha256": sha256}
        audit.record(conn, by=by, action="certificate_trusted", detail=detail)


def fill(conn: Connection, pin: Pinned) -> None:
    """Give a pin that waits for its first certificate this one."""
    conn.execute(_SQL["fill"], pin._asdict())


def remove(conn: Connection, certificate: bytes) -> None:
    """Forget every pin of a certificate."""
    conn.execute(_SQL["remove"], {"certificate": certificate})
