import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from urllib.request import ProxyHandler, build_opener

import pytest

from drivelife.fleet.file import parse_fleet
from drivelife.record.apply import apply_fleet
from tests.support.web import FLEET, RECORDED_AT, recording, refusal, upload

LOG = "/api/v1/drives/feed/maintenance"
GREASED = {"kind": "relubricated"}


def status(client, drive="feed"):
    return client.get(f"/api/v1/drives/{drive}").json()


def test_a_plain_script_needs_no_header(client):
    open_url = build_opener(ProxyHandler({})).open
    with open_url(f"{client.base_url}{LOG}", json.dumps(GREASED | {"by": "Kim"}).encode()) as done:
        assert (done.status, json.load(done)["entry"]["recorded_by"]) == (201, "Kim")
    with open_url(f"{client.base_url}/api/v1/events/1/acknowledge", b"") as done:
        assert json.load(done)["acknowledged_by"] == "local user"
    assert [status(client, drive)["health"] for drive in ("feed", "ram")] == ["good", "good"]
    actions = [record["action"] for record in client.get("/api/v1/audit").json()["items"]]
    assert actions[:2] == ["acknowledge", "relubricated"]


def test_requests_with_one_key_log_once_even_at_the_same_time(client):
    def send(number):
        body = GREASED | {"note": f"try {number % 2}"}
        return client.post(LOG, json=body, headers={"Idempotency-Key": "job-7"}).status_code

    with ThreadPoolExecutor(12) as pool:
        assert sorted(pool.map(send, range(12))) == [200] * 5 + [201] + [409] * 6
    assert client.get(LOG).json()["total"] == 1


def test_an_entry_is_corrected_and_then_voided(client):
    first = client.post(LOG, json=GREASED).json()["entry"]
    body = GREASED | {"quantity_g": 2}
    second = client.post(f"/api/v1/maintenance/{first['id']}/correct", json=body).json()
    assert second["entry"]["at"] == first["at"]
    assert "top-up" in second["warnings"][0]
    void = f"/api/v1/maintenance/{second['entry']['id']}/void"
    assert client.post(void).json()["voided_at"]
    assert "voided already" in refusal(client.post(void), 409)
    assert status(client)["health"] == "maintenance_required"


def test_an_exclusion_supersedes_an_event_until_it_is_undone(client):
    edges = {"at": RECORDED_AT + timedelta(minutes=1), "until": RECORDED_AT + timedelta(minutes=2)}
    body = {"kind": "excluded", "reason": "railed"} | {k: t.isoformat() for k, t in edges.items()}
    entry = client.post("/api/v1/drives/ram/maintenance", json=body).json()["entry"]
    assert client.get("/api/v1/events").json()["total"] == 0
    assert client.get("/api/v1/events?superseded=true").json()["total"] == 1
    (gap,) = client.get("/api/v1/drives/ram/gaps").json()["items"]
    assert (gap["reason"], gap["duration_s"]) == ("excluded", 60)
    client.post(f"/api/v1/maintenance/{entry['id']}/void").raise_for_status()
    assert status(client, "ram")["usage"]["peak_load_n"] == 5000


def test_a_replacement_can_bring_another_model(client):
    body = {"kind": "replaced", "reason": "failed", "fleet": FLEET.replace("10 kN", "15 kN")}
    assert client.post(LOG, json=body).status_code == 201
    screws = client.get("/api/v1/drives/feed/screws").json()["items"]
    assert [screw["description"]["dynamic_rating_n"] for screw in screws] == [10_000, 15_000]


def test_one_job_for_a_machine_and_past_jobs_from_a_table(client):
    logged = client.post("/api/v1/maintenance", json=GREASED | {"machine": "Press 1"}).json()
    assert [one["entry"]["drive"] for one in logged["items"]] == ["feed", "ram"]
    table = "drive,kind,at\nfeed,inspected,2024-05-01\n"
    wrong = client.post("/api/v1/maintenance.csv", content=table + "feed,oiled,2024-05-02\n")
    assert refusal(wrong, 422).startswith("The table, row 3")
    assert client.post("/api/v1/maintenance.csv", content=table).json()["total"] == 1
    (entry,) = client.get("/api/v1/maintenance?kind=inspected").json()["items"]
    assert entry["at"] == "2024-04-30T15:00:00Z"


def test_acknowledging_in_bulk_must_say_what_is_meant(client):
    path = "/api/v1/events/acknowledge"
    assert "say which events" in refusal(client.post(path, json={}), 422)
    assert client.post(path, json={"ids": []}).json()["total"] == 0
    assert client.post(path, json={"drive": "feed"}).json()["total"] == 0
    assert client.post(path, json={"all": True}).json()["total"] == 1


