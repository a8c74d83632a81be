"""The integrations' outbox, and what each has been told."""

from collections.abc import Collection, Mapping

from pydantic import TypeAdapter

from drivelife.model.integrations import Outgoing, Told
from drivelife.store.outbox import RouteRecord
from drivelife.store.queries import Connection, load

_SQL = load("integrations")
_TOLD = TypeAdapter(Told)


def lock_announcing(conn: Connection) -> bool:
    """Try to become the one worker that fills the outboxes, until the transaction ends."""
    return bool(conn.execute(_SQL["lock_announcing"]).fetchall()[0][0])


def keep_only(conn: Connection, labels: Mapping[str, str]) -> None:
    """Add the integrations with these keys, and drop all others with what waited for them."""
    conn.execute(_SQL["keep_only"], {"keys": [*labels], "labels": [*labels.values()]})


def status_marks(conn: Connection, *, settled: bool) -> dict[str, str]:
    """Return for each drive with a current status a token that changes with it."""
    return dict(conn.execute(_SQL["status_marks"], {"settled": settled}).fetchall())


def told(conn: Connection, key: str, drives: Collection[str]) -> dict[str, Told]:
    """Return what an integration knows of some drives."""
    rows = conn.execute(_SQL["told"], {"key": key, "drives": [*drives]})
    return {drive: _TOLD.validate_json(text) for drive, text in rows}


def at_sites(conn: Connection, drives: Collection[str], sites: Collection[str]) -> set[str]:
    """Return those of some drives that stand at these sites."""
    rows = conn.execute(_SQL["at_sites"], {"drives": [*drives], "sites": [*sites]})
    return {drive for (drive,) in rows}


def departed(conn: Connection, key: str, sites: Collection[str]) -> dict[str, Told]:
    """Return what it knows of drives that have left the fleet, or its sites."""
    rows = conn.execute(_SQL["departed"], {"key": key, "sites": [*sites]})
    return {drive: _TOLD.validate_json(text) for drive, text in rows}


def remember(conn: Connection, key: str, drive: str, known: Told | None) -> None:
    """Store what it knows of a drive, or forget the drive."""
    text = known and _TOLD.dump_json(known).decode()
    conn.execute(_SQL["remember" if text else "forget"], {"key": key, "drive": drive, "told": text})


def take_limit_events(conn: Connection, key: str) -> list[int]:
    """Return the ids of the events that have raised an alert since the last call."""
    return [id_ for (id_,) in conn.execute(_SQL["take_limit_events"], {"key": key})]


def enqueue(conn: Connection, key: str, drive: str, topic: str, event: str | None) -> None:
    """Put a message into the outbox."""
    conn.execute(_SQL["enqueue"], {"key": key, "drive": drive, "topic": topic, "event": event})


def ready(conn: Connection) -> set[str]:
    """Return the integrations that are not pausing."""
    return {key for (key,) in conn.execute(_SQL["ready"])}


def client(conn: Connection, key: str) -> str | None:
    """Return a random name that lasts as long as the integration; None once that is gone."""
    row = conn.execute(_SQL["client"], {"key": key}).fetchone()
    return row[0] if row else None


def next_messages(conn: Connection, key: str) -> list[Outgoing]:
    """Return messages that may be sent now, at most one of each drive."""
    return [Outgoing(*row) for row in conn.execute(_SQL["next"], {"key": key})]


def mark_delivered(conn: Connection, key: str, message: Outgoing) -> None:
    """Take a message out of the outbox."""
    conn.execute(_SQL["delivered"], {"key": key, "id": message.id})
    mark_working(conn, key)


def mark_working(conn: Connection, key: str) -> None:
    """Clear an integration's problem, unless a message that failed still waits."""
    conn.execute(_SQL["recovered"], {"key": key})


def mark_tried(conn: Connection, message: Outgoing, *, refused: bool) -> None:
    """Let a message wait for its next try."""
    conn.execute(_SQL["tried"], {"id": message.id, "refused": refused})


def drop(conn: Connection, key: str, message: Outgoing) -> None:
    """Give a message up, and count it."""
    conn.execute(_SQL["dropped"], {"key": key, "id": message.id})
    mark_working(conn, key)


def mark_failing(conn: Connection, key: str, problem: str, *, pause: bool, wait_s: int = 0) -> None:
    """Record an integration's problem. With `pause`, nothing is sent for a while."""
    conn.execute(_SQL["failed"], {"key": key, "problem": problem, "pause": pause, "wait_s": wait_s})


def records(conn: Connection, keys: Collection[str]) -> dict[str, RouteRecord]:
    """Return the record of each integration, also of one that has never been used."""
    rows = conn.execute(_SQL["records"], {"keys": [*keys]}) if keys else ()
    return {row[0]: RouteRecord(*row[1:]) for row in rows}


def topics(conn: Connection, key: str) -> dict[str, str]:
    """Return the topic of each drive whose status may be published."""
    return dict(conn.execute(_SQL["topics"], {"key": key}).fetchall())
