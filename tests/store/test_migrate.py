"""Migrations: each once, all or none, and never backwards."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from drivelife.store.database import Database, open_database
from drivelife.store.migrate import SchemaError, applied_numbers, known_migrations, migrate


@pytest.fixture
def empty(database_server):
    with database_server.empty_database() as url:
        yield Database(url)


def write(folder, **scripts):
    for name, script in scripts.items():
        (folder / f"{name[1:]}_step.sql").write_text(script)
    return known_migrations(folder)


def test_no_two_migrations_share_a_number():
    numbers = [migration.number for migration in known_migrations()]
    assert len(numbers) == len(set(numbers)) > 0


def test_an_upgrade_applies_what_is_missing_and_keeps_the_data(empty, tmp_path):
    with empty.connect(migrated=False) as conn:
        migrate(conn, write(tmp_path, m0001="CREATE TABLE t AS SELECT '50%' AS a"))
        migrate(conn, write(tmp_path, m0002="ALTER TABLE t ADD b int DEFAULT 2"))
        migrate(conn, known_migrations(tmp_path))
        assert conn.execute("SELECT * FROM drivelife.t").fetchall() == [("50%", 2)]
        assert applied_numbers(conn) == {1, 2}


def test_a_failed_migration_changes_nothing(empty, tmp_path):
    migrations = write(tmp_path, m0001="CREATE TABLE t ()", m0002="SELECT 1 / 0")
    with empty.connect(migrated=False) as conn:
        with pytest.raises(psycopg.errors.DivisionByZero):
            migrate(conn, migrations)
        assert conn.execute("SELECT to_regnamespace('drivelife')").fetchone() == (None,)


def test_processes_that_start_together_migrate_once(empty):
    def versions(_):
        with Database(empty.url).connect() as conn:
            return applied_numbers(conn)

    with ThreadPoolExecutor(3) as pool:
        seen = list(pool.map(versions, range(3)))
    assert seen == [{migration.number for migration in known_migrations()}] * 3


def test_a_newer_schema_is_refused(connection):
    connection.execute("INSERT INTO schema_migration (number, name) VALUES (9999, 'future')")
    with pytest.raises(SchemaError, match=r"version 9999.*upgrade drivelife"), open_database():
        pass


def test_timescaledb_is_used_exactly_where_the_server_has_loaded_it(connection):
    (libraries,) = connection.execute("SHOW shared_preload_libraries").fetchone()
    extensions = [name for (name,) in connection.execute("SELECT extname FROM pg_extension")]
    assert ("timescaledb" in extensions) == ("timescaledb" in libraries)
