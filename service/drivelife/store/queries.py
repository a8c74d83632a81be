"""Named queries, read from the files in `sql/`.

A query starts with a line `-- name: NAME`, followed by a comment that says what it is for.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any, TypeAlias

import psycopg

Connection: TypeAlias = psycopg.Connection[tuple[Any, ...]]

_NAME = re.compile(r"^-- name: (\w+)\n", re.MULTILINE)


@cache
def load(file: str) -> dict[str, str]:
    """Return the queries of `sql/FILE.sql` by name."""
    parts = _NAME.split((files("drivelife.store") / "sql" / f"{file}.sql").read_text("utf-8"))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@contextmanager
def snapshot(conn: Connection) -> Iterator[None]:
    """Let several queries see the database as of one moment, unless a transaction is open."""
    if conn.info.transaction_status != psycopg.pq.TransactionStatus.IDLE:
        yield
        return
    with conn.transaction():
        conn.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield
