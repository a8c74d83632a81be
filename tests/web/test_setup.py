"""The set-up's forms, sent as a browser sends them. A collector's searcher runs beside them."""

import html
import re

import pytest

from drivelife.collect.searches import Searcher
from drivelife.store import collectors, drafts, tokens
from drivelife.store.fleet import fleet_version, get_drive, load_plant
from tests.support import certificates
from tests.support.inboxes import web_server
from tests.support.open62541_server import Open62541Server
from tests.support.waiting import free_port, wait_until
from tests.support.web import FLEET, HOSTILE, recording, refusal

PASSWORD = "correct horse"


def values(page):
    """Return what the inputs of a page hold."""
    found = re.findall(
        r'<input (?![^>]*checkbox)[^>]*name="([^"]+)"[^>]*value="([^"]*)"', page.text
    )
    found += re.findall(
        r'<textarea [^>]*name="([^"]+)"[^>]*>(.*?)</textarea>', page.text, re.DOTALL
    )
    found += re.findall(
        r'<select [^>]*name="([^"]+)"(?:(?!</select>).)*?value="([^"]*)" selected',
        page.text,
        re.DOTALL,
    )
    return {name: html.unescape(text) for name, text in found}


def send(client, page, path=None, /, **typed):
    """Send a page's form with some fields changed, and wait out any search."""
    data = values(page) | {name.replace("__", "."): text for name, text in typed.items()}
    page = client.post(path or page.url, data=data, follow_redirects=True)
    while "refresh" in page.headers and "searches" in page.url.path:
        page = wait_until(
            lambda url=page.url: (p := client.get(url)) and "refresh" not in p.headers and p
        )
    return page


def says(page):
    return html.unescape(re.sub(r"\s+", " ", re.sub("<[^>]+>", " ", page.text)))


def everything_stored(connection):
    tables = ("fleet_version", "secret", "search", "audit", "browser_edit", "drive_version")
    return str([connection.execute(f"SELECT * FROM {table}").fetchall() for table in tables])


@pytest.fixture
def searcher(database, connection):
    collectors.renew(
        connection, "c", collectors.SpoolReport(spool_bytes=0, spool_limit_bytes=1), 600
    )
    task = Searcher(database, None)
    task.start()
    yield
    task.stop(5)


def test_every_page_of_the_set_up_needs_an_admin(client, connection):
    roles = {
        role: tokens.create(connection, role, role, by="t") for role in ("maintainer", "admin")
    }
    maintainer, admin = ({"Authorization": f"Bearer {secret}"} for secret in roles.values())
    pages = ["/setup", "/setup/shifts", "/setup/alerts", "/setup/alerts/0", "/setup/fleet.yaml"]
    pages += [
        "/drives/ram/settings",
        "/drives/spare/settings",
        "/setup/watch?drive=spare&drive=ram",
    ]
    for path in pages:
        assert client.get(path, headers=maintainer).status_code == 403, path
        page = client.get(path, headers=admin)
        assert (page.status_code, HOSTILE in page.text and "yaml" not in path) == (200, False), path
    for path in ("searches", "searches/1/trust", "searches/1/drives", "imports", "controllers/a"):
        assert client.post(f"/setup/{path}", headers=maintainer).status_code == 403, path
    assert client.put("/api/v1/fleet", content=FLEET, headers=maintainer).status_code == 200


def test_a_search_that_cannot_work_says_why_and_keeps_the_address(empty, connection, monkeypatch):
    start = empty.get("/setup")
    for address, words in (
        ("http://x", "Expected an address"),
        ("127.0.0.1:1", "No collector runs"),
    ):
        page = send(empty, start, "/setup/searches", endpoint=address)
        assert (page.status_code, words in says(page), values(page)["endpoint"]) == (
            422,
            True,
            address,
        )
    page = send(empty, start, "/setup/searches", endpoint="opc.tcp://me:s3@cret@127.0.0.1:1")
    assert (page.status_code, values(page)["endpoint"]) == (422, "127.0.0.1:1")
    assert "cret" not in page.text
    collectors.renew(
        connection, "c", collectors.SpoolReport(spool_bytes=0, spool_limit_bytes=1), 60
    )
    monkeypatch.setattr(drafts, "PATIENCE_S", 0.1)
    assert "No collector has taken" in says(
        send(empty, start, "/setup/searches", endpoint="127.0.0.1:1")
    )


