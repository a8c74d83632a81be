"""What every request shares: the settings, and a way to the database."""

import os
import re
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Annotated, Self, TypeVar

import anyio
from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from psycopg_pool import PoolTimeout

from drivelife.store.database import Database
from drivelife.store.fleet import timezone_of
from drivelife.store.queries import Connection
from drivelife.web.sign_on_settings import SignOnSettings

T = TypeVar("T")

HOSTS_VARIABLE = "DRIVELIFE_ALLOWED_HOSTS"
_CONNECTIONS = 8
_LONG_JOBS = 2
_POOL_WAIT_S = 0.5


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How this server was started."""

    loopback: bool = True
    allowed_hosts: tuple[str, ...] = ()
    sign_on: SignOnSettings | None = None

    @classmethod
    def from_environment(cls, *, loopback: bool) -> Self:
        """Return the settings that the environment gives. A host's port does not matter."""
        names = os.environ.get(HOSTS_VARIABLE, "").lower().replace(",", " ").split()
        hosts = tuple(re.sub(r":\d+$", "", name) for name in names)
        return cls(
            loopback=loopback, allowed_hosts=hosts, sign_on=SignOnSettings.from_environment()
        )


class Service:
    """Lends connections. Requests queue for one without holding a thread that others need."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self.database = database
        self.settings = settings
        self.long_jobs = anyio.Semaphore(_LONG_JOBS)
        self.unclosed_sessions: deque[str] = deque(maxlen=10_000)
        """Those that were signed out of while the database was down."""
        self._pool = database.pool(_CONNECTIONS)
        self._turns = anyio.Semaphore(_CONNECTIONS)

    @asynccontextmanager
    async def connection(self) -> AsyncIterator[Connection]:
        """Lend a connection, to be used from a thread."""
        async with self._turns:
            conn, give_back = await run_in_threadpool(self._borrow)
            try:
                yield conn
            finally:
                give_back(conn)

    async def call(self, function: Callable[[Connection], T]) -> T:
        """Run a function that needs a connection, in a thread."""
        async with self.connection() as conn:
            return await run_in_threadpool(function, conn)

    def _borrow(self) -> tuple[Connection, Callable[[Connection], None]]:
        try:
            return self._pool.getconn(_POOL_WAIT_S), self._pool.putconn
        except PoolTimeout:
            # The pool pauses between its attempts, and does not say why they fail. A direct
            # connection raises the cause at once, or succeeds the moment the database is back.
            return self.database.connect(), Connection.close


def service_of(request: Request) -> Service:
    """Return the service that a request came to."""
    service: Service = request.app.state.service
    return service


async def _connection(request: Request) -> AsyncIterator[Connection]:
    async with service_of(request).connection() as conn:
        yield conn


async def _long_job(request: Request) -> AsyncIterator[None]:
    async with service_of(request).long_jobs:
        yield


LONG_JOB = [Depends(_long_job, scope="function")]
"""For routes that compute for seconds: they take turns, so that the pages keep answering."""

Conn = Annotated[Connection, Depends(_connection, scope="function")]


def _timezone(conn: Conn) -> str:
    return timezone_of(conn)


Zone = Annotated[str, Depends(_timezone)]
"""The fleet's time zone, in which a time without an offset is read."""
