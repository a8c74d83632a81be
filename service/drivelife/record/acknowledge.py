"""Acknowledging events, one or many."""

from itertools import groupby

from drivelife.errors import NotFoundError
from drivelife.record.checks import check_text
from drivelife.status.refresh import refresh_statuses
from drivelife.store import audit, events, fleet
from drivelife.store.events import Event, EventFilter
from drivelife.store.places import check_site
from drivelife.store.queries import Connection


def get_event(conn: Connection, event_id: int) -> Event:
    """Return an event, superseded or not, or raise."""
    which = EventFilter(ids=[event_id], superseded=None)
    if not 0 < event_id < 2**63 or not (found := events.list_events(conn, which)):
        raise NotFoundError(f"There is no event {event_id}.")
    return found[0]


def acknowledge_events(
    conn: Connection, which: EventFilter, *, by: str, note: str | None = None
) -> list[Event]:
    """Acknowledge the chosen events, and return those that were not acknowledged before."""
    by, note = check_text("name", by) or "unknown", check_text("note", note)
    if which.drive is not None:
        fleet.get_history(conn, which.drive)
    check_site(conn, which.site, which.machine)
    for event_id in which.ids or ():
        get_event(conn, event_id)
    with conn.transaction():
        done = sorted(events.acknowledge(conn, which, by, note), key=lambda e: (e.drive, e.id))
        for drive_id, own in groupby(done, key=lambda event: event.drive):
            detail = {"events": [event.id for event in own], "note": note}
            audit.record(conn, by=by, action="acknowledge", drive=drive_id, detail=detail)
    refresh_statuses(conn, sorted({event.drive for event in done}))
    return done


def acknowledge_event(
    conn: Connection, event_id: int, *, by: str, note: str | None = None
) -> Event:
    """Acknowledge an event and return it. An earlier acknowledgement stands."""
    acknowledge_events(conn, EventFilter(ids=[event_id], superseded=None), by=by, note=note)
    return get_event(conn, event_id)
