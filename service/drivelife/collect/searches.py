"""Searches controllers for axes when a page asks, since the web server may not reach them."""

import asyncio
import logging
import threading
from dataclasses import replace
from queue import SimpleQueue

from cryptography import x509

from drivelife.collect.periodic import PeriodicTask
from drivelife.collect.pins import mirror_pins
from drivelife.collect.sources import source_of
from drivelife.discovery.certificates import summarise
from drivelife.discovery.find import discover
from drivelife.discovery.profiles import known_profiles
from drivelife.errors import DrivelifeError
from drivelife.model.search import Answer, Request, Shown
from drivelife.store import drafts, secrets
from drivelife.store.database import Database
from drivelife.store.queries import Connection
from drivelife_connectors.errors import ConnectorError
from drivelife_connectors.opcua import pki
from drivelife_connectors.opcua.certificates import der_of
from drivelife_connectors.opcua.errors import RefusedError, explain
from drivelife_connectors.opcua.probe import offered_chains, strongest

log = logging.getLogger(__name__)

_PERIOD_S = 0.5
_AT_ONCE = 3


class Searcher(PeriodicTask):
    """Takes its zone's searches from the database. Each runs on a thread, beside the collecting."""

    def __init__(self, database: Database, zone: str | None) -> None:
        super().__init__(database, _PERIOD_S)
        self._zone = zone
        self._running = 0
        self._answers: SimpleQueue[tuple[str, Answer]] = SimpleQueue()

    def step(self, connection: Connection) -> None:
        self.finish(connection)
        if self._running < _AT_ONCE and (search := drafts.take(connection, self._zone)):
            controller = search.request.controller
            mirror_pins(connection, [controller])
            sealed = secrets.sealed_of(connection, controller.password)
            self._running += 1
            threading.Thread(target=self._search, args=(search, sealed), daemon=True).start()

    def finish(self, connection: Connection) -> None:
        while not self._answers.empty():
            self._running -= 1
            drafts.answer(connection, *self._answers.get())

    def failed(self, sentence: str) -> None:
        log.debug("No search was taken. %s", sentence)

    def _search(self, search: drafts.Search, sealed: str | None) -> None:
        try:
            answer = asyncio.run(_answer(search.request, sealed))
        except Exception as error:
            log.exception("The search of %s failed.", search.request.controller.endpoint)
            answer = Answer(
                problem=f"The collector met an internal error ({type(error).__name__})."
            )
        self._answers.put((search.id, answer))


async def _answer(request: Request, sealed: str | None) -> Answer:
    """Go as far as trust and login allow. Nothing is sent to a server that nobody has accepted."""
    answer = Answer()
    try:
        async with asyncio.timeout(drafts.LONGEST_SEARCH_S):
            offers = await offered_chains(source_of(replace(request.controller, password=None)))
            answer = Answer(offers=[*offers])
            source = source_of(request.controller, sealed=sealed)
            if request.choose_security:
                source = replace(source, security=_best(answer.offers))
            answer = replace(answer, security=source.security)
            if source.security != "none":
                answer = replace(answer, ours=_shown(pki.identity_of(source).certificate))
            chain = offers.get(source.security) if answer.ours or source.username else None
            if chain and not pki.is_trusted(source, *chain):
                if not pki.may_be_accepted(source, *chain):
                    pki.require_trust(source, *chain)
                return replace(answer, untrusted=_shown(chain[0]))
            return replace(answer, discovery=await discover(source, known_profiles(), request.root))
    except (DrivelifeError, ConnectorError) as error:
        return replace(answer, problem=str(error))
    except TimeoutError as error:
        return replace(answer, problem=str(explain(error)))


def _best(offers: list[str]) -> str:
    if best := strongest(offers) or ("none" if "none" in offers else None):
        return best
    if offers:
        raise RefusedError(
            f"The controller has only the deprecated {offers[0]}: choose it by name."
        )
    raise RefusedError("The controller offers no security that is supported.")


def _shown(certificate: x509.Certificate) -> Shown:
    return Shown(der=der_of(certificate).hex(), summary=summarise(certificate))
