"""Access tokens and browser sessions. A secret is shown once; only its hash is stored."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from drivelife.errors import ConflictError, InputError, NotFoundError
from drivelife.store import audit
from drivelife.store.queries import Connection, load

Role = Literal["viewer", "maintainer", "admin", "calendar"]

SESSION_LIFETIME = timedelta(days=30)
SIGN_ON_LIFETIME = timedelta(hours=12)
"""Of a session by single sign-on, whose groups are not asked for again while it lasts."""
LONGEST_NAME = 80

_SQL = load("tokens")


@dataclass(frozen=True, slots=True)
class Token:
    """Who may do what. The name is what the audit log records."""

    name: str
    role: Role
    created_at: datetime
    revoked_at: datetime | None


def create(conn: Connection, name: str, role: Role, *, by: str) -> str:
    """Add a token, and return its secret."""
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable() and name == name.strip()):
        raise InputError(
            f"A token's name needs 1 to {LONGEST_NAME} printable characters, "
            "with no space at either end."
        )
    secret = f"dl_{secrets.token_urlsafe(32)}"
    _add(conn, name, role, secret, by)
    return secret


def adopt(conn: Connection, name: str, secret: str, *, by: str) -> None:
    """Make a given secret the maintainer's token of that name. A revoked one stays revoked."""
    with conn.transaction():
        conn.execute(_SQL["lock"])
        if _one(conn, "by_secret", digest=_digest(secret)) is None:
            _revoke(conn, name, by)
            _add(conn, name, "maintainer", secret, by)


def revoke(conn: Connection, name: str, *, by: str) -> None:
    """End a token and its sessions."""
    if not (name.isprintable() and _revoke(conn, name, by)):
        raise NotFoundError(f"There is no valid token named {name!r}.")


def list_tokens(conn: Connection) -> list[Token]:
    """Return all tokens, the revoked ones too."""
    return [Token(*row) for row in conn.execute(_SQL["list"])]


def any_for_people(conn: Connection) -> bool:
    """Return whether there is a valid token of any role but `calendar`."""
    return any(exists for (exists,) in conn.execute(_SQL["any_for_people"]))


def by_secret(conn: Connection, secret: str) -> Token | None:
    """Return the valid token with this secret."""
    token = _one(conn, "by_secret", digest=_digest(secret))
    return token if token and token.revoked_at is None else None


def by_session(conn: Connection, session: str) -> Token | None:
    """Return whose a session is, while it holds."""
    return _one(conn, "by_session", digest=_digest(session))


def open_session(conn: Connection, secret: str) -> str | None:
    """Return a new session's secret, or None for an invalid token or a calendar's."""
    token = by_secret(conn, secret)
    if token is None or token.role == "calendar":
        return None
    session = secrets.token_urlsafe(32)
    conn.execute(
        _SQL["open_session"],
        {"digest": _digest(session), "token_digest": _digest(secret), "lifetime": SESSION_LIFETIME},
    )
    return session


def open_named_session(conn: Connection, name: str, role: Role, subject: str) -> str:
    """Return a new session's secret, for someone whom the identity provider vouches for."""
    session = secrets.token_urlsafe(32)
    values = {"digest": _digest(session), "name": name, "role": role, "lifetime": SIGN_ON_LIFETIME}
    with conn.transaction():
        conn.execute(_SQL["open_named_session"], values)
        audit.record(conn, by=name, action="signed_in", detail={"role": role, "subject": subject})
    return session


def close_session(conn: Connection, session: str) -> None:
    """End a session."""
    conn.execute(_SQL["close_session"], {"digest": _digest(session)})


def _add(conn: Connection, name: str, role: Role, secret: str, by: str) -> None:
    with conn.transaction():
        if _one(conn, "create", name=name, role=role, digest=_digest(secret)) is None:
            raise ConflictError(f"There is a token named {name!r} already: revoke it first.")
        audit.record(conn, by=by, action="token_created", detail={"name": name, "role": role})


def _revoke(conn: Connection, name: str, by: str) -> Token | None:
    with conn.transaction():
        if token := _one(conn, "revoke", name=name):
            audit.record(conn, by=by, action="token_revoked", detail={"name": name})
        return token


def _one(conn: Connection, query: str, **parameters: object) -> Token | None:
    row = conn.execute(_SQL[query], parameters).fetchone()
    return Token(*row) if row else None


def _digest(secret: str) -> bytes:
    # The secrets are long and random, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode("utf-8", "surrogatepass")).digest()
