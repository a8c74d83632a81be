"""Listening on a port, and deciding whether that is safe."""

import asyncio
import ipaddress
import logging
import os

import uvicorn
from fastapi import FastAPI
from uvicorn.protocols.http.h11_impl import H11Protocol

from drivelife.errors import DatabaseUnavailableError, InputError
from drivelife.process.listening import listen
from drivelife.store import tokens
from drivelife.store.database import Database, open_database
from drivelife.web.app import create_app
from drivelife.web.service import Settings

log = logging.getLogger(__name__)

TOKEN_VARIABLE = "DRIVELIFE_TOKEN"
_SHORTEST_TOKEN = 24
_SHUTDOWN_S = 5


def serve_until_stopped(host: str, port: int) -> None:
    """Serve until a signal comes. On loopback, a database that is down is waited for."""
    with listen(host, port) as listener, open_database(lazy=True) as database:
        loopback = ipaddress.ip_address(listener.getsockname()[0]).is_loopback
        settings = Settings.from_environment(loopback=loopback)
        require_tokens(database, host, loopback=loopback or settings.sign_on is not None)
        _check_database(database)
        database.watch()
        app = create_app(database, settings)
        log.info("Serving on %s, port %d.", host, port)
        http_server(app).run([listener])


def http_server(app: FastAPI) -> uvicorn.Server:
    """Return a server that keeps no access log, since a calendar's address holds its token."""
    return uvicorn.Server(
        uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            lifespan="off",
            http=_impatient_protocol(app.state.service.database.bounds.silence_s),
            ws="none",
            timeout_graceful_shutdown=_SHUTDOWN_S,
        )
    )


def _impatient_protocol(silence_s: float) -> type[asyncio.Protocol]:
    class Impatient(H11Protocol):
        """Drops a client that does not finish its headers, or does not read its answer."""

        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            self._look(None)

        def connection_lost(self, exc: Exception | None) -> None:
            self._timer.cancel()
            super().connection_lost(exc)

        def _look(self, before: object) -> None:
            unsent = self.transport.get_write_buffer_size()
            is_clients_turn = unsent or self.cycle is None or self.cycle.response_complete
            now = (self.cycle, unsent) if is_clients_turn else None
            self._timer: asyncio.TimerHandle = self.loop.call_later(silence_s, self._look, now)
            if now is not None and now == before:
                self.transport.abort()

    return Impatient


def _check_database(database: Database) -> None:
    """Refuse a schema that we do not know now, and not with every request."""
    try:
        database.connect().close()
    except DatabaseUnavailableError as error:
        log.warning("%s Requests get 503 until it answers.", error)


def require_tokens(database: Database, host: str, *, loopback: bool) -> None:
    """Take over the environment's token, and refuse to go beyond loopback without any."""
    secret = os.environ.get(TOKEN_VARIABLE, "").strip()
    if secret and not (len(secret) >= _SHORTEST_TOKEN and secret.isascii()):
        raise InputError(f"{TOKEN_VARIABLE} needs at least {_SHORTEST_TOKEN} ASCII characters.")
    if loopback and not secret:
        return
    with database.connect() as conn:
        if secret:
            tokens.adopt(conn, "environment", secret, by=TOKEN_VARIABLE)
        if not loopback and not tokens.any_for_people(conn):
            raise InputError(
                f"Serving on {host} lets other machines in, so it needs a token: run "
                f"`drivelife token create NAME --role maintainer`, or set {TOKEN_VARIABLE}."
            )
