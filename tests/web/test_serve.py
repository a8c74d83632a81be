import subprocess
from contextlib import suppress

import httpx
import pytest

from drivelife.errors import InputError
from drivelife.process.listening import listen
from drivelife.web.server import require_tokens
from tests.support.commands import DRIVELIFE
from tests.support.waiting import free_port, wait_until
from tests.support.web import refusal


def test_beyond_loopback_it_needs_a_token_to_start(database, cli, monkeypatch):
    cli("token", "create", "feed", "--role", "calendar")
    with pytest.raises(InputError, match="drivelife token create"):
        require_tokens(database, "0.0.0.0", loopback=False)
    monkeypatch.setenv("DRIVELIFE_TOKEN", "short")
    with pytest.raises(InputError, match="at least 24"):
        require_tokens(database, "0.0.0.0", loopback=False)
    monkeypatch.setenv("DRIVELIFE_TOKEN", "x" * 24)
    require_tokens(database, "0.0.0.0", loopback=False)
    assert cli("token", "list", "--json").json[-1]["name"] == "environment"


def test_it_answers_503_while_the_database_is_down_and_then_recovers(
    empty, connection, database_server
):
    name = connection.info.dbname
    assert empty.get("/readyz").status_code == 200
    database_server.execute(
        f"ALTER DATABASE {name} ALLOW_CONNECTIONS false",
        f"SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = '{name}'",
    )
    assert "database" in refusal(empty.get("/api/v1/drives"), 503)
    refusal(empty.get("/readyz"), 503)
    page = empty.get("/")
    assert (page.status_code, page.headers["retry-after"]) == (503, "5")
    assert "Cannot connect" in page.text
    assert empty.get("/healthz").json() == {"status": "ok"}
    database_server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert empty.get("/api/v1/drives").status_code == 200


@pytest.mark.slow
def test_the_command_serves_until_it_is_stopped(database):
    port = str(free_port())

    def answers():
        with suppress(httpx.TransportError):
            return httpx.get(f"http://127.0.0.1:{port}/", trust_env=False, timeout=60)

    command = [*DRIVELIFE, "serve", "--port", port]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert "No drives yet" in wait_until(answers, "the pages", 120).text
        finally:
            server.terminate()
        assert "Traceback" not in server.communicate(timeout=60)[1]
    assert server.returncode == 0


@pytest.mark.slow
def test_a_port_in_use_gets_one_sentence(database):
    with listen("127.0.0.1", 0) as taken:
        command = [*DRIVELIFE, "serve", "--port", str(taken.getsockname()[1])]
        result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 1
    assert result.stderr.endswith("choose another with --port.\n")
