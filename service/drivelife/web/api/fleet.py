"""Applying a fleet file, and the models that it can name."""

from typing import Annotated

from fastapi import Query

from drivelife.fleet.document import decode
from drivelife.fleet.listing import ModelSummary, list_models
from drivelife.model.fleet import Plant
from drivelife.record.apply import Applied, apply_fleet
from drivelife.setup.problems import setup_problems
from drivelife.store.fleet import load_plant
from drivelife.store.queries import Connection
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
    force: bool = False
    """Whether it may undo edits made in the browser. Otherwise that is refused with 409."""
    by: Label | None = None


class ModelQuery(Parameters):
    q: Label | None = None
    """An order code, a size such as `40x10`, or a part of a name, part number or maker."""
    maker: Label | None = None
    diameter: Label | None = None
    """The nominal diameter, in mm or with a unit."""
    lead: Label | None = None
    """In mm or with a unit."""

    def models(self, conn: Connection) -> list[ModelSummary]:
        """Return the built-in models and the fleet's own that match."""
        own = (load_plant(conn) or Plant()).models
        return list_models(own, self.q, maker=self.maker, diameter=self.diameter, lead=self.lead)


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
    by = visitor.actor(query.by)
    return apply_fleet(conn, fleet, by=by, since=since, correct=query.correct, force=query.force)


@router.get("/problems")
def read_problems(conn: Conn) -> Page[str]:
    """What is wrong with the service, as the top of every page says it.

    That is a failing alert route or integration, a fleet file that was held back, a zone without a
    collector, or an unconfirmed certificate.
    """
    return whole(setup_problems(conn))


@router.get("/models")
def read_models(conn: Conn, query: Annotated[ModelQuery, Query()]) -> Page[ModelSummary]:
    """The catalogue models and the fleet's own, with the edition that each is from."""
    return whole(query.models(conn))
