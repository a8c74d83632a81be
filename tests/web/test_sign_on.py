"""Single sign-on in Chromium, against npm's oidc-provider, behind nginx as it is documented."""

import re
import ssl
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlencode, urlsplit

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from drivelife.errors import InputError
from drivelife.store import tokens
from drivelife.web.sign_on_settings import SignOnSettings
from tests.support.needs import REPOSITORY, need_node_modules, need_program
from tests.support.plant_systems import process
from tests.support.tls import write_certificate
from tests.support.waiting import free_port, is_listening, wait_until
from tests.support.web import fill, recording, refusal, serving, upload

VARIABLES = {
    "DRIVELIFE_OIDC_ISSUER": "https://login.example",
    "DRIVELIFE_OIDC_CLIENT_ID": "drivelife",
    "DRIVELIFE_OIDC_CLIENT_SECRET": "s3cret",
    "DRIVELIFE_OIDC_ADMINS": "controls",
    "DRIVELIFE_OIDC_MAINTAINERS": "crew, fitters",
    "DRIVELIFE_OIDC_VIEWERS": "office",
}
BUTTON = "Single sign-on"


def settings(**changes):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (
            VARIABLES | {f"DRIVELIFE_OIDC_{k}": v for k, v in changes.items()}
        ).items():
            patch.setenv(name, value)
        return SignOnSettings.from_environment()


def nginx(folder, port, upstream):
    """Run nginx on the shipped file, with only its ports and paths changed."""
    site = (REPOSITORY / "deploy/nginx/drivelife.conf").read_text()
    site = re.sub("/etc/drivelife|/var/log/nginx", str(folder), site)
    site = site.replace("listen 443", f"listen 127.0.0.1:{port}").replace(":8000", f":{upstream}")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}\n"
        f"http {{ access_log off; {temporary}\n{site} }}"
    )
    return process(need_program("nginx"), "-e", folder / "error.log", "-c", folder / "nginx.conf")


@pytest.fixture(scope="module")
def plant(database_server, tmp_path_factory):
    need_node_modules("oidc-provider")
    folder, port, provider_port = tmp_path_factory.mktemp("proxy"), free_port(), free_port()
    url, issuer = f"https://localhost:{port}", f"http://127.0.0.1:{provider_port}"
    trusting = ssl.create_default_context(cafile=write_certificate(folder)[0])
    with ExitStack() as stack:
        database = stack.enter_context(database_server.database())
        with serving(database) as client:
            fill(client)
        direct = stack.enter_context(serving(database, sign_on=settings(ISSUER=issuer)))
        stack.enter_context(nginx(folder, port, direct.base_url.port))
        script = REPOSITORY / "tests/support/oidc_provider.js"
        stack.enter_context(process("node", script, provider_port, f"{url}/sign-in/callback"))
        playwright = stack.enter_context(sync_playwright())
        browser = playwright.chromium.launch(executable_path=need_program("chromium"))
        stack.callback(browser.close)
        wait_until(lambda: is_listening(port) and is_listening(provider_port))
        yield SimpleNamespace(
            url=url,
            folder=folder,
            direct=direct,
            browser=browser,
            conn=stack.enter_context(database.connect()),
            proxied=stack.enter_context(
                httpx.Client(base_url=url, verify=trusting, trust_env=False)
            ),
        )


@pytest.fixture
def page(plant):
    expect.set_options(timeout=60_000)
    context = plant.browser.new_context(ignore_https_errors=True, base_url=plant.url)
    yield context.new_page()
    context.close()


def log_in(page, login):
    page.get_by_placeholder("Enter any login").fill(login)
    page.get_by_placeholder("and password").fill("any")
    page.get_by_role("button", name="Sign-in").click()
    page.get_by_role("button", name="Continue").click()


