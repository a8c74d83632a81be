"""Database roles that can read the documented views, and nothing else."""

import re

from psycopg import sql

from drivelife.errors import InputError
from drivelife.store import queries
from drivelife.store.queries import Connection

_SQL = queries.load("readers")


def set_up_reader(conn: Connection, name: str, password: str | None) -> None:
    """Create a role or change its password, and give it the views.

    Without a password the role must exist, and only gets the views.
    """
    if not re.fullmatch(r"(?!pg_|public$|none$)[a-z_][a-z0-9_]{0,62}", name):
        raise InputError(f"{name!r} cannot name a role: use a name like drivelife_reader.")
    with conn.transaction():
        reach = conn.execute(_SQL["reach"], {"name": name}).fetchone()
        if reach == (True,):
            raise InputError(f"The role {name} can do more than read the views: name another.")
        if reach is None:
            if not password:
                raise InputError(f"The role {name} does not exist yet, so it needs a password.")
            conn.execute(sql.SQL(_SQL["create"]).format(role=sql.Identifier(name)))
        if password:
            _set_login(conn, name, password)
        grant_views(conn, name)


def add_to_group(conn: Connection, name: str, group: str) -> None:
    """Put a reader into a group, which is created if need be."""
    with conn.transaction():
        if conn.execute(_SQL["reach"], {"name": group}).fetchone() is None:
            conn.execute(sql.SQL(_SQL["create"]).format(role=sql.Identifier(group)))
        names = {"role": sql.Identifier(name), "group": sql.Identifier(group)}
        conn.execute(sql.SQL(_SQL["join"]).format(**names))


def grant_views(conn: Connection, name: str) -> None:
    """Let a role read the views."""
    conn.execute(sql.SQL(_SQL["grant"]).format(role=sql.Identifier(name)))


def readers(conn: Connection) -> list[str]:
    """Return the roles that have been given the views."""
    return [name for (name,) in conn.execute(_SQL["readers"])]


def _set_login(conn: Connection, name: str, password: str) -> None:
    # Hashed here, so that the password itself reaches neither the server nor its log.
    verifier = conn.pgconn.encrypt_password(password.encode(), name.encode(), b"scram-sha-256")
    conn.execute(
        sql.SQL(_SQL["set_login"]).format(
            role=sql.Identifier(name),
            database=sql.Identifier(conn.info.dbname),
            verifier=verifier.decode(),
        )
    )
