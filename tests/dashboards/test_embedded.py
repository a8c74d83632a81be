"""Grafana on the embedded database, which admits the read-only role alone."""

import socket

import psycopg
import pytest

from drivelife.store.database import open_database
from tests.support.grafana_server import TOKEN, running_grafana
from tests.support.planning import greased, store_fleet
from tests.support.waiting import free_port, is_listening


@pytest.mark.slow
def test_a_push_does_all_the_rest_once_the_setting_is_made(cli, home, monkeypatch):
    monkeypatch.setenv("GRAFANA_TOKEN", TOKEN)
    monkeypatch.delenv("DRIVELIFE_READER_PASSWORD", raising=False)
    port = free_port()
    with running_grafana() as grafana, open_database(home / "demo") as running:
        grafana.database_password = None
        push = ("grafana", "push", "--demo", "--url", grafana.url)
        assert running.name == f"the embedded database in {home / 'demo'}"
        assert "set DRIVELIFE_READER_LISTEN" in cli(*push).stderr
        with socket.create_server(("127.0.0.1", 0)) as taken:
            monkeypatch.setenv("DRIVELIFE_READER_LISTEN", str(taken.getsockname()[1]))
            assert "cannot listen" in cli(*push).stderr
        monkeypatch.setenv("DRIVELIFE_READER_LISTEN", str(port))
        assert cli(*push).code == 0
        source = grafana.objects["datasources"]["drivelife"]
        monkeypatch.delenv("DRIVELIFE_READER_LISTEN")
        assert running.name in cli("grafana", "push", "--url", grafana.url).stdout
        assert grafana.objects["datasources"]["drivelife"] == source

        with running.connect() as conn:  # whoever used the database before carries on
            store_fleet(conn, {"ram": greased(1)})
            conn.execute("CREATE ROLE other LOGIN PASSWORD 'other'")
            assert conn.execute("SHOW listen_addresses").fetchone() == ("127.0.0.1",)
        url = f"postgresql://{source['url']}/{source['jsonData']['database']}"
        login = {"user": source["user"], "password": source["secureJsonData"]["password"]}
        with psycopg.connect(url, **login) as reader:
            assert reader.execute("SELECT drive FROM drivelife_views.drives").fetchall() == [
                ("ram",)
            ]
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.execute("SELECT FROM drivelife.token")
        other = {"user": "other", "password": "other"}
        for wrong in (
            {"password": "wrong"},
            {"password": ""},
            {"user": "drivelife"},
            other,
            {"dbname": "template1"},
        ):
            with pytest.raises(psycopg.OperationalError, match=r"password|pg_hba"):
                psycopg.connect(url, **login | wrong)
    with open_database(home / "demo"):
        assert not is_listening(port)


@pytest.mark.parametrize("setting", ["yes", "0", "65536", "db.example:5433", "127.0.0.1"])
def test_a_wrong_setting_is_explained(cli, monkeypatch, setting):
    monkeypatch.setenv("DRIVELIFE_READER_LISTEN", setting)
    result = cli("status")
    assert (result.code, "as a port, like 5433" in result.stderr) == (2, True)
