"""A press whose first screw took a jam and failed. 1 kN at 100 rpm uses 0.0006 % of L10 an hour."""

import csv
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest
from pytest import approx

from drivelife.errors import InputError, NotFoundError
from drivelife.record.entries import void_entry
from drivelife.record.screws import screws_of
from drivelife.report.build import build_report
from drivelife.report.dossier.build import MOST_CURVES, build_dossier
from drivelife.report.dossier.pdf import MOST_ROWS
from drivelife.report.summary import conclusions
from drivelife.store import sightings
from drivelife.store.events import EventFilter, acknowledge
from drivelife.times import to_us
from tests.support.duty import tidy
from tests.support.planning import log, run_drive, store_fleet
from tests.support.reports import pdf_text, sheets
from tests.support.web import refusal, serving

AN_HOUR = 0.1**3 * 100 * 60 / 1e6
NOTE = "=1+1 <b>Pitting</b> &"


def june(day, hour=0, second=0):
    return datetime(2024, 6, day, hour, 0, second, tzinfo=UTC)


@pytest.fixture(scope="module")
def plant(database_server):
    press = {
        "name": "Press ram",
        "site": "Hall A",
        "installed_on": "2024-06-01",
        "limits": {"force": "1.8 kN"},
        "lubrication": {"last_on": "2024-06-01", "interval": "2 d", "quantity": "4 g"},
    }
    others = {"unseen": {"screw": {"type": "lead", "lead": "2 mm"}}}
    with database_server.database() as database, database.connect() as conn:
        store_fleet(conn, {"press": press, **others})
        run_drive(conn, "press", june(1), june(4))
        run_drive(conn, "press", june(4), june(4, second=2), force_n=-8000)
        run_drive(conn, "press", june(4, second=2), june(6, 12))
        for day in (2, 5, 7):
            log(conn, "press", "relubricated", at=june(day, 6), quantity_g=4, grease=f"Lot {day}")
        void_entry(conn, log(conn, "press", "relubricated", at=june(4)).id, by="Ann")
        press["limits"] = {"force": "1.5 kN"}
        store_fleet(conn, {"press": press, **others}, retention="30 d")
        acknowledge(conn, EventFilter(drive="press"), "Bo", "Part jammed")
        failure = {"failure_mode": "crash", "downtime_h": 6.5, "cost": 2400.0, "note": NOTE}
        log(conn, "press", "replaced", at=june(6, 12), serial="N-2", **failure)
        run_drive(conn, "press", june(6, 12), june(7))
        for hour in range(MOST_CURVES + 2):
            start = june(7, hour)
            run_drive(conn, "press", start, start + timedelta(seconds=5), force_n=2000 + hour)
        yield database, conn


def test_a_removed_screws_dossier_holds_its_own_life_alone(plant):
    dossier, (first, _) = build_dossier(plant[1], "press", screw=1), screws_of(plant[1], ["press"])
    assert (dossier.stamp.first_day, dossier.stamp.last_day) == (date(2024, 6, 1), date(2024, 6, 6))
    assert dossier.status.life.consumed_total == first.life.consumed_total
    assert [day.observed_h for day in dossier.days] == approx([24] * 5 + [12])
    assert [day.peak_load_n for day in dossier.days] == [1000, 1000, 1000, 8000, 1000, 1000]
    assert dossier.days[1].consumed == approx(48 * AN_HOUR)
    assert dossier.days[-1].consumed == approx(first.life.consumed)
    assert sum(one.revolutions for one in dossier.spectrum) == approx(132 * 6000)
    assert dossier.spectrum[0].from_n == -8000
    assert {(event.kind, event.peak) for event in dossier.events} >= {("peak_force", 8000)}
    assert {event.started_at.day for event in dossier.events} == {4}
    for curve in dossier.curves:
        assert min(point.force_n or 0 for point in curve.points) == -8000
    assert [(job.grease, job.lubrication_used, job.punctuality) for job in dossier.jobs] == [
        (None, None, "unjudged"),
        ("Lot 2", approx(30 / 48), "on_time"),
        ("Lot 5", approx(72 / 48), "late"),
    ]
    assert [(e.kind, e.voided_by) for e in dossier.entries] == [
        ("relubricated", "Ann"),
        ("replaced", None),
    ]
    assert [(s.key, s.before, s.after) for s in dossier.settings] == [
        ("limits.force", "1.8 kN", "1.5 kN")
    ]


def test_by_default_it_is_the_screw_of_the_last_day(plant):
    dossier = build_dossier(plant[1], "press")
    assert (dossier.status.screw.serial, dossier.removal, dossier.settings) == ("N-2", None, [])
    assert ([job.grease for job in dossier.jobs], dossier.days[0].observed_h) == (["Lot 7"], 12)
    assert len(dossier.events) == MOST_CURVES + 2
    assert [curve.event.peak for curve in dossier.curves] == list(range(2002, 2002 + MOST_CURVES))
    part = build_dossier(plant[1], "press", date(2024, 6, 2), date(2024, 6, 3))
    assert (part.status.screw.number, len(part.days), part.events) == (1, 2, [])
    assert part.days[-1].consumed == approx(part.status.life.consumed)


