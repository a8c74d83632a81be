"""Puts questions to a drivelife. Each release runs this too, so it uses no name that has moved."""

import asyncio
import hashlib
import json
import shlex
from functools import cached_property

import httpx
import numpy as np
from psycopg import sql

from drivelife.store.migrate import known_migrations
from drivelife.store.samples import read_blocks
from drivelife.times import END_OF_TIME_US
from drivelife.web.app import create_app
from drivelife.web.service import Settings
from tests.support.commands import run_cli


class Asker:
    """Commands reach the database that the environment names, which must be this one."""

    def __init__(self, database, conn, token=None):
        self.database, self.conn, self.token = database, conn, token

    def ask(self, question):
        """Return the answer as JSON values. The question's first word says whom it is for."""
        match shlex.split(question):
            case ["drivelife", *arguments]:
                return run_cli(*arguments, "--json").json
            case ["GET", path]:
                return self.request("GET", path, self.token).raise_for_status().json()
            case ["SELECT", *_]:
                rows = self.conn.execute(f"SELECT to_json(found) FROM ({question}) AS found")
                return [row for (row,) in rows]
            case ["samples", drive, signal]:
                return _samples(read_blocks(self.conn, drive, 0, END_OF_TIME_US, [signal])[signal])
        raise ValueError(f"Nobody answers {question!r}.")

    def request(self, method, path, token=None, **options):
        """Return the web application's response, without a socket."""

        async def send():
            transport = httpx.ASGITransport(self._app)
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            async with httpx.AsyncClient(transport=transport, headers=headers) as client:
                return await client.request(method, f"http://localhost{path}", **options)

        return asyncio.run(send())

    @cached_property
    def _app(self):
        return create_app(self.database, Settings())


def table_contents(conn, table, columns):
    """Return the number and a digest of a table's rows, but for what a restore logs of itself."""
    query = sql.SQL("SELECT ROW({})::text FROM {} WHERE {}").format(
        sql.SQL(", ").join(map(sql.Identifier, columns)),
        sql.Identifier("drivelife", table),
        sql.SQL("action <> 'restore'" if table == "audit" else "true"),
    )
    rows = sorted(row for (row,) in conn.execute(query))
    return {"rows": len(rows), "digest": _digest(json.dumps(rows).encode())}


def migration_digests():
    """Return a digest of each migration by its file's name, whatever the line endings."""
    return {
        migration.file.name: _digest(migration.file.read_bytes().replace(b"\r\n", b"\n"))
        for migration in known_migrations()
    }


def _samples(blocks):
    """Sum up a signal's raw samples, however they are cut into blocks."""
    times_us = np.concatenate([block.times_us for block in blocks]).astype("<i8")
    values = np.concatenate([block.values for block in blocks]).astype("<f8")
    return {
        "count": len(values),
        "covered_us": sum(int(block.end_us - block.start_us) for block in blocks),
        "digest": _digest(times_us.tobytes() + values.tobytes()),
    }


def _digest(data):
    return hashlib.sha256(data).hexdigest()
