"""The outbox: which alerts each route has yet to deliver, and how the route is doing."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from drivelife.model.alerts import Waiting
from drivelife.store.queries import Connection, load

_SQL = load("outbox")


class RouteRecord(NamedTuple):
    """What is known of a route's deliveries."""

    last_sent_at: datetime | None
    failing_since: datetime | None
    problem: str | None
    pending: int
    given_up: int


def due_routes(conn: Connection) -> list[str]:
    """Return the routes that should send now."""
    return [route for (route,) in conn.execute(_SQL["due_routes"], {"route": None})]


def is_free(conn: Connection, route: str) -> bool:
    """Tell whether no worker serves a route or an integration."""
    return bool(conn.execute(_SQL["is_free"], {"route": route}).fetchall()[0][0])


def take(conn: Connection, route: str) -> bool:
    """Try to become the one worker that serves a route or an integration, until `conn` closes."""
    return bool(conn.execute(_SQL["lock_route"], {"route": route}).fetchall()[0][0])


def claim(conn: Connection, route: str) -> list[Waiting]:
    """Take a route until `conn` closes, and return what it should send: nothing, if it is taken."""
    parameters = {"route": route}
    if not take(conn, route) or not conn.execute(_SQL["due_routes"], parameters).fetchall():
        return []
    return [Waiting(*row) for row in conn.execute(_SQL["waiting"], parameters)]


def mark_delivered(conn: Connection, route: str, alert_ids: Collection[int]) -> None:
    """Note that a route has taken these alerts."""
    with conn.transaction():
        conn.execute(_SQL["delivered"], {"route": route, "ids": [*alert_ids]})
        conn.execute(_SQL["recovered"], {"route": route})


def mark_tried(
    conn: Connection,
    route: str,
    alert_ids: Collection[int],
    reached: Collection[str],
    *,
    refused: bool,
) -> None:
    """Count a failed attempt, and note the recipients that it reached nonetheless."""
    values = {"route": route, "ids": [*alert_ids], "reached": [*reached], "refused": refused}
    conn.execute(_SQL["tried"], values)


def give_up(conn: Connection, route: str, alert_ids: Collection[int], refusals: int) -> bool:
    """Stop trying alerts that were refused so often while others got through. Tell if they were."""
    values = {"route": route, "ids": [*alert_ids], "refusals": refusals}
    if given_up := conn.execute(_SQL["give_up"], values).rowcount:
        conn.execute(_SQL["recovered"], {"route": route})
    return given_up > 0


def pause(conn: Connection, route: str, problem: str, alert_ids: Collection[int]) -> None:
    """Record a route's problem, and let these alerts wait for its next try."""
    conn.execute(_SQL["failed"], {"route": route, "problem": problem, "ids": [*alert_ids]})


def resume(conn: Connection, route: str) -> None:
    """Let a route that has proved to work try again at once."""
    conn.execute(_SQL["retry_now"], {"route": route})
    conn.execute(_SQL["recovered"], {"route": route})


def route_records(conn: Connection, routes: Collection[str]) -> dict[str, RouteRecord]:
    """Return the record of each route, also of one that has never been used."""
    rows = conn.execute(_SQL["route_records"], {"routes": [*routes]})
    return {row[0]: RouteRecord(*row[1:]) for row in rows}