def test_the_files_say_it_all_and_keep_text_as_text(plant):
    dossier = build_dossier(plant[1], "press", screw=1)
    text = " ".join(pdf_text(dossier).split())
    for words in (
        *("Failure mode crash", "Downtime, h 6.5", NOTE, "Load spectrum", "Lot 5 150 % Late"),
        "Peak force exceeded, 2024-06-04 00:00 UTC: 8,000 N against 1,500 N",
        *("By the catalogue, the chance of fatigue", "plant's 2 screws like it: 0."),
        *("withdrawn:", "Ann", "Dynamic rating C 10000 N stated", "limits.force 1.8 kN 1.5 kN"),
    ):
        assert words in text
    found = sheets(dossier)
    assert ["Peak load, N", 8000, "the highest observed"] in found["Summary"]
    assert ("Bo: Part jammed" in text, found["Events"][1][-1]) == (True, "Bo: Part jammed")
    assert NOTE in found["Service record"][-1]
    assert -8000 in [row[3] for row in found["Curves"]]


def test_a_screw_without_samples_has_no_zeros(plant):
    dossier = build_dossier(plant[1], "unseen")
    assert ["Limit events", "", "unknown, without data"] in sheets(dossier)["Summary"]
    assert "Unknown: nothing was observed." in pdf_text(dossier)


def test_it_says_when_the_samples_of_a_curve_are_gone(plant):
    with plant[1].transaction(force_rollback=True):
        tidy(plant[1], datetime(2024, 9, 1, tzinfo=UTC))
        dossier = build_dossier(plant[1], "press", screw=1)
    assert len(dossier.days) == 6
    assert "The samples of that time are no longer stored." in pdf_text(dossier)


def test_findings_are_named_in_the_summary_and_the_dossier(plant):
    dossier = build_dossier(plant[1], "press", screw=1)
    seen = sightings.within(plant[1], "press", 0, to_us(june(6, 12)))
    assert {one.finding for one in dossier.findings} == {one.kind for one in seen} != set()
    report = build_report(plant[1], date(2024, 6, 1), date(2024, 6, 5))
    assert [one.message for one in report.findings] == [one.message for one in dossier.findings]
    assert "Load spike: Press ram." in conclusions(report)


def test_the_fleets_report_has_a_failures_mode_downtime_and_cost(plant):
    report = build_report(plant[1], date(2024, 6, 1), date(2024, 6, 30))
    assert [(s.screw, s.failure_mode, s.downtime_h, s.cost) for s in report.replaced] == [
        (1, "crash", 6.5, 2400)
    ]
    assert ["Cost of them", 2400, "stated for 1 of 1 replacement"] in sheets(report)["Summary"]
    assert "crash" in pdf_text(report)


def test_what_cannot_be_had_is_refused(plant):
    with pytest.raises(NotFoundError, match="has had 2 screws"):
        build_dossier(plant[1], "press", screw=3)
    with pytest.raises(InputError, match="put in after 2024-06-05"):
        build_dossier(plant[1], "press", last_day=date(2024, 6, 5), screw=2)
    with pytest.raises(InputError, match="taken out on 2024-06-06"):
        build_dossier(plant[1], "press", first_day=date(2024, 6, 7), screw=1)


def test_the_command_the_route_and_the_page_give_it(plant, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("DRIVELIFE_DATABASE_URL", plant[0].url)
    file = tmp_path / "d.csv"
    assert "screw 1 of press" in cli("report", "--drive", "press", "--screw", 1, "-o", file).stdout
    assert len(list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))) == 6
    for wrong in (["--drive", "pres"], ["--screw", 1], ["--drive", "press", "--site", "Hall A"]):
        result = cli("report", "-o", tmp_path / "no.pdf", *wrong)
        assert (result.code, result.stderr.count("\n")) == (2, 1)
    with serving(plant[0]) as client:
        link = "/api/v1/report.pdf?drive=press&amp;screw=1"
        assert link in client.get("/drives/press/record").text
        answer = client.get("/api/v1/report.csv?drive=press&screw=1")
        assert answer.content == file.read_bytes()
        name = "dossier-press-screw-1-2024-06-01-to-2024-06-06.csv"
        assert name in answer.headers["content-disposition"]
        assert "no screw 9" in refusal(client.get("/api/v1/report.pdf?drive=press&screw=9"), 404)


@pytest.mark.parametrize("force_n", [0.0, 1e12])
def test_the_pdf_takes_the_longest_notes_and_flat_curves(plant, force_n):
    dossier = build_dossier(plant[1], "press", screw=1)
    long = {"note": "W\U0001f527" * 1000, "reason": "W" * 2000}
    flat = [replace(point, force_n=force_n, speed_rpm=0.0) for point in dossier.curves[0].points]
    odd = replace(
        dossier,
        days=[
            replace(dossier.days[0], peak_load_n=abs(force_n), equivalent_load_n=None, consumed=0)
        ],
        curves=[replace(dossier.curves[0], points=flat, event=None)],
        entries=[replace(dossier.entries[0], **long)],
        events=dossier.events[:1] * (MOST_ROWS + 1),
    )
    assert f"the last {MOST_ROWS} of {MOST_ROWS + 1}" in pdf_text(odd)
