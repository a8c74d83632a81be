"""Alerts fit their service, and one that is refused holds up no other."""

import json
import threading
from urllib.parse import parse_qs

import pytest
from apprise.plugins import N_MGR

from drivelife.alerts.channel import fit_of, send
from drivelife.alerts.delivery import AlertSender
from drivelife.alerts.messages import messages_for
from drivelife.alerts.overview import recent_alerts, route_states
from drivelife.alerts.raising import AlertEvaluator
from drivelife.model.alerts import Message, Waiting
from drivelife.model.fleet import Plant
from tests.support.planning import greased, store_fleet
from tests.support.plant_systems import answering

SERVICES = {
    f"discord://{'1' * 18}/{'a' * 64}": ("content", 2000),
    "tgram://123456789:abcdefg_hijklmnop/4711": ("text", 4096),
    f"pover://{'u' * 30}@{'t' * 30}": ("message", 1024),
}


def waiting(count, topic, name):
    text = f"{name} drive-{{}}.: due now. http://127.0.0.1:8000/drives/ram"
    return [
        Waiting(n, topic, "critical", f"{name}: overdue", text.format(n), text.format(n), None, [])
        for n in range(count)
    ]


@pytest.mark.parametrize("url", SERVICES, ids=lambda url: url.partition(":")[0])
@pytest.mark.parametrize(
    ("count", "topic", "name"),
    [(60, "lubrication", "Press <1> & 🔩" * 9), (300, "data", "Press"), (1, "life", "🔩" * 3000)],
    ids=["many", "outage", "long"],
)
def test_every_message_fits_its_service_in_one_piece(monkeypatch, url, count, topic, name):
    (field, limit), texts = SERVICES[url], []

    def service(method, path, headers, body):
        is_json = "json" in headers["Content-Type"]
        texts.append(json.loads(body)[field] if is_json else parse_qs(body.decode())[field][0])
        return 200, {"ok": True}

    plugin = N_MGR[url.partition(":")[0]]
    messages = messages_for(waiting(count, topic, name), Plant(), fit_of(url))
    with answering(service) as local:
        monkeypatch.setattr(plugin, "notify_url", f"{local}/")
        monkeypatch.setattr(plugin, "request_rate_per_sec", 0)
        assert [send(url, message).problem for message in messages] == [None] * len(texts)
    assert sorted(n for message in messages for n in message.alert_ids) == list(range(count))
    assert max(len(text.encode("utf-16-le")) // 2 for text in texts) <= limit
    assert all("http://127.0.0.1:8000/" in text for text in texts)
    if topic == "lubrication":
        assert all(f"drive-{n}." in "".join(texts) for n in range(count))


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setattr(N_MGR["mqtt"], "enabled", False)
    message = Message(title="t", body="b", severity="notice")
    assert "needs paho-mqtt" in send("mqtt://127.0.0.1:1/topic", message).problem


@pytest.mark.parametrize(("refuses", "given_up"), [("d03", 1), ("d", 0)])
def test_a_refused_alert_is_singled_out_and_given_up_only_if_the_route_takes_others(
    database, connection, refuses, given_up
):
    taken = []

    def service(method, path, headers, body):
        if refuses.encode() in body:
            return 400, {}
        taken.append(body.decode())
        return 200, {}

    with answering(service) as url:
        drives = {f"d{n:02}": greased(40) for n in range(14)}
        store_fleet(connection, drives, alerts=[{"url": url.replace("http", "json")}])
        evaluator, sender = AlertEvaluator(), AlertSender(database, threading.Event())
        for _ in range(7):
            evaluator.run_once(connection)
            sender.dispatch(connection, evaluator.plant)
            sender.wait(60)
            connection.execute("UPDATE alert_route SET retry_at = NULL")
    (state,) = route_states(connection)
    assert (state.given_up, state.pending) == ((1, 0) if given_up else (0, 14))
    assert [a.drive for a in recent_alerts(connection) if a.refused] == [refuses] * given_up
    if given_up:
        assert state.problem == "Alert route 1 (json) has refused 1 alert for good."
        assert [d for d in drives if sum(f"drives/{d}" in text for text in taken) != 1] == [refuses]


def test_a_refusal_that_looks_like_an_outage_blocks_no_later_alert(database, connection):
    taken = []

    def service(method, path, headers, body):
        taken.extend([] if b"d03" in body else [body.decode()])
        return (403 if b"d03" in body else 200), {}

    with answering(service) as url:
        evaluator, sender = AlertEvaluator(), AlertSender(database, threading.Event())
        for count, rounds in ((12, 1), (13, 6)):
            drives = {f"d{n:02}": greased(40) for n in range(count)}
            store_fleet(connection, drives, alerts=[{"url": url.replace("http", "json")}])
            for _ in range(rounds):
                evaluator.run_once(connection)
                sender.dispatch(connection, evaluator.plant)
                sender.wait(60)
                connection.execute("UPDATE alert_route SET retry_at = NULL")
    assert [d for d in drives if sum(f"drives/{d}" in text for text in taken) != 1] == ["d03"]