@pytest.mark.slow
def test_a_fitter_signs_in_logs_a_job_and_leaves_the_terminal_to_a_viewer(plant, page):
    page.goto("/drives/feed/relubricate")
    page.get_by_role("link", name=BUTTON).click()
    log_in(page, "kim+office+fitters")
    page.get_by_role("button", name="Log relubrication").click()
    expect(page.get_by_text("kim · maintainer")).to_be_visible()
    assert plant.conn.execute("SELECT recorded_by FROM entry").fetchall() == [("kim",)]
    (cookie,) = [c for c in page.context.cookies() if c["name"] == "drivelife_session"]
    assert cookie["secure"] and cookie["httpOnly"]

    page.get_by_role("button", name="Sign out").click()
    page.get_by_role("link", name=BUTTON).click()
    log_in(page, "ali+office")
    expect(page.get_by_text("ali · viewer")).to_be_visible()
    assert page.goto("/drives/feed/relubricate").status == 403

    plant.conn.execute("UPDATE session SET expires_at = now()")
    assert page.goto("/api/v1/drives").status == 401


@pytest.mark.slow
def test_someone_in_no_group_stays_out(page):
    page.goto("/sign-in/provider")
    log_in(page, "eve+canteen")
    expect(page.get_by_text("eve is in no group that may use drivelife.")).to_be_visible()
    assert page.goto("/api/v1/drives").status == 401


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changed", "words"), [("nonce", "not accepted"), ("state", "began elsewhere")]
)
def test_an_answer_to_another_attempt_signs_nobody_in(page, changed, words):
    address = urlsplit(page.request.get("/sign-in/provider", max_redirects=0).headers["location"])
    query = dict(parse_qsl(address.query)) | {changed: "other"}
    page.goto(address._replace(query=urlencode(query)).geturl())
    log_in(page, "kim+controls")
    expect(page.get_by_text(words)).to_be_visible()
    assert page.goto("/api/v1/drives").status == 401


@pytest.mark.slow
def test_tokens_and_uploads_pass_the_proxy_and_its_log_keeps_no_token(plant):
    refusal(plant.direct.get("/api/v1/drives"), 401)  # loopback is not open beside single sign-on
    calendar = tokens.create(plant.conn, "feed", "calendar", by="test")
    assert plant.proxied.get(f"/api/v1/plan.ics?token={calendar}").status_code == 200
    secret = tokens.create(plant.conn, "script", "maintainer", by="test")
    plant.proxied.headers["Authorization"] = f"Bearer {secret}"
    large = recording().replace("\n", f",{'0' * 700}\n")
    assert len(large) > 2**20  # nginx's own limit
    assert upload(plant.proxied, "feed", large, dry_run="true").is_success
    log = (plant.folder / "drivelife.log").read_text()
    assert "/api/v1/plan.ics" in log and calendar not in log


@pytest.mark.slow
def test_the_proxy_passes_on_a_clients_real_address_and_not_what_it_claims(reader, tmp_path):
    port, trusting = free_port(), ssl.create_default_context(cafile=write_certificate(tmp_path)[0])
    with nginx(tmp_path, port, reader.base_url.port):
        wait_until(lambda: is_listening(port))
        with httpx.Client(verify=trusting, trust_env=False) as client:
            claim = {"X-Forwarded-For": "192.0.2.7"}
            assert client.get(f"https://localhost:{port}/api/v1/drives", headers=claim).is_success


def test_a_provider_that_is_down_leaves_the_way_in_by_token(database):
    with serving(database, sign_on=settings(ISSUER=f"http://127.0.0.1:{free_port()}")) as client:
        answer = client.get("/sign-in/provider")
    assert (answer.status_code, "cannot be reached" in answer.text) == (502, True)
    assert "Access token" in answer.text


def test_the_highest_role_of_a_persons_groups_holds():
    roles = [
        settings().role_of({"groups": g}) for g in (["office", "controls"], "crew", ["Crew"], None)
    ]
    assert roles == ["admin", "maintainer", None, None]
    nested = settings(GROUPS_CLAIM="realm.roles", ADMINS="cn=a,ou=b;", VIEWERS="*")
    assert [nested.role_of({"realm": {"roles": [g]}}) for g in ("cn=a,ou=b", "ou=b")] == [
        "admin",
        "viewer",
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"CLIENT_ID": ""}, "needs DRIVELIFE_OIDC_CLIENT_ID"),
        ({"ISSUER": "http://login.example"}, "https address"),
        ({"ADMINS": "", "MAINTAINERS": " ", "VIEWERS": ","}, "nobody in"),
    ],
)
def test_half_a_setting_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        settings(**changes)
