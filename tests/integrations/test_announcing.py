"""What is queued for an integration. The outbox is read here, and not sent."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pydantic_core import to_jsonable_python

from drivelife.alerts.raising import AlertEvaluator
from drivelife.errors import InputError
from drivelife.fleet.file import parse_fleet
from drivelife.integrations.announcing import Announcer
from drivelife.integrations.damping import retold
from drivelife.model.integrations import ToldTask
from drivelife.model.work import WorkItem
from drivelife.plan.listing import work_list
from drivelife.record.entries import correct_entry, void_entry
from drivelife.record.tasks import complete_task, get_task, set_order
from drivelife.status.refresh import refresh_statuses
from drivelife.store import progress
from tests.support.planning import ago, greased, log, run_drive, store_fleet
from tests.support.web import FLEET

HOOK = {"url": "http://127.0.0.1:1/hook"}


@pytest.fixture
def news(connection):
    """Let a worker that has just started look, and take what it queued."""

    def take(kind="task"):
        refresh_statuses(connection)
        AlertEvaluator().run_once(connection)
        Announcer().run_once(connection)
        rows = sorted(connection.execute("DELETE FROM integration_message RETURNING id, event"))
        return [e for _, e in rows if e and e["type"].startswith(f"drivelife.{kind}")]

    return take


def steps(events):
    return [(e["type"].rpartition(".")[2], e["data"].get("outcome")) for e in events]


def every(days, last, **more):
    return {"ram": {"lubrication": last["lubrication"] | {"interval": f"{days} d"}, **more}}


def test_a_new_integration_gets_the_open_tasks_of_its_sites_as_the_plan_has_them(connection, news):
    drives = {
        "ram": greased(40) | {"site": "A", "equipment": "0010004711"},
        "far": every(200, greased(1))["ram"] | {"site": "A"},
        "lift": greased(40) | {"site": "B"},
    }
    store_fleet(connection, drives)
    assert news("") == []
    store_fleet(connection, drives, integrations=[HOOK | {"sites": ["A"]}])
    (event,) = news()
    assert [event["data"]] == to_jsonable_python(work_list(connection, site="A"))
    assert (event["subject"], event["data"]["equipment"]) == (event["data"]["id"], "0010004711")
    assert news("") == []


def test_a_date_that_drifts_past_within_is_only_changed_and_one_that_wavers_is_quiet(
    connection, news
):
    last, seen = greased(1), []
    for days in (30, 32, 29, 31, 30, 300, 290):
        store_fleet(connection, every(days, last), integrations=[HOOK])
        seen.append(steps(news()))
    assert seen == [[("opened", None)], [], [], [], [], [("changed", None)], []]


def test_a_deferral_and_a_new_equipment_number_are_told_at_once(connection, news):
    last = greased(29)
    store_fleet(connection, every(30, last), integrations=[HOOK])
    news()
    log(connection, "ram", "deferred", task="relubricate", until=ago(days=-3), reason="no stop")
    assert [event["data"]["deferred"] for event in news()] == [True]
    store_fleet(connection, every(30, last, equipment="E7"), integrations=[HOOK])
    assert [event["data"]["equipment"] for event in news()] == ["E7"]


def test_a_job_logged_here_closes_its_task_and_voiding_it_needs_a_new_order(connection, news):
    store_fleet(connection, {"ram": greased(40)}, integrations=[HOOK | {"within": "1w"}])
    (opened,) = news()
    set_order(connection, opened["subject"], "4711", by="test")
    job = log(connection, "ram", "relubricated")
    (closed,) = news()
    assert (closed["data"]["outcome"], closed["data"]["order"]) == ("done", "4711")
    assert closed["data"]["entry"]["id"] == job.id
    void_entry(connection, job.id, by="test")
    (again,) = news()
    assert (again["subject"], again["data"]["order"]) == (opened["subject"], None)
    assert again["id"] != opened["id"]
    assert get_task(connection, opened["subject"]).order is None


@pytest.mark.parametrize("why", ["archived", "moved", "for life", "replaced", "corrected"])
def test_a_task_that_ends_without_its_job_is_withdrawn(connection, news, why):
    drives = {"ram": greased(90) | {"site": "A"}, "other": {"site": "A"}}
    plant = {"integrations": [HOOK | {"sites": ["A"], "within": 7}]}
    store_fleet(connection, drives, **plant)
    job = log(connection, "ram", "relubricated", at=ago(days=40))
    news()
    if why == "replaced":
        log(connection, "ram", "replaced")
    elif why == "corrected":
        correct_entry(connection, job.id, replace(job.as_new(), at=ago(days=4)), by="test")
    else:
        ram = drives.pop("ram")
        changed = {
            "moved": ram | {"site": "B"},
            "for life": ram | {"lubrication": {"mode": "for_life"}},
        }
        store_fleet(connection, drives | ({"ram": changed[why]} if why in changed else {}), **plant)
    assert steps(news()) == [("closed", "withdrawn")]


def test_a_job_that_was_done_although_its_task_was_withdrawn_is_logged(connection, news):
    store_fleet(connection, {"ram": greased(40)}, integrations=[HOOK])
    (opened,) = news()
    store_fleet(connection, {"ram": greased(45)}, integrations=[HOOK])
    assert steps(news()) == [("closed", "withdrawn"), ("opened", None)]
    assert not complete_task(connection, opened["subject"], by="test").repeated
    assert steps(news())[0] == ("closed", "done")


def test_no_task_is_closed_on_figures_that_are_being_computed(connection, news):
    store_fleet(connection, {"ram": greased(40)}, integrations=[HOOK])
    news()
    log(connection, "ram", "relubricated")
    progress.mark_stale(connection, [("ram", 0, 1)], "exact")
    assert news("") == []


def test_health_limit_events_and_a_daily_reading_are_each_told_once(connection, news):
    store_fleet(
        connection, {"ram": greased(1) | {"equipment": "E7"}}, integrations=[HOOK | {"within": 0}]
    )
    assert [(e["data"]["previous"], e["data"]["health"]) for e in news("")] == [(None, "no_data")]
    run_drive(connection, "ram", ago(minutes=9), ago(minutes=3), force_n=11_000)
    told = {event["type"]: event["data"] for event in news("")}
    assert {data["equipment"] for data in told.values()} == {"E7"}
    assert told["drivelife.limit.exceeded"]["peak"] == 11_000
    assert told["drivelife.health.changed"]["health"] == "out_of_specification"
    assert told["drivelife.counters.read"]["revolutions"] == pytest.approx(600, rel=0.01)
    assert news("") == []
    connection.execute(
        """UPDATE integration_drive SET told = told || '{"counters_on": "2020-01-01"}'"""
    )
    assert [event["type"] for event in news("")] == ["drivelife.counters.read"]


def test_health_that_wavers_with_a_date_stays_at_watch_until_the_job_is_done(connection, news):
    last, told = greased(24), []
    store_fleet(connection, every(31, last), integrations=[HOOK])
    run_drive(connection, "ram", ago(minutes=9), ago(minutes=3))
    for days in (29, 31) * 5:
        store_fleet(connection, every(days, last), integrations=[HOOK])
        told += [event["data"]["health"] for event in news("health")]
    assert told == ["watch", "good"] * 3 + ["watch"]
    log(connection, "ram", "relubricated")
    assert [event["data"]["health"] for event in news("health")] == ["good"]


@given(st.lists(st.integers(-20, 400), min_size=1, max_size=60), st.sampled_from([-99, 20]))
@example([20, 21] * 30, 20)
def test_any_wavering_is_a_few_events_a_day_and_the_date_settles(offsets, deferred_by):
    start, today = datetime(2026, 3, 1, tzinfo=UTC), date(2026, 3, 1)
    names = dict.fromkeys(("id", "drive", "name", "site", "machine", "action", "reason"), "x")
    item = WorkItem(**names, task="relubricate", due_on=today, overdue=False, deferred=False)
    told, count = ToldTask(item=item, at=start), 0
    for minute, days in enumerate(offsets):
        due_on, overdue = today + timedelta(max(days, deferred_by)), max(days, deferred_by) < 0
        item = replace(item, due_on=due_on, overdue=overdue, deferred=days <= deferred_by)
        if changed := retold(told, item, start + timedelta(minutes=minute), today):
            told, count = changed, count + 1
        assert told.item.overdue or not item.overdue
    assert count <= 13
    assert (retold(told, item, start + timedelta(8), today) or told).item.due_on == item.due_on


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("{url: 'ftp://host'}", "Expected an address"),
        ("{url: 'http://host:port'}", "Expected an address"),
        ("{url: 'https://me:hunter2@host'}", "never kept"),
        ("{url: 'https://host/?token=hunter2'}", "never kept"),
        ("{url: 'https://host', secret: hunter2}", "never kept"),
        ("{url: 'mqtt://host/a/+'}", "wildcards"),
        ("{url: 'mqtt://host', sites: [Hall Z]}", "Hall A"),
        ("{url: 'mqtt://host', within: -1 d}", "0 days"),
        ("{url: 'mqtt://host'}, {url: 'mqtt://host'}", "earlier integration"),
    ],
)
def test_a_wrong_integration_is_refused_without_repeating_a_secret(written, words):
    with pytest.raises(InputError, match=words) as refusal:
        parse_fleet(f"{FLEET}integrations: [{written}]", environ={})
    assert "hunter2" not in str(refusal.value)


def test_an_export_keeps_integrations_and_equipment(connection, cli):
    drives = {"ram": {"site": "A", "equipment": "0010004711"}}
    hook = HOOK | {"secret": "${WEBHOOK_SECRET}", "sites": ["B"], "within": "6w"}
    store_fleet(connection, drives, integrations=[hook], sites={"A": {}, "B": {}})
    again = parse_fleet(cli("export").stdout, environ={})
    (integration,) = again.plant.integrations
    assert (integration.secret, integration.sites, integration.within_days) == (
        hook["secret"],
        ("B",),
        42,
    )
    assert again.drives["ram"].equipment == "0010004711"
