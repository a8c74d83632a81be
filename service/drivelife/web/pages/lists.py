"""The pages about the whole fleet: drives, events, work, the report and the audit log."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Form, Query, Response
from pydantic import Field

from drivelife.engineering.event_kinds import EventKind, Severity
from drivelife.errors import InputError
from drivelife.model.status import WORST_FIRST
from drivelife.plan.listing import parse_within
from drivelife.plan.tasks import by_machine
from drivelife.record.acknowledge import acknowledge_events, get_event
from drivelife.status.compute import status_of
from drivelife.store.events import EventFilter, count_events, list_events
from drivelife.store.fleet import get_history, load_histories
from drivelife.store.places import check_site
from drivelife.web.access import Maintainer
from drivelife.web.api.drives import DriveQuery
from drivelife.web.api.planning import PlanQuery
from drivelife.web.api.record import read_audit_log
from drivelife.web.inputs import (
    LARGEST_PAGE,
    DrivePaging,
    Id,
    Label,
    Note,
    Parameters,
    RowId,
    in_utc,
)
from drivelife.web.pages.drive_charts import trace_plots
from drivelife.web.pages.render import Pages

router = APIRouter()

_ORDERS = {
    "health": "Worst first",
    "name": "By name",
    "-consumed": "Most life consumed",
    "reached_on": "Soonest L10",
    "-lubrication_used": "Most grease used",
    "due_on": "Soonest relubrication",
    "last_sample": "Longest silent",
}
_HORIZONS = {f"{days}d": f"{days} days" for days in (7, 14, 30, 90, 365)}
_TRACE_WINDOWS_S = (4, 20, 120, 1200)


class EventChoice(DrivePaging):
    state: Literal["all", "open", "acknowledged", "superseded"] = "all"
    site: Label | None = None
    kind: EventKind | None = None
    severity: Severity | None = None
    done: Id | None = None
    """How many events have just been acknowledged."""

    def filter(self, state: str) -> EventFilter:
        """Return the filter for these events in some state."""
        return EventFilter(
            **self.model_dump(include={"drive", "site", "kind", "severity"}),
            acknowledged={"open": False, "acknowledged": True}.get(state),
            superseded=state == "superseded",
        )


class AcknowledgementForm(Parameters):
    ids: list[Id] = Field([], max_length=LARGEST_PAGE)
    shown: list[Id] = Field([], max_length=LARGEST_PAGE)
    all_shown: bool = False
    """Named one by one, so that an event which came after the page was drawn stays open."""
    by: Label | None = None
    note: Note | None = None


@router.get("/")
def fleet(pages: Pages, query: Annotated[DriveQuery, Query()]) -> Response:
    listing = query.listing(pages.conn)
    return pages.show(
        "fleet",
        query=query,
        statuses=listing.statuses(),
        total=listing.total,
        counts=listing.counts,
        healths=WORST_FIRST,
        orders=_ORDERS if query.sort in _ORDERS else _ORDERS | {query.sort: "As the table is"},
        sites=pages.sites(),
    )


@router.get("/events")
def events(pages: Pages, query: Annotated[EventChoice, Query()]) -> Response:
    conn, which = pages.conn, query.filter(query.state)
    check_site(conn, query.site)
    found = list_events(conn, which, limit=query.limit, offset=query.offset, newest_first=True)
    drive_ids = [get_history(conn, query.drive).id] if query.drive else [e.drive for e in found]
    return pages.show(
        "events",
        query=query,
        events=found,
        total=count_events(conn, which),
        open=count_events(conn, query.filter("open")),
        names={history.id: history.latest.name for history in load_histories(conn, drive_ids)},
        sites=pages.sites(),
    )


@router.post("/events/acknowledge")
def acknowledge(
    visitor: Maintainer, pages: Pages, form: Annotated[AcknowledgementForm, Form()]
) -> Response:
    if not (ids := form.shown if form.all_shown else form.ids):
        raise InputError("No event was ticked: go back, and tick those that you have seen.")
    by = visitor.actor(form.by)
    done = acknowledge_events(pages.conn, EventFilter(ids=ids), by=by, note=form.note)
    return pages.go_to(f"/events?done={len(done)}", remember=form.by)


@router.get("/events/{id}")
def event(pages: Pages, id: RowId, window_s: Annotated[int, Query(ge=1, le=3600)] = 20) -> Response:
    found, zone = get_event(pages.conn, id), ZoneInfo(pages.zone)
    edges = {"at": found.started_at, "until": found.ended_at + timedelta(seconds=1)}
    return pages.show(
        "event",
        event=found,
        status=status_of(pages.conn, found.drive),
        plots=trace_plots(pages.conn, found, window_s),
        window_s=window_s,
        windows_s=_TRACE_WINDOWS_S,
        exclusion={key: f"{edge.astimezone(zone):%FT%T}" for key, edge in edges.items()},
    )


@router.get("/plan")
def work_list(pages: Pages, query: Annotated[PlanQuery, Query()]) -> Response:
    (items, warnings), days = query.work(pages.conn, pages.zone), parse_within(query.within)
    return pages.show(
        "plan",
        query=query,
        items=items,
        warnings=warnings,
        machines=by_machine(items),
        days=days,
        now=in_utc(query.at, pages.zone) or datetime.now(UTC),
        horizons=_HORIZONS | {query.within: f"{days} days"},
        parameters=urlencode(query.model_dump(mode="json", exclude_none=True)),
        sites=pages.sites(),
    )


@router.get("/report")
def report(pages: Pages) -> Response:
    today = datetime.now(ZoneInfo(pages.zone)).date()
    first_day = today - timedelta(days=364)
    return pages.show("report", first_day=first_day, last_day=today, sites=pages.sites())


@router.get("/audit")
def audit_log(pages: Pages, query: Annotated[DrivePaging, Query()]) -> Response:
    log = read_audit_log(pages.conn, query)
    return pages.show("audit", query=query, records=log.items, total=log.total)
