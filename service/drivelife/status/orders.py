"""Gives tasks the numbers of their orders in the plant's maintenance system."""

from dataclasses import replace

from drivelife.model.status import Status
from drivelife.store import tasks
from drivelife.store.queries import Connection


def with_orders(conn: Connection, statuses: list[Status]) -> list[Status]:
    """Return the statuses with each task's `order` filled in."""
    orders = tasks.open_orders(conn, [status.id for status in statuses])
    return [
        replace(status, tasks=[replace(task, order=orders.get(task.id)) for task in status.tasks])
        if any(task.id in orders for task in status.tasks)
        else status
        for status in statuses
    ]
