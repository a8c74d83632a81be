"""The tasks that another system knows of, and their orders there."""

from collections.abc import Sequence
from typing import NamedTuple

from drivelife.model.work import WorkItem
from drivelife.store import queries
from drivelife.store.queries import Connection

_SQL = queries.load("tasks")


class KnownTask(NamedTuple):
    """A task that was announced, or given an order."""

    order: str | None
    quantity_g: float | None
    closed: bool


def open_orders(conn: Connection, drive_ids: Sequence[str]) -> dict[str, str]:
    """Return the order of each of some drives' tasks that has one, by the task's id."""
    return dict(conn.execute(_SQL["open_orders"], [queries.array(drive_ids)]).fetchall())


def find(conn: Connection, task_id: str) -> KnownTask | None:
    """Return what is known of a task."""
    row = conn.execute(_SQL["find"], [task_id]).fetchone()
    return KnownTask(*row) if row else None


def with_order(conn: Connection, order: str) -> list[str]:
    """Return the ids of an order's tasks."""
    return [task_id for (task_id,) in conn.execute(_SQL["with_order"], {"order": order})]


def note_open(conn: Connection, task: WorkItem) -> None:
    """Note that another system knows of an open task."""
    conn.execute(_SQL["open"], {"id": task.id, "drive": task.drive, "quantity_g": task.quantity_g})


def note_closed(conn: Connection, task_id: str) -> None:
    """Note that a task has left the work list."""
    conn.execute(_SQL["close"], [task_id])


def set_order(conn: Connection, task_id: str, order: str | None) -> None:
    """Give a known task its order, or take that away."""
    conn.execute(_SQL["set_order"], {"id": task_id, "order": order})
