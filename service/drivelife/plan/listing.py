"""The fleet's work list."""

from datetime import datetime
from typing import NamedTuple

from drivelife.engineering.phrase import phrase
from drivelife.fleet.horizon import MOST_DAYS as MOST_DAYS
from drivelife.fleet.horizon import check_days
from drivelife.fleet.horizon import parse_within as parse_within
from drivelife.model.work import WorkItem
from drivelife.plan.tasks import due_within
from drivelife.status.compute import statuses_of
from drivelife.status.listing import list_statuses
from drivelife.store.places import check_site as check_site
from drivelife.store.queries import Connection
from drivelife.store.statuses import DriveFilter
from drivelife.text.phrases import sentences


class Work(NamedTuple):
    """The work list, and what it cannot vouch for."""

    items: list[WorkItem]
    warnings: list[str]


def work_list(
    conn: Connection, within_days: int = 30, at: datetime | None = None, site: str | None = None
) -> list[WorkItem]:
    """Return by date what is overdue or falls due, now or as of another time."""
    return work_of(conn, within_days, at, site).items


def work_of(conn: Connection, within_days: int, at: datetime | None, site: str | None) -> Work:
    """Return the work list, with a warning if computing is behind for any of its drives."""
    check_days(within_days)
    check_site(conn, site)
    if at is None:
        statuses = list_statuses(conn, DriveFilter(site=site)).statuses()
    else:
        statuses = [status for status in statuses_of(conn, at=at) if site in (None, status.site)]
    behind = [status.name for status in statuses if status.cause("computing_behind")]
    warnings = [phrase("list_behind", count=len(behind), name=name) for name in behind[:1]]
    return Work(due_within(statuses, within_days), sentences(warnings))
