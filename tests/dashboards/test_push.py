"""`grafana push`, against a local server that follows Grafana's documented API."""

import copy
import socket

import pytest

from drivelife_dashboards.client import Grafana
from drivelife_dashboards.errors import GrafanaError
from tests.support.grafana_server import TOKEN, running_grafana
from tests.support.waiting import free_port


@pytest.fixture
def grafana(monkeypatch):
    monkeypatch.setenv("GRAFANA_TOKEN", TOKEN)
    monkeypatch.setenv("DRIVELIFE_READER_PASSWORD", "right")
    monkeypatch.setenv("DRIVELIFE_DATABASE_URL", "postgresql://owner:hunter2@127.0.0.1:6543/plant")
    with running_grafana() as server:
        yield server


@pytest.fixture
def push(grafana, cli):
    return lambda *options, url=None: cli("grafana", "push", "--url", url or grafana.url, *options)


def test_a_push_installs_everything_and_a_second_changes_nothing(grafana, push):
    assert push().code == 0
    first = copy.deepcopy(grafana.objects)
    assert {kind: len(each) for kind, each in first.items()} == {
        "folders": 1,
        "datasources": 1,
        "dashboards": 5,
        "groups": 1,
    }
    assert push().code == 0
    assert grafana.objects == first
    assert grafana.rules_are_locked is False


def test_grafana_gets_our_database_but_only_the_readers_credentials(grafana, push):
    result = push()
    source = grafana.objects["datasources"]["drivelife"]
    assert (source["url"], source["jsonData"]["database"]) == ("127.0.0.1:6543", "plant")
    assert (source["user"], source["secureJsonData"]) == ("drivelife_reader", {"password": "right"})
    assert "hunter2" not in str(grafana.objects)
    assert "right" not in result.stdout


def test_without_a_password_a_working_data_source_is_kept(grafana, push, monkeypatch):
    push("--database-address", "db:5432")
    monkeypatch.delenv("DRIVELIFE_READER_PASSWORD")
    assert "Warning" not in push().stdout
    assert grafana.objects["datasources"]["drivelife"]["url"] == "db:5432"


def test_without_a_password_a_first_push_says_what_is_left_to_do(grafana, push, monkeypatch):
    monkeypatch.delenv("DRIVELIFE_READER_PASSWORD")
    result = push()
    assert (result.code, len(grafana.objects["dashboards"])) == (0, 5)
    assert "Set DRIVELIFE_READER_PASSWORD and push again" in result.stdout


def test_grafana_may_live_under_a_path(grafana, push):
    grafana.prefix = "/tools/grafana"
    assert push(url=f"{grafana.url}/tools/grafana/").code == 0
    assert "does not answer like Grafana" in push().stderr


def test_a_folder_that_another_push_made_meanwhile_is_used(grafana, push):
    push()
    grafana.forced["GET folders/drivelife"] = 404, {}
    assert push().code == 0


@pytest.mark.parametrize(
    ("request_", "status", "body", "words"),
    [
        ("GET folders/drivelife", 302, "", "redirects elsewhere"),
        ("GET folders/drivelife", 500, "<h1>oops</h1>", "refused to show the folder (HTTP 500)."),
        ("POST folders", 409, {"message": "title taken"}, "title taken): something else has"),
        ("POST datasources", 403, {"message": "denied"}, "needs the Admin role"),
        ("POST datasources", 400, {"message": "bad right"}, "(HTTP 400, bad ***)"),
        ("GET datasources/uid/drivelife/health", 400, {"message": "no route"}, "to the database"),
        ("POST dashboards/db", 412, {}, "save the dashboard Fleet (HTTP 412)"),
        ("POST dashboards/db", 400, {"message": "provisioned\ndashboard"}, "provisioned dashboard"),
        ("PUT v1/provisioning/folder/drivelife/rule-groups/drivelife", 400, [], "alert rules"),
    ],
)
def test_a_refusal_is_one_sentence_and_a_later_push_completes(
    grafana, push, request_, status, body, words
):
    grafana.forced[request_] = status, body
    result = push()
    assert (result.code, result.stderr.count("\n")) == (1, 1)
    assert words in result.stderr
    assert push().code == 0


@pytest.mark.parametrize(("token", "code"), [("glsa_wrong", 1), ("", 2), ("glsa_ü\nwrong", 2)])
def test_a_wrong_or_missing_token_is_named_but_not_shown(push, monkeypatch, token, code):
    monkeypatch.setenv("GRAFANA_TOKEN", token)
    result = push()
    assert result.code == code
    assert "GRAFANA_TOKEN" in result.stderr
    assert "glsa" not in result.stderr


@pytest.mark.parametrize(
    "url", ["127.0.0.1:3000", "ftp://127.0.0.1", "http://127.0.0.1:x", "http://a:secret@127.0.0.1"]
)
def test_a_malformed_url_is_wrong_usage(push, url):
    result = push(url=url)
    assert result.code == 2
    assert "secret" not in result.stderr


def test_an_unreachable_server_is_named(push):
    url = f"http://127.0.0.1:{free_port()}"
    result = push(url=url)
    assert (result.code, result.stderr) == (
        1,
        f"Cannot reach Grafana at {url}: Connection refused.\n",
    )


def test_a_server_that_never_answers_is_given_up_on():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        grafana = Grafana(f"http://127.0.0.1:{mute.getsockname()[1]}", TOKEN, timeout_s=0.1)
        with pytest.raises(GrafanaError, match=r"no answer within 0\.1 s"):
            grafana.request("GET", "folders/x", doing="look")
