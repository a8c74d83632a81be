import sys
import threading
from contextlib import ExitStack

import pytest

from drivelife.alerts.overview import route_states
from drivelife.record.tasks import get_task
from drivelife.status.refresh import refresh_statuses
from drivelife.store import tokens
from drivelife.store.entries import list_entries
from tests.support.commands import DRIVELIFE
from tests.support.needs import REPOSITORY
from tests.support.planning import ago, greased, log, store_fleet
from tests.support.plant_systems import OrderBook, answering, integrating, process
from tests.support.waiting import free_port, wait_until
from tests.support.web import FLEET, refusal, serving


def apply(connection, drives, *integrations):
    store_fleet(connection, drives, integrations=list(integrations))
    refresh_statuses(connection)


def hurry(connection):
    """End the pauses before a retry."""
    connection.execute("UPDATE integration_message SET not_before = now()")
    connection.execute("UPDATE integration SET retry_at = NULL")


def is_settled(connection):
    return not any(state.pending or state.problem for state in route_states(connection))


@pytest.mark.slow
def test_grease_falls_due_one_order_is_opened_and_closing_it_closes_the_task(
    database, connection, receiver, monkeypatch
):
    book, book_port, bridge_port = OrderBook(), free_port(), free_port()
    bridge = {"url": f"http://127.0.0.1:{bridge_port}/", "secret": "${WEBHOOK_SECRET}", "within": 7}
    integrations = [bridge, receiver.settings(within=7)]
    ram = greased(10) | {"equipment": "10004711"}
    monkeypatch.setenv("BRIDGE_PORT", str(bridge_port))
    monkeypatch.setenv("BRIDGE_TOKEN", tokens.create(connection, "bridge", "maintainer", by="test"))
    monkeypatch.setenv("ORDERS_URL", f"http://127.0.0.1:{book_port}/orders")
    monkeypatch.setenv("POLL_S", "0.1")

    def both_sides(worker):
        stack = ExitStack()
        stack.enter_context(answering(book, book_port))
        stack.enter_context(process(sys.executable, REPOSITORY / "examples/bridge.py"))
        stack.enter_context(worker)
        return stack

    def until(condition):
        wait_until(lambda: hurry(connection) or condition(), every_s=0.1)

    store_fleet(connection, {"ram": ram}, integrations=integrations)
    book.lose_answers = {"POST"}
    with both_sides(process(*DRIVELIFE, "work")):
        until(lambda: receiver.events and is_settled(connection))
        assert book.orders == []
        ram["lubrication"]["interval"] = "9 d"
        store_fleet(connection, {"ram": ram}, integrations=integrations)
        wait_until(lambda: book.orders)  # its answer is lost, and both sides die
    (order,) = book.orders
    with both_sides(integrating(database)):  # a worker's loop, which starts faster
        until(lambda: is_settled(connection))
    assert get_task(connection, order["task"]).order == "4000"
    order.update(state="closed", closed_at=ago(minutes=5).isoformat(), closed_by="Kim")
    book.lose_answers = {"PATCH"}  # so the bridge reports the job twice
    with serving(database) as client:
        monkeypatch.setenv("DRIVELIFE_URL", str(client.base_url))
        with both_sides(integrating(database)):
            until(lambda: order["state"] == "reported" and receiver.of("task.closed"))
            until(lambda: is_settled(connection))
    assert (book.orders, book.lose_answers, order["equipment"]) == ([order], set(), "10004711")
    (job,) = list_entries(connection)
    assert (job.kind, job.order, job.recorded_by) == ("relubricated", "4000", "Kim (bridge)")
    told = {event["id"]: event for event in receiver.of("task")}.values()
    assert [event["type"] for event in told] == ["drivelife.task.opened", "drivelife.task.closed"]
    assert receiver.of("task.closed")[0]["data"]["outcome"] == "done"


