"""Whatever stalls, probes and cheap pages answer and jobs are logged."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import psutil
import pytest

from drivelife.record.changes import FIGURES_PENDING
from drivelife.store import bounds, progress, statuses
from drivelife.store.database import Database
from drivelife.store.embedded.server import EmbeddedServer
from drivelife.web import lanes, service
from drivelife.web.app import ROUTERS
from drivelife.worker.on_demand import compute_all
from tests.support.waiting import wait_until
from tests.support.web import FLEET, refusal, serving

JOB = "/api/v1/drives/ram/maintenance"
CHEAP = ("/readyz", "/metrics", "/", "/drives/ram", "/api/v1/drives", "/api/v1/drives/ram")
WAITING = """SELECT count(*) FROM pg_stat_activity
WHERE datname = current_database() AND wait_event_type = 'Lock'"""


def assert_answers(client):
    assert {path: client.get(path).status_code for path in CHEAP} == dict.fromkeys(CHEAP, 200)


@contextmanager
def half_sent(client, text):
    with socket.create_connection((client.base_url.host, client.base_url.port), 60) as peer:
        peer.sendall(text.encode())
        yield peer


def one_byte_of(method, path, kind="text/plain"):
    headers = f"Host: localhost\r\nContent-Type: {kind}\r\nContent-Length: 900"
    return f"{method} {path} HTTP/1.1\r\n{headers}\r\n\r\n-"


STALLED = [
    one_byte_of("PUT", "/api/v1/fleet"),
    one_byte_of("POST", "/api/v1/maintenance.csv"),
    one_byte_of("POST", JOB),
    one_byte_of("POST", "/api/v1/drives/ram/imports", "multipart/form-data; boundary=x"),
    one_byte_of("POST", "/drives/ram/settings", "application/x-www-form-urlencoded"),
    one_byte_of("POST", "/drives/ram/settings", "multipart/form-data; boundary=x"),
]


def test_jobs_are_logged_while_a_frozen_worker_holds_the_drive(client, database, connection):
    def log(day):
        return client.post(JOB, json={"kind": "inspected", "result": "worn", "at": day})

    with (
        database.connect() as worker,
        bounds.long_transaction(worker),
        ThreadPoolExecutor(8) as ask,
    ):
        progress.claim(worker, ["ram", "feed"])
        statuses.expire(worker, "ram")
        for answer in ask.map(log, [f"2024-01-0{n + 1}" for n in range(8)]):
            assert answer.status_code == 201
            assert answer.json()["figures_pending"]
            assert FIGURES_PENDING in answer.json()["warnings"]
        assert_answers(client)
        greased = client.post("/api/v1/drives/feed/maintenance", json={"kind": "relubricated"})
        assert (greased.json()["figures_pending"], greased.json()["warnings"]) == (False, [])
    assert progress.unfinished(connection) == ["ram"]
    compute_all(connection)
    (ram,) = (one for one in client.get("/api/v1/drives").json()["items"] if one["id"] == "ram")
    assert ram["screw"]["inspection_result"] == "worn"
    assert "computing_behind" not in [cause["code"] for cause in ram["causes"]]


def test_stalled_bodies_and_blocked_requests_take_nothing_from_others(client, database, connection):
    with ExitStack() as stack:
        for text in STALLED * 4:
            stack.enter_context(half_sent(client, text))
        assert client.put("/api/v1/fleet", content=FLEET).status_code == 200
        assert client.get("/api/v1/report.csv").status_code == 200

        ask, holder = stack.enter_context(ThreadPoolExecutor(60)), database.connect()
        with holder, bounds.long_transaction(holder):
            holder.execute("LOCK TABLE fleet_version IN SHARE MODE; LOCK TABLE import")
            holder.execute("SELECT FROM event FOR UPDATE")
            requests = [
                lambda: client.put("/api/v1/fleet", content=FLEET),
                lambda: client.get("/api/v1/imports"),
                lambda: client.post("/api/v1/events/1/acknowledge"),
            ]
            slow = [ask.submit(request) for request in requests * 15]
            places = sum(lanes.PLACES[name] for name in ("long", "reading", "changes"))
            wait_until(lambda: connection.execute(WAITING).fetchone() == (places,), "full lanes")
            assert_answers(client)
            assert client.post(JOB, json={"kind": "relubricated"}).status_code == 201
            assert not any(request.done() for request in slow)
        assert {request.result().status_code for request in slow} == {200}


def test_work_lists_are_made_one_at_a_time(client, database, connection, monkeypatch):
    def lane_of(request):
        arrived.append(request)
        return lanes.lane_of(request)

    arrived = []
    monkeypatch.setattr(service, "lane_of", lane_of)
    with (
        ThreadPoolExecutor(8) as ask,
        database.connect() as holder,
        bounds.long_transaction(holder),
    ):
        holder.execute("LOCK TABLE drive_status")
        plans = [ask.submit(client.get, path) for path in ("/plan", "/api/v1/plan") * 4]
        wait_until(lambda: len(arrived) == 8, "all requests")
        assert client.get("/readyz").status_code == 200
        wait_until(lambda: connection.execute(WAITING).fetchone() == (1,), "one at work")
    assert {plan.result().status_code for plan in plans} == {200}


def test_every_wait_for_a_client_or_a_turn_ends(database, monkeypatch):
    monkeypatch.setenv(bounds.PATIENCE_VARIABLE, "1")
    monkeypatch.setitem(lanes.PLACES, "reading", 0)
    hasty = Database(database.url)
    with ExitStack() as stack:
        stack.callback(hasty.close)
        client = stack.enter_context(serving(hasty))
        texts = ["", "GET / HTTP/1.1\r\nHost: loc", *STALLED]
        peers = [stack.enter_context(half_sent(client, text)) for text in texts]
        busy = client.get("/api/v1/imports")
        assert "try again" in refusal(busy, 503)
        assert (busy.json()["code"], busy.headers["retry-after"]) == ("busy", "5")
        answers = [peer.makefile("rb").read()[:12] for peer in peers]  # to the connection's end
    assert answers == [b"", b""] + [b"HTTP/1.1 408"] * len(STALLED)


def test_the_lanes_name_routes_that_exist(empty):
    routes = {route.path.removeprefix("/api/v1") for router in ROUTERS for route in router.routes}
    pages = {"/", "/wall", "/drives/{id}/relubricate", "/drives/{id}/log/{kind}"}
    assert {*lanes._READS, *lanes._JOBS} - routes == pages
    for page in pages:
        answer = empty.get(page.format(id="ram", kind="inspected"))
        assert answer.status_code == 200 or "no fleet has been applied" in answer.text


@pytest.mark.slow
def test_a_frozen_database_gives_503_and_then_recovers(home, monkeypatch):
    monkeypatch.setenv(bounds.PATIENCE_VARIABLE, "5")
    with EmbeddedServer(home) as server, ExitStack() as stack:
        database = Database(f"{server.url}?connect_timeout=2", server.revive)
        stack.callback(database.close)
        client, conn = stack.enter_context(serving(database)), database.connect()
        assert client.get("/").status_code == 200
        postmaster = psutil.Process(conn.info.backend_pid).parent()
        postmaster.suspend()
        frozen = [postmaster, *postmaster.children()]
        try:
            for process in frozen:
                process.suspend()
            with ThreadPoolExecutor(13) as ask:
                query = ask.submit(conn.execute, "SELECT 1")
                for answer in ask.map(client.get, ["/readyz", "/api/v1/drives"] * 6):
                    assert "does not answer" in refusal(answer, 503)
            assert "does not answer" in str(query.exception())
            assert client.get("/healthz").status_code == 200
        finally:
            for process in frozen:
                process.resume()
        wait_until(lambda: client.get("/readyz").status_code == 200, "readiness")
        assert client.get("/").status_code == 200
