"""On a real Mosquitto."""

import getpass
import json
import subprocess
import sys
from contextlib import contextmanager

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from drivelife.alerts.channel import send
from drivelife.alerts.overview import route_states
from drivelife.model.alerts import Message
from drivelife.status.refresh import refresh_statuses
from tests.support.needs import need_program
from tests.support.planning import greased, log, store_fleet
from tests.support.plant_systems import integrating, process
from tests.support.tls import write_certificate
from tests.support.waiting import free_port, is_listening, wait_until

pytestmark = pytest.mark.slow
RAM = greased(40) | {"site": "Hall A/B", "machine": "Press #1"}
TOPIC = "plant/screws/Hall A_B/Press _1/ram"
WORKERS_LOOP = """
import threading
from drivelife.integrations.service import run_integrations
from drivelife.store.database import open_database
with open_database() as database:
    run_integrations(database, threading.Event(), period_s=0.05)
"""


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def mosquitto(tmp_path, port):
    @contextmanager
    def running(*more):
        lines = [f"user {getpass.getuser()}", "per_listener_settings true"]
        lines += [f"listener {port} 127.0.0.1", "allow_anonymous true", *more]
        (tmp_path / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        with process(need_program("mosquitto"), "-c", tmp_path / "mosquitto.conf"):
            wait_until(lambda: is_listening(port), "Mosquitto")
            yield

    return running


@contextmanager
def subscribed(port):
    """Yield every topic's latest message."""
    latest, ready = {}, []
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_message = lambda _c, _d, message: latest.update({message.topic: message})
    client.on_subscribe = lambda *_: ready.append(True)
    client.connect("127.0.0.1", port)
    client.subscribe("#", qos=1)
    client.loop_start()
    try:
        wait_until(lambda: ready)
        yield latest
    finally:
        client.disconnect()
        client.loop_stop()


def payload(latest, topic):
    return latest[topic].payload.decode() if topic in latest else ""


def test_statuses_are_retained_across_a_broker_restart_and_a_killed_worker_says_offline(
    connection, mosquitto, port
):
    url = f"mqtt://127.0.0.1:{port}/plant/screws"
    store_fleet(connection, {"ram": RAM}, integrations=[{"url": url, "within": 7}])
    refresh_statuses(connection)
    with process(sys.executable, "-c", WORKERS_LOOP) as worker:
        with mosquitto(), subscribed(port) as latest:
            status = json.loads(wait_until(lambda: payload(latest, f"{TOPIC}/status")))
            assert (status["id"], status["health"]) == ("ram", "maintenance_required")
            wait_until(lambda: not route_states(connection)[0].pending)
        wait_until(lambda: route_states(connection)[0].problem)
        connection.execute("UPDATE integration SET retry_at = 'infinity'")  # until we listen
        log(connection, "ram", "relubricated")
        wait_until(lambda: route_states(connection)[0].pending == 2)
        with mosquitto(), subscribed(port) as latest:
            connection.execute("UPDATE integration SET retry_at = NULL")
            wait_until(lambda: "health.changed" in payload(latest, f"{TOPIC}/events"))
            wait_until(lambda: payload(latest, f"{TOPIC}/status"))
            wait_until(lambda: not route_states(connection)[0].problem)
            with subscribed(port) as later:
                wait_until(lambda: len(later) == 2)
            assert payload(later, "plant/screws/state") == "online"
            assert later[f"{TOPIC}/status"].retain
            assert json.loads(payload(later, f"{TOPIC}/status"))["lubrication"]["used"] < 0.01
            worker.kill()
            wait_until(lambda: payload(latest, "plant/screws/state") == "offline")


def test_a_drive_that_moves_or_leaves_takes_its_status_along(database, connection, mosquitto, port):
    def apply(drives, integrations=({"url": f"mqtt://127.0.0.1:{port}"},)):
        store_fleet(connection, drives, integrations=integrations)
        refresh_statuses(connection)

    def shown():
        return {t for t in list(latest) if t.endswith("/status") and latest[t].payload}

    with mosquitto(), subscribed(port) as latest, integrating(database, 2):
        apply({"ram": {}, "lift": {}})
        wait_until(lambda: shown() == {"drivelife/-/-/ram/status", "drivelife/-/-/lift/status"})
        apply({"ram": {"site": "B"}})
        wait_until(lambda: shown() == {"drivelife/B/-/ram/status"})
        apply({"ram": {"site": "B"}}, ())
        wait_until(lambda: not shown() and payload(latest, "drivelife/state") == "offline")


def test_tls_and_the_password_are_checked(database, connection, mosquitto, tmp_path, monkeypatch):
    (certificate, key), secure, users = write_certificate(tmp_path), free_port(), tmp_path / "users"
    subprocess.run(
        [need_program("mosquitto_passwd"), "-c", "-b", users, "kim", "p@ss/word"], check=True
    )
    settings = [f"certfile {certificate}", f"keyfile {key}", f"password_file {users}"]
    url = f"mqtts://kim@127.0.0.1:{secure}"
    store_fleet(connection, {"ram": {}}, integrations=[{"url": url, "secret": "${MQTT_PASSWORD}"}])
    refresh_statuses(connection)

    def state():
        connection.execute("UPDATE integration SET retry_at = NULL")
        return route_states(connection)[0]

    monkeypatch.setenv("MQTT_PASSWORD", "wrong")
    with mosquitto(f"listener {secure} 127.0.0.1", *settings), integrating(database):
        wait_until(lambda: "TLS failed" in str(state().problem))
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        wait_until(lambda: "not authorized" in str(state().problem))
        monkeypatch.setenv("MQTT_PASSWORD", "p@ss/word")
        wait_until(lambda: state().last_sent_at and not state().problem)


def test_an_alert_goes_by_mqtt(mosquitto, port):
    with mosquitto(), subscribed(port) as latest:
        message = Message(title="ram: overdue", body="Relubricate.", severity="critical")
        assert send(f"mqtt://127.0.0.1:{port}/plant/alerts", message).problem is None
        assert "ram: overdue" in wait_until(lambda: payload(latest, "plant/alerts"))
