"""Applying a fleet file, and the models that it can name."""

from typing import Annotated

from fastapi import Query

from drivelife.fleet.document import decode
from drivelife.fleet.listing import ModelSummary, list_models
from drivelife.model.fleet import Plant
from drivelife.record.apply import Applied, apply_fleet
from drivelife.store.fleet import load_plant
from drivelife.web.access import Maintainer
from drivelife.web.api.common import Page, RawBody, takes_file, topic, whole
from drivelife.web.inputs import Label, Moment, Parameters, in_utc
from drivelife.web.sent_fleet import read_sent_fleet
from drivelife.web.service import LONG_JOB, Conn

router = topic("Fleet")


class ApplyQuery(Parameters):
    since: Moment | None = None
    """When the change was made to the machine. Without it, history is corrected."""
    correct: bool = False
    """Confirms that a changed `screw` was described wrongly, and has not been replaced."""
    by: Label | None = None


@router.put("/fleet", dependencies=LONG_JOB, openapi_extra=takes_file("application/yaml"))
def apply_a_fleet(
    visitor: Maintainer, content: RawBody, conn: Conn, query: Annotated[ApplyQuery, Query()]
) -> Applied:
    """Stores the fleet file in the body, all or nothing. A drive that it leaves out is archived.

    It cannot read the server's files or environment. Passwords, certificates and alert routes
    with variables or options must stay as `drivelife apply` has stored them.
    """
    fleet = read_sent_fleet(conn, decode(content))
    since = in_utc(query.since, fleet.plant.timezone)
    return apply_fleet(conn, fleet, by=visitor.actor(query.by), since=since, correct=query.correct)


@router.get("/models")
def read_models(conn: Conn, q: Label | None = None) -> Page[ModelSummary]:
    """The catalogue models and the fleet's own, or those whose name or maker holds `q`."""
    return whole(list_models((load_plant(conn) or Plant()).models, q))
