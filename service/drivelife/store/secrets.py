"""Secrets typed in the browser. They are encrypted with a key that stays out of the database.

Each is bound to its address: it cannot be decrypted for another, whoever edits the fleet.
"""

import base64
import hashlib
import os
import secrets
import tempfile
from contextlib import suppress

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from drivelife.errors import InputError
from drivelife.fleet.secrets import STORED_PREFIX, escape, stored_name
from drivelife.process.home import home
from drivelife.store.queries import Connection, load

KEY_VARIABLE = "DRIVELIFE_SECRET_KEY"
ALERT_ROUTE = "an alert route"
"""The address of a secret that is a route's whole URL, and so holds its own."""

_SQL = load("secrets")
_KEY_FILE = "secret.key"
_SHORTEST_KEY = 32
_NONCE_BYTES = 12


def keep(conn: Connection, secret: str, address: str) -> str:
    """Store a secret for one address, and return the reference that stands for it in the fleet."""
    name, nonce = STORED_PREFIX + secrets.token_hex(8).upper(), os.urandom(_NONCE_BYTES)
    data = _cipher(make=True).encrypt(nonce, secret.encode(), f"{name} {address}".encode())
    sealed = base64.b64encode(nonce + data).decode()
    conn.execute(_SQL["add"], {"name": name, "address": address, "sealed": sealed})
    return f"${{{name}}}"


def address_of(conn: Connection, reference: str | None) -> str | None:
    """Return the address that a stored secret is bound to; None for any other reference."""
    return _row(conn, reference)[0]


def sealed_of(conn: Connection, reference: str | None) -> str | None:
    """Return a stored secret, still encrypted; None for any other reference."""
    return _row(conn, reference)[1]


def unsealed(reference: str, sealed: str | None, address: str) -> str:
    """Return what `expand` turns into the secret: the reference itself, unless it opens here."""
    if sealed:
        data, bound_to = base64.b64decode(sealed), f"{stored_name(reference)} {address}".encode()
        with suppress(InvalidTag, InputError):
            secret = _cipher().decrypt(data[:_NONCE_BYTES], data[_NONCE_BYTES:], bound_to)
            return escape(secret.decode())
    return reference


def route_url(conn: Connection, url: str) -> str:
    """Return an alert route's URL, ready for `expand`."""
    return unsealed(url, sealed_of(conn, url), ALERT_ROUTE)


def _row(conn: Connection, reference: str | None) -> tuple[str | None, str | None]:
    name = stored_name(reference)
    row = conn.execute(_SQL["get"], {"name": name}).fetchone() if name else None
    return (row[0], row[1]) if row else (None, None)


def _cipher(*, make: bool = False) -> AESGCM:
    key = os.environ.get(KEY_VARIABLE, "").strip() or _key_from_file(make=make)
    if len(key) < _SHORTEST_KEY:
        raise InputError(f"{KEY_VARIABLE} needs at least {_SHORTEST_KEY} random characters.")
    return AESGCM(hashlib.sha256(key.encode()).digest())


def _key_from_file(*, make: bool) -> str:
    path = home() / _KEY_FILE
    try:
        if make and not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile("w", dir=path.parent, prefix=".") as draft:
                draft.write(secrets.token_urlsafe(_SHORTEST_KEY))
                draft.flush()
                os.fsync(draft.fileno())
                with suppress(FileExistsError):  # another process was first
                    path.hardlink_to(draft.name)
        return path.read_text().strip()
    except OSError as error:
        raise InputError(
            f"A secret needs a key, and {path} cannot be used ({error.strerror}): "
            f"set {KEY_VARIABLE} for serve, collect and work."
        ) from None
