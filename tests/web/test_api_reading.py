from datetime import timedelta

import icalendar
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.web import HOSTILE, RECORDED_AT, refusal


def items(client, path, **parameters):
    return client.get(f"/api/v1/{path}", params=parameters).raise_for_status().json()["items"]


@pytest.mark.parametrize(
    ("parameters", "ids", "total"),
    [
        ({}, ["ram", "feed", "spare"], 3),
        ({"sort": "-health"}, ["spare", "feed", "ram"], 3),
        ({"sort": "id", "limit": 1, "offset": 1}, ["ram"], 3),
        ({"offset": 3}, [], 3),
        ({"health": "maintenance_required"}, ["feed"], 1),
        ({"site": "Hall A", "sort": "-consumed"}, ["feed", "ram"], 2),
        ({"q": "AXIS"}, ["feed"], 1),
        ({"q": "%"}, [], 0),
        ({"site": "", "health": ""}, ["ram", "feed", "spare"], 3),
    ],
)
def test_drives_are_filtered_sorted_and_paged(reader, parameters, ids, total):
    page = reader.get("/api/v1/drives", params=parameters).json()
    assert ([status["id"] for status in page["items"]], page["total"]) == (ids, total)


def test_a_listed_status_is_the_drives_own(reader):
    (listed,), own = items(reader, "drives", q="feed"), reader.get("/api/v1/drives/feed").json()
    assert listed.keys() == own.keys()
    assert (listed["usage"], listed["life"]) == (own["usage"], own["life"])
    assert own["usage"]["equivalent_load_n"] == pytest.approx(1000)


def test_unknown_is_null_and_names_stay_as_written(reader):
    status = reader.get("/api/v1/drives/spare").json()
    assert (status["name"], status["life"]["consumed"]) == (HOSTILE, None)


def test_a_time_without_an_offset_is_the_fleets_and_a_plus_needs_no_escaping(reader):
    for at in ("2026-01-05T09:00", "2026-01-05T01:00:00+01:00"):
        status = reader.get(f"/api/v1/drives/ram?at={at}").json()
        assert status["as_of"] == "2026-01-05T00:00:00Z"


@pytest.mark.parametrize(("resolution", "count"), [("minute", 3), ("hour", 1), ("day", 1)])
def test_history_adds_up_to_the_status(reader, resolution, count):
    points = items(reader, "drives/feed/history", resolution=resolution)
    usage = reader.get("/api/v1/drives/feed").json()["usage"]
    assert len(points) == count
    assert sum(point["revolutions"] for point in points) == pytest.approx(usage["revolutions"])


def test_the_trace_around_an_event_holds_its_peak(reader):
    (event,) = items(reader, "events", drive="ram", kind="peak_force", acknowledged=False)
    edges = {"from": RECORDED_AT.isoformat(), "to": (RECORDED_AT + timedelta(hours=1)).isoformat()}
    trace = items(reader, "drives/ram/trace", points=10, **edges)
    assert max(point["force_n"] or 0 for point in trace) == event["peak"] == 5000
    assert items(reader, "events", to=edges["from"]) == []


def test_the_plan_is_the_same_as_json_csv_and_calendar(reader):
    (task,) = items(reader, "plan")
    assert (task["drive"], task["task"], task["quantity_g"]) == ("feed", "relubricate", 4)
    assert task["due_on"] in reader.get("/api/v1/plan.csv").text
    feed = reader.get("/api/v1/plan.ics", params={"within": "30d"})
    assert feed.headers["content-type"].startswith("text/calendar")
    (event,) = icalendar.Calendar.from_ical(feed.content).walk("VEVENT")
    assert "Feed axis" in event["summary"]


@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("xlsx", b"PK"), ("csv", b"\xef")])
def test_the_report_downloads(reader, kind, start):
    response = reader.get(f"/api/v1/report.{kind}")
    assert response.content.startswith(start)
    assert response.headers["content-disposition"].endswith(f'.{kind}"')


def test_half_the_force_gives_eight_times_the_life(reader):
    changes = {"changes": {"force_scale": 0.5}}
    recorded = reader.post("/api/v1/drives/feed/whatif", json=changes).json()
    typed = changes | {"duty": "2 kN, 50 mm/s, 3 s"}
    assert recorded["life_ratio"] == pytest.approx(8)
    assert reader.post("/api/v1/drives/feed/whatif/duty", json=typed).json()[
        "life_ratio"
    ] == pytest.approx(8)


def test_sizing_for_todays_life_asks_for_todays_rating(reader):
    life_h = reader.get("/api/v1/drives/feed").json()["life"]["l10_h"]
    sizing = reader.post("/api/v1/drives/feed/size", json={"life": f"{life_h:.2f} h"}).json()
    assert sizing["required_dynamic_rating_n"] == pytest.approx(10_000, rel=0.01)


def test_condition_explanation_and_models_are_served(reader):
    places = reader.get("/api/v1/drives/feed/condition").json()["wear"]["places"]
    assert sum(place["damage_share"] for place in places) == pytest.approx(1)
    assert sum(b["revolution_share"] for b in items(reader, "drives/feed/spectrum")) == 1
    assert "10000 N" in reader.get("/api/v1/drives/feed/explain").text
    assert {model["maker"] for model in items(reader, "models", q="PWG")} == {"schaeffler"}


def test_metrics_leave_out_what_is_unknown(reader):
    reader.get("/api/v1/drives")
    families = text_string_to_metric_families(reader.get("/metrics").text)
    found = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert found["drivelife_drives", "out_of_specification"] == 1
    assert found["drivelife_drive_health", "feed", "maintenance_required"] == 1
    assert found["drivelife_life_consumed_ratio", "feed"] == pytest.approx(0.2, abs=0.001)
    assert found["drivelife_open_events", "warning"] == 1
    assert found["drivelife_worker_lag_seconds",] == 0
    assert ("drivelife_life_consumed_ratio", "spare") not in found


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("drives/rma", 404, "the nearest id is 'ram'"),
        ("drives/rma/gaps", 404, "no drive"),
        ("events?drive=rma", 404, "no drive"),
        ("events/99", 404, "no event 99"),
        ("nothing", 404, "no such"),
        ("drives?limit=100000", 422, "limit"),
        ("drives?offset=" + "9" * 30, 422, "offset"),
        ("drives?sort=colour", 422, "sort"),
        ("drives?q=a%00b", 422, "NUL"),
        ("drives/a%00b", 422, "NUL"),
        ("events/" + "9" * 30, 422, "id"),
        ("drives/ram?at=yesterday", 422, "write a time like"),
        ("drives/ram?at=0001-01-01T00:00:00%2B14:00", 422, "outside the years"),
        ("drives/ram/history?from=2026-02-01&to=2026-01-01", 422, "must end after"),
        ("drives/ram/trace?from=2020-01-01&to=2026-01-01", 422, "within an hour"),
        ("plan?within=1e99d", 422, ""),
        ("report.pdf?from=0001-01-01&to=9999-12-31", 422, ""),
    ],
)
def test_a_wrong_request_gets_one_sentence(reader, path, status, cause):
    assert cause in refusal(reader.get(f"/api/v1/{path}"), status)


def test_every_json_answer_has_a_typed_schema(reader):
    schema = reader.get("/openapi.json").json()
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            assert operation["description"], path
            for status, response in operation["responses"].items():
                (media_type, content), *_ = response["content"].items()
                if status >= "400":
                    assert content["schema"] == {"$ref": "#/components/schemas/Problem"}, path
                elif media_type == "application/json":
                    assert "$ref" in content["schema"], path
