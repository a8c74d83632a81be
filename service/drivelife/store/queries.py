"""Named queries, read from the files in `sql/`.

A query starts with a line `-- name: NAME`, followed by a comment that says what it is for.
"""

import re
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
