"""Completing tasks, by the API and by a table of closed orders."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from drivelife.plan.listing import MOST_DAYS, work_list
from drivelife.store.entries import list_entries
from tests.support.planning import ago, greased, log, store_fleet
from tests.support.web import refusal, serving

LUBRICATOR = {"lubrication": greased(40)["lubrication"] | {"mode": "automatic"}}
DRIVES = {
    "a.1.ram": greased(40) | {"equipment": "E1"},
    "auto": LUBRICATOR,
    "worn": {},
    "failed": {},
}


@pytest.fixture
def client(database, connection):
    store_fleet(connection, DRIVES, timezone="Asia/Tokyo")
    log(connection, "worn", "inspected", at=ago(days=9), result="worn", until=ago(days=1))
    log(connection, "failed", "inspected", at=ago(days=9), result="failed")
    with serving(database) as client:
        yield client


@pytest.fixture
def ids(client, connection):
    return {item.drive: item.id for item in work_list(connection, 0)}


def complete(client, task, key=None, **body):
    headers = {"Idempotency-Key": key} if key else {}
    return client.post(f"/api/v1/tasks/{task}/complete", json=body or None, headers=headers)


def test_each_task_logs_its_own_kind_of_entry_once_however_often_it_is_sent(
    client, connection, ids
):
    assert "needs its `result`" in refusal(complete(client, ids["worn"]), 422)
    kinds = {
        "a.1.ram": "relubricated",
        "auto": "inspected",
        "worn": "inspected",
        "failed": "replaced",
    }
    for drive, kind in kinds.items():
        body = {"at": ago(hours=3).isoformat(), "order": 4711} | (
            {"result": "sound"} if drive == "worn" else {}
        )
        with ThreadPoolExecutor() as pool:
            answers = list(
                pool.map(
                    lambda key, d=drive, b=body: complete(client, ids[d], key, **b),
                    (None, None, "k"),
                )
            )
        answers.append(complete(client, ids[drive]))
        assert sorted(answer.status_code for answer in answers) == [200, 200, 200, 201]
        entries = {
            tuple(a.json()["entry"][key] for key in ("id", "kind", "order")) for a in answers
        }
        assert [entry[1:] for entry in entries] == [(kind, "4711")]
    assert len(list_entries(connection)) == 6
    assert not {item.id for item in work_list(connection, MOST_DAYS)} & {*ids.values()}


def test_a_report_that_contradicts_the_first_is_never_dropped_in_silence(client, ids):
    assert complete(client, ids["worn"], result="sound").status_code == 201
    assert "another `result`" in refusal(complete(client, ids["worn"], result="failed"), 409)
    late = complete(client, ids["worn"], result="sound", at=ago(hours=1).isoformat())
    assert (late.status_code, "`at`" in late.json()["warnings"][0]) == (200, True)


def test_a_job_that_was_logged_here_first_only_gains_its_order(client, connection, ids):
    swap = log(connection, "failed", "replaced", at=ago(days=2))
    answer = complete(client, ids["failed"], order="7")
    assert (answer.status_code, answer.json()["entry"]["id"]) == (200, swap.id)
    assert list_entries(connection, "failed")[-1].order == "7"
    log(connection, "worn", "inspected", at=ago(hours=2), result="sound")
    assert complete(client, ids["worn"], result="failed").status_code == 201
    assert client.get("/api/v1/drives/worn").json()["health"] == "maintenance_required"


def test_an_inspection_without_a_result_leaves_the_task_its_id(client, connection):
    log(connection, "auto", "inspected", at=ago(days=3), until=ago(days=-2))
    before = {item.id for item in work_list(connection) if ".inspect" in item.id}
    log(connection, "auto", "inspected")
    assert {item.id for item in work_list(connection) if ".inspect" in item.id} == before
    assert len(before) == 2


def test_what_cannot_complete_a_task_is_refused_and_logs_nothing(client, connection, ids):
    task = ids["a.1.ram"]
    for made_up in (
        "x",
        "nobody.1.replace",
        "auto.1.replace",
        "auto.2.inspect",
        f"{task}0",
        task[:-1],
    ):
        refusal(complete(client, made_up), 404)
    for body in (
        {"result": "sound"},
        {"quantity_g": True},
        {"order": "a\nb"},
        {"kind": "replaced"},
    ):
        refusal(complete(client, task, **body), 422)
    assert "follows the job" in refusal(complete(client, task, at=ago(days=41).isoformat()), 422)
    client.patch(f"/api/v1/tasks/{task}", json={"order": "1"})
    log(connection, "a.1.ram", "replaced", at=ago(days=1))
    assert "not the installed one" in refusal(complete(client, task), 409)
    assert len(list_entries(connection)) == 3
    assert complete(client, task, at=ago(days=2).isoformat()).status_code == 201


def test_a_tasks_order_shows_in_the_plan_and_goes_into_its_entry(client, connection, ids):
    assert client.patch(f"/api/v1/tasks/{ids['a.1.ram']}", json={"order": "WO-7"}).is_success
    assert client.get(f"/api/v1/tasks/{ids['a.1.ram']}").json()["order"] == "WO-7"
    assert "Order WO-7" in client.get("/plan").text
    assert "E1,WO-7" in client.get("/api/v1/plan.csv").text
    query = "SELECT equipment FROM drivelife_views.work WHERE order_number = 'WO-7'"
    assert connection.execute(query).fetchall() == [("E1",)]
    assert complete(client, ids["a.1.ram"]).json()["entry"]["order"] == "WO-7"


def test_a_reused_key_with_another_body_is_a_conflict(client, ids):
    def send(key, **body):
        body, headers = {"kind": "inspected"} | body, {"Idempotency-Key": key}
        return client.post("/api/v1/drives/worn/maintenance", json=body, headers=headers)

    at = ago(hours=1).isoformat()
    assert [send(key, result="sound", at=at).status_code for key in "aab"] == [201, 200, 200]
    for key in "ab":
        refusal(send(key, result="failed", at=at), 409)
        refusal(send(key, result="sound"), 409)
        refusal(complete(client, ids["worn"], key, result="sound", at=at), 409)


def test_a_table_of_closed_orders_is_logged_once_or_not_at_all(client, connection, ids):
    client.patch(f"/api/v1/tasks/{ids['auto']}", json={"order": "2"})
    day = ago(days=2).date()
    table = (
        "Order;Task;Equipment;Kind;Date;By;Result;# Plant\n"
        f"1;{ids['worn']};;;{day:%d.%m.%Y} 9:05;Kim;sound;1000\n"
        f"2;;;;;;\n3;relubricate;E1;;{day};;\n4;{ids['failed']}\n"
    )
    for row, status in (("9", 404), (f"5;{ids['auto']};E1", 422), (f"5;;E9;inspected;{day}", 404)):
        assert "row 6" in refusal(
            client.post("/api/v1/maintenance.csv", content=table + row), status
        )
    for repeated in (False, True):
        items = client.post("/api/v1/maintenance.csv", content=table).json()["items"]
        assert [item["repeated"] for item in items] == [repeated] * 4
    jobs = {entry.order: entry for entry in list_entries(connection) if entry.order}
    assert [jobs[n].drive for n in "1234"] == ["worn", "auto", "a.1.ram", "failed"]
    assert (jobs["1"].recorded_by, f"{jobs['1'].at:%F %R}") == ("Kim (local user)", f"{day} 00:05")


def test_an_order_that_is_on_record_is_not_logged_again_for_a_time_written_otherwise(
    connection, cli, tmp_path
):
    store_fleet(connection, DRIVES)
    noon = ago(days=3).replace(hour=12)
    log(connection, "a.1.ram", "replaced", at=noon, order="7")
    rows = [f"7,E1,replaced,{noon + timedelta(hours=2):%F %R}"]
    rows += [f"8,E1,relubricated,{noon + timedelta(hours=h):%F %R}" for h in (3, 4, 40)]
    (table := tmp_path / "closed.csv").write_text("\n".join(["order,equipment,kind,at", *rows]))
    result = cli("record", "import", table)
    assert "Logged 3 jobs; 1 were" in result.stdout
    assert "a.1.ram: Entry 1 stands, and differs from this in `at`" in result.stderr
    again = cli("record", "import", table)
    assert ("Logged 0 jobs" in again.stdout, again.stderr.count("Warning")) == (True, 1)


def test_a_date_alone_ends_a_deadline_with_that_day_as_the_commands_do(client):
    day = ago(days=-9).date().isoformat()
    body = {"kind": "deferred", "task": "relubricate", "until": day, "reason": "no stop"}
    client.post("/api/v1/drives/a.1.ram/maintenance", json=body).raise_for_status()
    assert client.get("/api/v1/drives/a.1.ram").json()["lubrication"]["deferred_until"] == day
    body = {"kind": "excluded", "at": "2026-01-09", "until": "2026-01-10", "reason": "fault"}
    entry = client.post("/api/v1/drives/auto/maintenance", json=body).json()["entry"]
    assert entry["until"] == "2026-01-09T15:00:00Z"
