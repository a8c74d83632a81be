import subprocess
import threading
from datetime import UTC, datetime
from functools import partial

import pytest

from drivelife.alerts.delivery import AlertSender
from drivelife.alerts.overview import recent_alerts, route_states
from drivelife.alerts.raising import AlertEvaluator
from drivelife.alerts.service import run_alerts
from drivelife.record.entries import void_entry
from drivelife.times import to_us
from tests.support.commands import DRIVELIFE
from tests.support.duty import store, table
from tests.support.inboxes import mail_server, web_server
from tests.support.planning import ago, greased, log, run_drive, store_fleet
from tests.support.plant_systems import looping
from tests.support.waiting import wait_until

OVERDUE = "ram: relubrication overdue"
ALWAYS = {"controller": "plc", "schedule": ["Mon-Sun 00:00-24:00"]}
END_OTHER_SESSIONS = """
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()
        AND backend_type = 'client backend'"""


@pytest.fixture
def hook():
    with web_server() as server:
        yield server


@pytest.fixture
def work(database, connection):
    """Raise and deliver once, as a worker that has just been started."""

    def once():
        evaluator, sender = AlertEvaluator(), AlertSender(database, threading.Event())
        evaluator.run_once(connection)
        sender.dispatch(connection, evaluator.plant)
        sender.wait(60)

    return once


workers = partial(looping, run_alerts)


def routes(*servers):
    return [{"url": server.url} for server in servers]


def is_delivered(connection, count):
    alerts = recent_alerts(connection)
    return len(alerts) >= count and not any(alert.pending for alert in alerts)


@pytest.mark.slow
def test_mail_and_webhook_arrive_once_across_a_restart(connection, hook):
    with mail_server() as mailbox:
        drives = {"ram": greased(40)}
        for count in (1, 2):  # the second alert shows that the restarted worker has looked
            store_fleet(connection, drives, alerts=routes(hook, mailbox))
            worker = subprocess.Popen([*DRIVELIFE, "work"])
            try:
                wait_until(lambda n=count: is_delivered(connection, n), "the delivery")
            finally:
                worker.kill()
                worker.wait()
            drives["lift"] = greased(25)
    assert hook.titles == [OVERDUE, "lift: relubrication due soon"]
    assert [mail["Subject"] for mail in mailbox.mails] == hook.titles
    assert "Relubricate with 4 g now" in mailbox.mails[0].get_body().get_content()
    assert hook.posts[0]["message"].endswith("/drives/ram")


def test_several_workers_send_each_alert_once(database, connection, hook):
    store_fleet(connection, {f"d{i}": greased(40) for i in range(6)}, alerts=routes(hook))
    with workers(database, 4):
        wait_until(lambda: is_delivered(connection, 6))
    assert sorted(hook.titles) == [f"d{i}: relubrication overdue" for i in range(6)]


def test_maintenance_re_arms_an_alert(connection, work, hook):
    store_fleet(connection, {"ram": greased(40)}, alerts=routes(hook))
    work()
    job = log(connection, "ram", "relubricated")
    work()
    assert hook.titles == [OVERDUE]
    void_entry(connection, job.id, by="test")
    work()
    work()
    assert hook.titles == [OVERDUE, OVERDUE]


def test_life_used_up_by_an_import_alerts_but_its_old_overload_does_not(connection, work, hook):
    drive = {"consumed_before": "99.99 %", "limits": {"force": "1 kN"}}
    store_fleet(connection, {"ram": drive}, alerts=[{"url": hook.url, "kinds": ["life", "limits"]}])
    start_us = to_us(ago(minutes=100))
    store(connection, table(start_us, 60, drive="ram", force=[4000] * 38, speed=100))
    work()
    assert hook.titles == ["ram: L10 life used up"]


def test_an_event_alerts_once_while_it_lasts_and_again_when_it_turns_critical(
    connection, work, hook
):
    store_fleet(connection, {"ram": {}}, alerts=[{"url": hook.url, "kinds": ["static_overload"]}])
    for minutes, force_n in ((58, 11_000), (57, 11_500), (56, 25_000)):
        run_drive(
            connection, "ram", ago(minutes=minutes), ago(minutes=minutes - 0.5), force_n=force_n
        )
        work()
    assert hook.titles == ["ram: static overload (warning)", "ram: static overload (critical)"]
    assert "11,000 N against a limit of 10,000 N" in hook.posts[0]["message"]


def test_notices_wait_for_one_daily_digest(connection, work, hook):
    drive = {"preload": "100 N", "zero_backlash": True}
    far_from_seven = "UTC" if datetime.now(UTC).hour != 6 else "Asia/Tokyo"
    store_fleet(connection, {"a": drive, "b": drive}, alerts=routes(hook), timezone=far_from_seven)
    for name in "ab":
        run_drive(connection, name, ago(minutes=3), ago(minutes=2))
    work()
    assert (hook.titles, route_states(connection)[0].pending) == ([], 2)
    connection.execute("UPDATE alert_delivery SET not_before = not_before - interval '25 hours'")
    work()
    assert hook.titles == ["Daily digest: 2 notices"]