@pytest.mark.slow
def test_a_password_is_kept_encrypted_for_one_address(
    empty, connection, searcher, cli, tmp_path, monkeypatch
):
    monkeypatch.setenv("PLC_PASSWORD", PASSWORD)
    dead = f"127.0.0.1:{free_port()}"
    page = send(empty, empty.get("/setup"), "/setup/searches", endpoint=dead)
    assert ("connection refused" in says(page), values(page)["endpoint"]) == (
        True,
        f"opc.tcp://{dead}",
    )

    with Open62541Server(identity=certificates.make().files(tmp_path)) as server:
        server.add(name="Ram", value=(0, 1))
        page = send(empty, page, "/setup/searches", endpoint=server.endpoint)
        assert ("Compare the fingerprint" in says(page), server.state()["sessions"]) == (True, 0)
        page = send(
            empty, page, f"{page.url}/trust", username="monitor", password="${PLC_PASSWORD}"
        )
        assert ("refuses the user name or password" in says(page), values(page)["username"]) == (
            True,
            "monitor",
        )
        page = send(empty, page, "/setup/searches", password=PASSWORD, root="no node")
        assert ("Search below:" in says(page), PASSWORD in page.text) == (True, False)
        search = send(empty, page, "/setup/searches", root="")
        assert "at least one" in says(send(empty, search, f"{search.url}/screws"))

        page = send(empty, search, f"{search.url}/screws", **{"axis-1": "true"})
        assert "a wrong unit can raise one" not in says(page)
        page = send(empty, page, f"{search.url}/drives")
        assert "Ram, screw: Give its model, or" in says(page)
        page = send(
            empty,
            page,
            f"{search.url}/drives",
            **{"0-name": "", "1-name": "${HOME}", "1-screw.lead": "5 mm"},
        )
        assert (page.status_code, values(page)["1-screw.lead"], fleet_version(connection)) == (
            422,
            "5 mm",
            0,
        )
        page = send(empty, page, f"{search.url}/drives", **{"1-screw.dynamic_rating": "20 kN"})
        assert get_drive(connection, "plc-home").name == "${HOME}"

        exported = empty.get("/setup/fleet.yaml").text
        assert (
            PASSWORD
            not in exported
            + everything_stored(connection)
            + empty.get("/setup/controllers/plc").text
        )
        assert empty.put("/api/v1/fleet", content=exported).json()["changes"] == []
        assert cli("check", "--seconds", 1, "--json").json[0]["ok"]
        page = send(empty, empty.get("/setup/controllers/plc"), remove="true")
        assert "Archive its drives first" in says(page)

    (tmp_path / "moved.yaml").write_text(exported.replace(server.endpoint, f"opc.tcp://{dead}"))
    assert "is sent nowhere else" in cli("apply", tmp_path / "moved.yaml", "--force").stderr
    page = send(empty, empty.get("/setup/controllers/plc"), endpoint=dead)
    assert "type the password again" in says(page)
    monkeypatch.setenv("DRIVELIFE_SECRET_KEY", "another key, of more than 32 characters")
    assert "cannot be read here" in cli("check").stdout


def test_a_guessed_unit_is_warned_of_where_alerts_are_sent(empty, searcher):
    empty.post("/setup/alerts/0", data={"url": "json://127.0.0.1:1/hook"})
    with Open62541Server() as server:
        search = send(empty, empty.get("/setup"), "/setup/searches", endpoint=server.endpoint)
    page = send(empty, search, f"{search.url}/screws", **{"axis-0": "true"})
    assert "a wrong unit can raise one" in says(page)


def test_a_password_from_the_environment_is_not_sent_to_a_new_address(
    empty, connection, cli, tmp_path
):
    keys = "{endpoint: 'opc.tcp://127.0.0.1:1', username: a, password: '${SECRET}'}"
    (tmp_path / "f.yaml").write_text(f"controllers: {{plc: {keys}}}\ndrives: {{}}")
    cli("apply", tmp_path / "f.yaml")
    form = empty.get("/setup/controllers/plc")
    for typed in (
        {"endpoint": "127.0.0.1:2"},
        {"endpoint": "127.0.0.1:2", "kept": "${SECRET}"},
        {"zone": "b"},
    ):
        assert "type the password again" in says(send(empty, form, **typed))
    send(empty, form, sampling="20 ms")
    controller = load_plant(connection).controllers["plc"]
    assert (controller.password, controller.sampling_s) == ("${SECRET}", 0.02)