def test_an_upload_can_be_tried_repeated_and_undone(client):
    assert upload(client, "spare", recording(), dry_run=True).json()["outcome"] == "dry_run"
    assert upload(client, "feed", recording()).json()["outcome"] == "unchanged"
    assert "--replace" in refusal(upload(client, "feed", recording(spike_n=2000)), 409)
    assert "trace.csv" in refusal(upload(client, "feed", "a,b\n1,2\n"), 422)
    (record,) = client.get("/api/v1/imports?drive=feed").json()["items"]
    client.post(f"/api/v1/imports/{record['id']}/undo").raise_for_status()
    assert status(client)["last_sample_at"] is None


def test_an_upload_chooses_its_series_and_can_insist_on_its_dates(client):
    rows = (f"1999-05-01T08:00:0{n}Z,{axis},{n},{n}\n" for n in range(9) for axis in "XY")
    text = "time,axis,force,position\n" + "".join(rows)
    assert "--where axis=X" in refusal(upload(client, "spare", text), 422)
    assert "--trust-dates" in refusal(upload(client, "spare", text, where="axis=X"), 422)
    tried = upload(client, "spare", text, where="axis=X", trust_dates=True, dry_run=True)
    assert tried.json()["files"][0]["rows"] == 9


def test_another_screw_must_be_called_a_correction(client):
    larger, before = FLEET.replace("10 kN", "20 kN"), status(client)["life"]["consumed"]
    assert "has changed" in refusal(client.put("/api/v1/fleet", content=larger), 409)
    client.put("/api/v1/fleet?correct=true", content=larger).raise_for_status()
    assert status(client)["life"]["consumed"] == pytest.approx(before / 8)


CONTROLLER = "controllers:\n  plc: {endpoint: 'opc.tcp://127.0.0.1:%d', username: a, %s}\n"


def test_a_sent_fleet_reads_neither_environment_nor_files(empty, monkeypatch, tmp_path):
    monkeypatch.setenv("SECRET", "hunter2")
    (tmp_path / "models.yaml").write_text("models: {}")
    for text, cause in {
        FLEET.replace("Press ram", "${SECRET}"): "SECRET is not set",
        f"{FLEET}catalogues: [{tmp_path}/models.yaml]": "No file can be read",
        FLEET + "alerts: [{url: 'json://127.0.0.1/${SECRET}'}]": "Alert route 1",
        FLEET + CONTROLLER % (4840, "password: '${SECRET}'"): "Controller plc",
        FLEET + CONTROLLER % (4840, "server_certificate: server.der"): "Controller plc",
    }.items():
        assert cause in refusal(empty.put("/api/v1/fleet", content=text), 422)
    assert empty.get("/api/v1/drives").json() == {"items": [], "total": 0}


def test_a_sent_fleet_may_keep_a_secret_but_not_send_it_elsewhere(empty, connection):
    here, there = (FLEET + CONTROLLER % (port, "password: '${SECRET}'") for port in (4840, 4841))
    apply_fleet(connection, parse_fleet(here), by="test")
    assert empty.put("/api/v1/fleet", content=here.replace("Press ram", "Ram")).status_code == 200
    assert "Controller plc" in refusal(empty.put("/api/v1/fleet", content=there), 422)


@pytest.mark.parametrize(
    ("body", "status_code", "cause"),
    [
        ('{"kind": "relubricated", "at": "2199-01-01"}', 422, "in the future"),
        ('{"kind": "relubricated", "at": 5}', 422, "write a time like"),
        ('{"kind": "oiled"}', 422, "kind"),
        ('{"kind": "relubricated", "nte": "x"}', 422, "nte: there is no such key"),
        ('{"kind": "relubricated", "note": "a\\u0000"}', 422, "NUL"),
        ('{"kind": "relubricated", "note": "\\ud800"}', 422, "note"),
        ('{"kind": "relubricated", "\\ud800": 1}', 422, ""),
        ('{"kind": "relubricated", "quantity_g": NaN}', 422, "quantity_g"),
        ('{"kind": "relubricated", "quantity_g": 1e999}', 422, "quantity_g"),
        ('{"kind": "deferred"}', 422, "needs `"),
        ('{"kind": "baseline", "at": "2024-01-01", "until": "2024-01-02"}', 422, "no movement"),
        ('{"kind": ', 422, "not valid JSON"),
        ("", 422, "body"),
        (b"\xff\xfe\xfd", 400, "body"),
        pytest.param("[" * 200_000, 400, "body", id="deep"),
        pytest.param(" " * 1_000_001, 413, "larger than 1 MB", id="large"),
    ],
)
def test_a_wrong_body_gets_one_sentence_and_changes_nothing(reader, body, status_code, cause):
    assert cause in refusal(reader.post(LOG, content=body), status_code)
    assert reader.get(LOG).json()["total"] == 0


def test_a_body_that_hides_its_length_is_stopped_too(reader):
    refusal(reader.post(LOG, content=(b" " * 100_000 for _ in range(11))), 413)