def test_after_an_outage_events_come_once_in_order_with_the_ids_that_they_had(
    database, connection, receiver
):
    receiver.decide = lambda event: (503, {})
    drives = {f"d{n}": greased(40) for n in range(5)}
    apply(connection, drives, receiver.settings(within=7))
    with integrating(database, 3):
        wait_until(lambda: len(receiver.tried) >= 5)
        for drive in drives:
            log(connection, drive, "relubricated")
        receiver.decide = lambda event: (200, {})
        wait_until(
            lambda: hurry(connection) or (len(receiver.of("task")) >= 10 and is_settled(connection))
        )
    assert {event["id"] for event in receiver.tried} == {event["id"] for event in receiver.events}
    for drive in drives:
        own = [e["type"][10:] for e in receiver.events if e["data"]["drive"] == drive]
        assert own == ["task.opened", "health.changed", "task.closed", "health.changed"]


def test_a_dead_receiver_delays_no_other_and_shows_as_a_problem(
    database, connection, receiver, cli
):
    hanging, port = threading.Event(), free_port()
    with answering(lambda *_: hanging.wait() and (200, {})) as slow, serving(database) as client:
        dead = {"url": f"http://127.0.0.1:{port}/"}
        apply(connection, {"ram": greased(40)}, {"url": slow}, dead, receiver.settings())
        with integrating(database):
            wait_until(
                lambda: receiver.of("task") and route_states(connection)[1].problem, timeout_s=25
            )
            hanging.set()
        problem = "Integration 2 (http) is failing, with 2 events waiting. The receiver cannot be"
        assert problem in client.get("/").text
        assert [problem in text for text in client.get("/api/v1/problems").json()["items"]] == [
            True
        ]
        assert problem in cli("alerts", "routes").stdout
        assert problem in cli("status").stderr
        assert (
            'drivelife_alert_route_failing{route="integration-2"} 1' in client.get("/metrics").text
        )


def test_a_refused_task_holds_back_its_own_drive_alone_and_other_news_gives_way(
    database, connection, receiver
):
    def decide(event):
        return (422 if event["data"]["drive"] == "bad" or "health" in event["type"] else 200), {}

    receiver.decide = decide
    apply(connection, {"bad": greased(40), "ram": greased(40)}, receiver.settings(within=7))
    with integrating(database):
        wait_until(lambda: receiver.events)
        log(connection, "ram", "relubricated")
        wait_until(lambda: hurry(connection) or receiver.of("task.closed"))
        assert "has refused" in route_states(connection)[0].problem
        receiver.decide = lambda event: (200, {})
        wait_until(lambda: hurry(connection) or len(receiver.of("task.opened")) == 2)


@pytest.mark.parametrize(
    ("secret", "answer", "words"),
    [
        (None, None, "WEBHOOK_SECRET is not set"),
        ("hunter2!", None, "key in base64"),
        ("", None, "key in base64"),
        (..., (302, {}, ("Location", "/elsewhere")), "HTTP status 302"),
        (..., (429, {}, ("Retry-After", "120")), "HTTP status 429"),
    ],
)
def test_each_failure_has_its_sentence_and_loses_nothing(
    database, connection, receiver, monkeypatch, secret, answer, words
):
    if secret is None:
        monkeypatch.delenv("WEBHOOK_SECRET")
    elif secret is not ...:
        monkeypatch.setenv("WEBHOOK_SECRET", secret)
    receiver.decide = lambda event: answer
    apply(connection, {"ram": greased(40)}, receiver.settings())
    with integrating(database):
        assert words in wait_until(lambda: route_states(connection)[0].problem)
    assert (route_states(connection)[0].pending, bool(receiver.tried)) == (2, secret is ...)
    waits = connection.execute("SELECT retry_at > now() + '1 minute' FROM integration").fetchone()
    assert bool(waits[0]) == ("429" in words)


def test_a_fleet_sent_over_http_cannot_send_a_secret_to_a_new_host(database):
    with serving(database) as client:
        for keys in ("url: '${URL}'", "url: 'http://127.0.0.1:1', secret: '${KEY}'"):
            answer = client.put("/api/v1/fleet", content=f"{FLEET}integrations: [{{{keys}}}]")
            assert "Integration 1 has a secret" in refusal(answer, 422)
