"""Which keys of the fleet were changed in the browser, and the file that would have undone that."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

from psycopg.types.json import Jsonb

from drivelife.store.queries import Connection, load

_SQL = load("edits")


class Edit(NamedTuple):
    """A changed key. `before` is None for one that was added."""

    path: list[str]
    before: Any
    at: datetime
    by: str
    adopted: bool
    """Whether a file that has this edit was applied since."""


def list_edits(conn: Connection) -> list[Edit]:
    """Return the edits that no file has overruled."""
    return [Edit(*row) for row in conn.execute(_SQL["list"])]


def note(conn: Connection, path: Iterable[str], before: object, by: str) -> None:
    """Record that a key has just been changed."""
    conn.execute(_SQL["note"], {"path": [*path], "before": Jsonb(before), "by": by})


def settle(conn: Connection, overruled: Iterable[Edit]) -> None:
    """Record that a file has been applied, which has every edit but these."""
    for edit in overruled:
        conn.execute(_SQL["forget"], {"path": edit.path})
    conn.execute(_SQL["adopt"])


def hold(conn: Connection, reason: str | None) -> None:
    """Keep the reason why the service started without its file, or forget it."""
    conn.execute(_SQL["hold"], {"reason": reason})


def held(conn: Connection) -> str | None:
    """Return the reason that `hold` has kept."""
    return next((reason for (reason,) in conn.execute(_SQL["held"])), None)
