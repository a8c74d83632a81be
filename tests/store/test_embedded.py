"""The embedded server: shared, adopted and stopped, wherever its home lies."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from drivelife.errors import DatabaseUnavailableError
from drivelife.store.database import open_database
from drivelife.store.embedded.server import EmbeddedServer
from tests.support.waiting import wait_until

# A command that holds the database until its input ends.
HOLDER = """
import sys, typer
from drivelife.cli import main
from drivelife.store.database import open_database

app = typer.Typer()

@app.command()
def hold():
    with open_database():
        print("open", flush=True)
        sys.stdin.read()

main.build_app = lambda: app
main.main([])
"""


@pytest.fixture(scope="module")
def used_home(tmp_path_factory):
    """A home that is awkward in every way: private, too long for a socket, oddly named."""
    private = tmp_path_factory.mktemp("private")
    private.chmod(0o700)
    folder = private / ("Größe, 100% 'quoted' " + "x" * 120) / "my home"
    with open_database(folder) as database, database.connect() as conn:
        conn.execute("CREATE TABLE public.kept AS SELECT 'Größe' AS word")
    return folder


@pytest.fixture
def hold():
    """Starts a process that uses the database in a home."""
    holders = []

    def start(home):
        holders.append(
            subprocess.Popen(
                [sys.executable, "-c", HOLDER],
                env=os.environ | {"DRIVELIFE_HOME": str(home)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                start_new_session=True,
            )
        )
        return holders[-1]

    yield start
    for holder in holders:
        if holder.poll() is None:
            holder.communicate()


def server_of(home):
    return psutil.Process(int((home / "database/data/postmaster.pid").read_text().split()[0]))


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def word(database):
    with database.connect() as conn:
        return conn.execute("SELECT word FROM kept").fetchone()[0]


def test_data_outlives_the_server_and_the_last_user_stops_it(used_home):
    with open_database(used_home) as first:
        server = server_of(used_home)
        with open_database(used_home) as second:
            assert word(second) == "Größe"
        assert word(first) == "Größe"
        assert server_of(used_home) == server
        family = [server, *server.children()]
    assert all(has_ended(process) for process in family)


def test_only_the_owner_can_reach_the_server_and_it_is_not_root(used_home):
    with open_database(used_home) as database, database.connect() as conn:
        assert conn.execute("SHOW listen_addresses").fetchone() == ("",)
        assert server_of(used_home).uids().effective != 0
        assert (used_home / "database").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_stopped_command_leaves_no_process_and_no_traceback(used_home, hold, stop):
    holder = hold(used_home)
    assert holder.stdout.readline() == "open\n"
    server = server_of(used_home)
    os.killpg(holder.pid, stop)
    assert holder.wait(60) == 130
    assert holder.stderr.read().strip() == ""
    assert has_ended(server)


def test_the_next_command_adopts_the_server_of_a_killed_one(used_home, hold):
    holder = hold(used_home)
    assert holder.stdout.readline() == "open\n"
    server = server_of(used_home)
    holder.kill()
    holder.wait()
    with open_database(used_home) as database:
        assert word(database) == "Größe"
    wait_until(lambda: has_ended(server), "the server to end")


def test_a_server_that_dies_in_use_is_started_again(used_home):
    with open_database(used_home) as database:
        server = server_of(used_home)
        server.kill()
        wait_until(lambda: has_ended(server))
        assert word(database) == "Größe"


def test_a_pid_left_by_a_power_cut_neither_blocks_the_start_nor_gets_signalled(used_home):
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as bystander:
        (used_home / "database/data/postmaster.pid").write_text(f"{bystander.pid}\n")
        with open_database(used_home) as database:
            assert word(database) == "Größe"
        assert bystander.poll() is None


def test_commands_that_start_together_in_a_new_home_share_one_server(home, hold):
    holders = [hold(home) for _ in range(3)]
    assert [holder.stdout.readline() for holder in holders] == ["open\n"] * 3
    server = server_of(home)
    for holder in holders:
        assert not has_ended(server)
        assert holder.communicate() == ("", "")
    assert has_ended(server)


def test_ctrl_c_during_the_first_start_leaves_a_home_that_works(home, hold):
    holder = hold(home)
    wait_until((home / "database/data.new/PG_VERSION").exists, "initdb to begin")
    family = psutil.Process(holder.pid).children(recursive=True)
    os.killpg(holder.pid, signal.SIGINT)
    assert holder.wait(60) == 130
    wait_until(lambda: all(has_ended(process) for process in family), "initdb to end")
    with open_database(home) as database, database.connect() as conn:
        assert conn.execute("SHOW server_encoding").fetchone() == ("UTF8",)


def test_a_server_that_will_not_start_is_reported_with_its_own_words(used_home):
    settings = used_home / "database/data/postgresql.conf"
    before = settings.read_text()
    settings.write_text(before + "shared_buffers = plenty\n")
    try:
        with (
            pytest.raises(DatabaseUnavailableError, match=r"cannot be started .*contains errors"),
            EmbeddedServer(used_home),
        ):
            pass
    finally:
        settings.write_text(before)


def test_a_home_that_is_a_file_is_refused(home):
    home.write_text("")
    with pytest.raises(DatabaseUnavailableError, match="set DRIVELIFE_HOME"), open_database():
        pass


def test_a_named_folder_without_a_server_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("DRIVELIFE_POSTGRES_BIN", str(tmp_path))
    with pytest.raises(DatabaseUnavailableError, match="holds no server"), open_database():
        pass
