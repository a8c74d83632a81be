import re

import pytest

from drivelife.errors import DatabaseUnavailableError
from drivelife.store import tokens
from drivelife.web.service import Service, Settings
from tests.support.web import FLEET, refusal, serving

LOG = "/api/v1/drives/feed/maintenance"
GREASED = {"kind": "relubricated"}
ASKING_ONLY = ("/whatif", "/whatif/duty", "/size")


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


@pytest.fixture
def secrets(empty, connection):
    empty.put("/api/v1/fleet", content=FLEET).raise_for_status()
    roles = {"kim": "maintainer", "wall": "viewer", "feed": "calendar"}
    return {role: tokens.create(connection, name, role, by="test") for name, role in roles.items()}


def operations(client):
    for path, methods in client.get("/openapi.json").json()["paths"].items():
        for method in methods:
            yield method, re.sub(r"\{\w+\}", "1", path)


def test_every_route_needs_a_token_but_the_probes(empty, secrets):
    unknown = bearer("dl_unknown")
    let_in = [p for m, p in operations(empty) if empty.request(m, p).status_code != 401]
    assert let_in == ["/healthz", "/readyz"]
    assert "valid token" in refusal(empty.get("/api/v1/drives", headers=unknown), 401)
    assert empty.get("/plan?within=7d").headers["location"] == "/sign-in?next=%2Fplan%3Fwithin%3D7d"


def test_a_viewer_changes_nothing(empty, secrets):
    viewer = bearer(secrets["viewer"])
    changes = [(m, p) for m, p in operations(empty) if m != "get" and not p.endswith(ASKING_ONLY)]
    forms = ["/drives/feed/log/inspected", "/entries/1", "/entries/1/void", "/events/acknowledge"]
    forms += ["/drives/feed/imports", "/drives/feed/imports/1/undo"]
    for method, path in [*changes, *(("post", path) for path in forms)]:
        assert empty.request(method, path, headers=viewer).status_code == 403, path
    assert empty.get("/api/v1/drives", headers=viewer).json()["total"] == 3
    assert "Relubricated now" not in empty.get("/drives/feed", headers=viewer).text


def test_a_stated_name_never_hides_the_tokens(empty, secrets):
    logged = empty.post(LOG, json=GREASED | {"by": "Ali"}, headers=bearer(secrets["maintainer"]))
    assert logged.json()["entry"]["recorded_by"] == "Ali (kim)"


def test_a_calendar_token_opens_the_feed_alone_and_is_the_only_kind_for_an_address(empty, secrets):
    assert empty.get(f"/api/v1/plan.ics?token={secrets['calendar']}").status_code == 200
    refusal(empty.get(f"/api/v1/plan?token={secrets['calendar']}"), 401)
    refusal(empty.get("/api/v1/plan", headers=bearer(secrets["calendar"])), 403)
    refusal(empty.get(f"/api/v1/plan.ics?token={secrets['maintainer']}"), 403)
    assert empty.post("/sign-in", data={"token": secrets["calendar"]}).status_code == 401


@pytest.mark.parametrize("ending", ["sign-out", "revoke"])
def test_a_session_holds_until_it_is_ended(empty, secrets, cli, ending):
    signed_in = empty.post("/sign-in", data={"token": secrets["viewer"], "next": "/plan"})
    assert signed_in.headers["location"] == "/plan"
    assert "HttpOnly" in signed_in.headers["set-cookie"]
    cookie = {"Cookie": signed_in.headers["set-cookie"].partition(";")[0]}
    assert "wall · viewer" in empty.get("/").text
    if ending == "revoke":
        assert cli("token", "revoke", "wall").code == 0
    else:
        empty.post("/sign-out")
    refusal(empty.get("/api/v1/drives", headers=cookie), 401)


def test_signing_in_leads_to_no_other_site(empty, secrets):
    for wanted in ("//other.example", "/\\other.example", "https://other.example", "/\t/other"):
        answer = empty.post("/sign-in", data={"token": secrets["viewer"], "next": wanted})
        assert answer.headers["location"] == "/"


def test_secrets_are_not_stored(empty, secrets, connection):
    empty.post("/sign-in", data={"token": secrets["viewer"]})
    tables = ("token", "session", "audit")
    stored = repr([connection.execute(f"SELECT * FROM {table}").fetchall() for table in tables])
    for secret in (*secrets.values(), empty.cookies["drivelife_session"]):
        assert secret not in stored