def test_an_outage_is_one_message_though_its_drives_fell_silent_apart(connection, work, hook):
    silent_minutes = {"a": 16, "b": 13, "c": 11, "lately": 2}
    store_fleet(connection, dict.fromkeys(silent_minutes, ALWAYS), alerts=routes(hook))
    for drive, minutes in reversed(silent_minutes.items()):
        work()
        assert hook.titles == []
        run_drive(connection, drive, ago(minutes=minutes + 1), ago(minutes=minutes))
    work()
    work()
    assert hook.titles == ["Outage: 3 drives silent"]


def test_a_hanging_route_delays_no_other(database, connection, hook):
    with web_server() as hanging:
        hanging.answering.clear()
        slow_route = {"url": f"{hanging.url}?rto=55"}
        store_fleet(connection, {"ram": greased(40)}, alerts=[slow_route, *routes(hook)])
        with workers(database):
            wait_until(lambda: hook.titles and hanging.paths, timeout_s=50)
            hanging.answering.set()
    assert (hook.titles, hanging.titles) == ([OVERDUE], [OVERDUE])


def test_a_failing_route_shows_as_a_problem_and_is_retried_until_it_delivers(
    connection, work, hook, cli
):
    hook.status = 500
    store_fleet(connection, {"ram": greased(40)}, alerts=routes(hook))
    work()
    assert cli("alerts", "list").stderr == (
        "Alert route 1 (json) is failing, with 1 alert waiting. "
        "The service answered with HTTP status 500.\n"
    )
    hook.status = 200
    wait_until(lambda: work() or hook.titles)
    (state,) = cli("alerts", "routes", "--json").json
    assert (hook.titles, state["pending"], state["problem"]) == ([OVERDUE], 0, None)


def test_news_that_was_overtaken_in_the_outbox_says_so_or_gives_way(connection, work, hook):
    hook.status = 500
    store_fleet(connection, {"done": greased(40), "ram": greased(25)}, alerts=routes(hook))
    work()
    hook.status = 200
    store_fleet(connection, {"done": greased(40), "ram": greased(40)}, alerts=routes(hook))
    log(connection, "done", "relubricated")
    work()
    assert hook.titles == [OVERDUE, "done: relubrication overdue"]
    assert "no action needed" in hook.posts[1]["message"]


def test_a_new_route_hears_what_is_wrong_at_present_and_an_old_one_nothing_twice(
    connection, work, hook
):
    drives = {"ram": greased(40) | {"site": "A"}, "lift": greased(40) | {"site": "B"}}
    store_fleet(connection, drives, alerts=routes(hook))
    work()
    with web_server() as new:
        store_fleet(connection, drives, alerts=[*routes(hook), {"url": new.url, "sites": ["A"]}])
        work()
    assert (len(hook.titles), new.titles) == (2, [OVERDUE])


def test_losing_the_database_during_a_delivery_neither_ends_alerts_nor_repeats_one(
    database, connection, hook
):
    hook.answering.clear()
    store_fleet(connection, {"ram": greased(40)}, alerts=[{"url": f"{hook.url}?rto=55"}])
    with workers(database):
        wait_until(lambda: hook.paths)
        connection.execute(END_OTHER_SESSIONS)
        hook.answering.set()
        wait_until(lambda: is_delivered(connection, 1))
    assert hook.titles == [OVERDUE]


def test_a_routes_secret_is_not_stored(connection, work, hook, monkeypatch):
    monkeypatch.setenv("HOOK_TOKEN", "s3cret")
    hook.status = 403
    store_fleet(connection, {"ram": greased(40)}, alerts=[{"url": hook.url + "/${HOOK_TOKEN}"}])
    work()
    assert hook.paths == ["/hook/s3cret"]
    for name in ("alert", "alert_route", "alert_delivery", "fleet_version", "audit"):
        rows = connection.execute(f"SELECT t::text FROM {name} AS t").fetchall()
        assert rows and "s3cret" not in str(rows)


def test_the_test_command_tries_each_route_and_fails_if_one_does(connection, hook, cli):
    assert cli("alerts", "test").code == 2
    with web_server() as broken:
        broken.status = 404
        store_fleet(connection, {"ram": {}}, alerts=routes(hook, broken))
        result = cli("alerts", "test")
    assert (result.code, len(hook.posts)) == (1, 1)
    assert result.stderr == "Route 2 (json) failed. The service answered with HTTP status 404.\n"
    assert [cli("alerts", "test", route).code for route in (1, 3)] == [0, 2]