def test_a_change_is_previewed_saved_and_guarded(client, connection):
    form, version = client.get("/drives/feed/settings"), fleet_version(connection)
    send(client, form)
    preview = send(client, form, signals__force__scale="2", preview="true")
    assert "L10, in operation 55,556 h 6,944 h" in says(preview)
    refused = send(client, preview, screw__lead="ten")
    assert ("Lead:" in says(refused), values(refused)["signals.force.scale"]) == (True, "2")
    assert "described wrongly" in says(send(client, preview, screw__lead="5 mm"))
    assert fleet_version(connection) == version

    send(client, preview)
    assert client.get("/api/v1/drives/feed").json()["usage"]["equivalent_load_n"] == pytest.approx(
        2000
    )
    assert send(client, form, name="Stale").status_code == 409
    assert "signals.force.scale: 2 by local user" in refusal(
        client.put("/api/v1/fleet", content=FLEET), 409
    )
    assert (
        client.put("/api/v1/fleet?force=true", content=FLEET).json()["changes"][0]["drive"]
        == "feed"
    )


def test_shifts_are_set_for_a_site(client, connection):
    form = client.get("/setup/shifts?site=Hall A")
    assert "Shifts:" in says(send(client, form, "/setup/shifts", schedule="Mon 25:00-26:00"))
    typed = {"schedule": "Mon-Fri 06:00-14:00\nSat 06:00-12:00", "holidays": "12-25"}
    assert "What this does to Press ram" in says(
        send(client, form, "/setup/shifts", preview="true", **typed)
    )
    send(client, form, "/setup/shifts", **typed)
    schedules = [get_drive(connection, id_).schedule for id_ in ("ram", "feed", "spare")]
    assert [one and len(one.shifts) for one in schedules] == [6, 6, None]


def test_an_alert_route_keeps_its_token_to_itself(client, connection):
    with web_server() as hook:
        url = f"{hook.url}/s3cret${{HOME}}?method=post"
        form = client.get("/setup/alerts/0")
        assert "names a file" in says(send(client, form, url=f"{hook.url}?template=/tmp/x"))
        refused = send(client, form, url=url, sites="Hall B")
        assert "nearest known is Hall A" in says(refused)
        listed = send(client, refused, sites="Hall A")
        assert "was sent" in says(client.post("/setup/alerts/1/test"))
        assert re.fullmatch(r"/hook/s3cret(\$|%24)%7BHOME%7D", hook.paths[0])
    shown = (
        refused.text
        + listed.text
        + client.get("/setup/alerts/1").text
        + client.get("/setup/fleet.yaml").text
    )
    assert "s3cret" not in shown + everything_stored(connection)
    send(client, client.get("/setup/alerts/1"), remove="true")
    assert load_plant(connection).alerts == ()


def test_a_drive_starts_from_a_trace_file_whole_or_not_at_all(empty, connection):
    def upload(text):
        return empty.post(
            "/setup/imports", files={"file": ("trace.csv", text)}, follow_redirects=True
        )

    assert "needs one channel" in says(upload("time,force\n0,1\n1,2\n"))
    form = upload(recording().replace("force,", "force [N],"))
    assert [values(form)[name] for name in ("load", "load_unit", "motion_unit")] == [
        "force",
        "N",
        "",
    ]
    typed = {
        "name": "Ram",
        "screw__dynamic_rating": "20 kN",
        "screw__lead": "10 mm",
        "motion_unit": "mm",
    }
    refused = send(empty, form, **typed, time_column="nothing")
    assert (refused.status_code, values(refused)["name"], fleet_version(connection)) == (
        422,
        "Ram",
        0,
    )
    assert "Look at the curves" in says(send(empty, refused, time_column=""))
    assert empty.get("/api/v1/drives/ram").json()["life"]["consumed"] == pytest.approx(
        900 / 8e9, rel=0.01
    )