def test_the_token_command_creates_lists_and_revokes(empty, cli):
    secret = cli("token", "create", "kim", "--role", "maintainer").stdout.strip()
    assert empty.get("/api/v1/drives").status_code == 401
    assert empty.get("/api/v1/drives", headers=bearer(secret)).status_code == 200
    assert "already" in cli("token", "create", "kim").stderr
    assert cli("token", "create", "").code == cli("token", "revoke", "ali").code == 2
    assert "open again" in cli("token", "revoke", "kim").stdout
    (listed,) = cli("token", "list", "--json").json
    assert (listed["name"], bool(listed["revoked_at"])) == ("kim", True)


def test_a_token_from_the_environment_replaces_the_last_and_stays_revoked(connection):
    for secret in ("old", "new", "new", "old"):
        tokens.adopt(connection, "environment", secret, by="test")
    assert tokens.by_secret(connection, "old") is None
    assert tokens.by_secret(connection, "new").role == "maintainer"


def test_beyond_loopback_it_is_never_open(database):
    with serving(database, loopback=False) as client:
        refusal(client.get("/api/v1/drives"), 401)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_sites_page_changes_nothing(reader, headers):
    assert "another site" in refusal(reader.post(LOG, json=GREASED, headers=headers), 403)
    assert reader.post("/drives/feed/log/relubricated", headers=headers).status_code == 403
    assert reader.get(LOG, headers=headers).json()["total"] == 0


def test_only_our_own_host_names_are_answered(database):
    with serving(database, allowed_hosts=("*.plant.example",)) as client:
        client.put("/api/v1/fleet", content=FLEET + "public_url: https://drives.example/\n")
        ours = ["localhost:8000", "[::1]:8000", "a.plant.example", "DRIVES.example"]
        for host in [*ours, "other.example", "localhost.other.example", "192.0.2.1", "["]:
            answer = client.get("/api/v1/drives", headers={"Host": host})
            assert answer.status_code == (200 if host in ours else 400), host
        assert client.get("/healthz", headers={"Host": "other.example"}).status_code == 200


def test_without_tokens_a_proxy_does_not_open_the_fleet_to_other_machines(reader):
    for client, status in {"192.0.2.7": 401, "unknown": 401, "127.0.0.1": 200}.items():
        answer = reader.get("/api/v1/drives", headers={"X-Forwarded-For": client})
        assert answer.status_code == status, client


def test_an_allowed_host_may_be_written_with_its_port(monkeypatch):
    monkeypatch.setenv("DRIVELIFE_ALLOWED_HOSTS", "Drives.example:8443, *.plant.example")
    allowed = Settings.from_environment(loopback=True).allowed_hosts
    assert allowed == ("drives.example", "*.plant.example")


def test_what_is_presented_and_no_longer_holds_is_refused_though_loopback_is_open(
    empty, connection
):
    secret = tokens.create(connection, "wall", "viewer", by="test")
    empty.post("/sign-in", data={"token": secret})
    tokens.revoke(connection, "wall", by="test")
    assert "has ended" in refusal(empty.put("/api/v1/fleet", content=FLEET), 401)
    for page in (empty.get("/plan"), empty.post("/drives/ram/relubricate")):
        assert page.status_code == 401
        assert all(words in page.text for words in ("has ended", "Access token", "Sign out"))
    empty.post("/sign-out")
    assert empty.get("/api/v1/drives").status_code == 200
    refusal(empty.put("/api/v1/fleet", content=FLEET, headers=bearer(secret)), 401)
    refusal(empty.get(f"/api/v1/plan.ics?token={secret}"), 401)
    assert empty.get("/", headers=bearer(secret)).status_code == 401


def test_signing_out_works_while_the_database_is_down_and_holds_afterwards(
    empty, connection, monkeypatch
):
    def down(_):
        raise DatabaseUnavailableError("The database is down.")

    empty.put("/api/v1/fleet", content=FLEET + "public_url: https://drives.example\n")
    empty.post("/sign-in", data={"token": tokens.create(connection, "kim", "viewer", by="test")})
    kim = {
        "Cookie": f"drivelife_session={empty.cookies['drivelife_session']}",
        "Host": "drives.example",
    }
    with monkeypatch.context() as patch:
        patch.setattr(Service, "_borrow", down)
        page = empty.get("/", headers=kim)
        assert (page.status_code, "Sign out" in page.text) == (503, True)
        answer = empty.post("/sign-out", headers=kim)
        assert "Max-Age=0" in answer.headers["set-cookie"]
        assert empty.get(answer.headers["location"], headers=kim).status_code == 200
    refusal(empty.get("/api/v1/drives", headers=kim), 401)
