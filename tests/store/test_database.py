"""Connections, and what users are told when there is none."""

import psycopg
import pytest

from drivelife.errors import DatabaseUnavailableError, InputError
from drivelife.store.database import describe_failure, open_database, parse_url
from tests.support.waiting import free_port


def test_connections_and_pooled_ones_are_set_up_alike(database):
    query = "SELECT current_schema(), current_setting('TimeZone'), current_setting('jit')"
    with database.connect() as own, database.pool().connection() as pooled:
        for conn in (own, pooled):
            assert conn.autocommit
            assert conn.execute(query).fetchone() == ("drivelife", "UTC", "off")


def test_an_unreachable_server_is_one_sentence_without_the_password(monkeypatch):
    port = free_port()
    monkeypatch.setenv("DRIVELIFE_DATABASE_URL", f"postgresql://ann:hunter2@127.0.0.1:{port}/x")
    with pytest.raises(DatabaseUnavailableError) as caught, open_database():
        pass
    assert str(caught.value) == (
        f"Cannot connect to the database at 127.0.0.1:{port}: Connection refused."
    )


def test_a_lazy_database_fails_only_when_it_is_used():
    url = f"postgresql://127.0.0.1:{free_port()}/x"
    with open_database(url=url, lazy=True) as database, pytest.raises(DatabaseUnavailableError):
        database.connect()


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:top@secret@127.0.0.1/x",
        "postgresql://ann:12/secret@127.0.0.1/x",
        "postgresql://ann:secret%zz@127.0.0.1/x",
        "postgresql://ann:secret/x",
        "mysql://ann:secret@127.0.0.1/x",
    ],
)
def test_a_malformed_url_is_refused_without_being_quoted(url):
    with pytest.raises(InputError) as caught:
        parse_url(url)
    assert "secret" not in str(caught.value)


def test_a_lost_connection_is_one_sentence_and_the_pool_recovers(database):
    with database.pool().connection() as conn, pytest.raises(psycopg.OperationalError) as caught:
        conn.execute("SELECT pg_terminate_backend(pg_backend_pid())")
    assert describe_failure(caught.value).startswith("The database is not available: ")
    assert "\n" not in describe_failure(caught.value)
    with database.pool().connection() as conn:
        assert conn.execute("SELECT 1").fetchone() == (1,)


def test_the_first_request_after_a_restart_gets_a_connection_from_a_full_pool(database, connection):
    pool = database.pool(8)
    taken = [pool.getconn() for _ in range(8)]
    for conn in taken:
        pool.putconn(conn)
        connection.execute("SELECT pg_terminate_backend(%s, 60000)", [conn.info.backend_pid])
    with pool.connection() as conn:
        assert conn.execute("SELECT 1").fetchone() == (1,)
