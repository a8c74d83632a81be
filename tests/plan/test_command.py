import pytest
from icalendar import Calendar

from drivelife.errors import InputError
from drivelife.plan.listing import parse_within
from tests.support.planning import ago, greased, log, store_fleet


@pytest.mark.parametrize(
    ("text", "days"), [("30d", 30), ("30", 30), ("6w", 42), ("3mo", 92), ("1y", 366), ("0d", 0)]
)
def test_a_horizon_is_read_in_its_usual_spellings(text, days):
    assert parse_within(text) == days


@pytest.mark.parametrize("text", ["", "soon", "-1d", "30 kg", "1e30d", "nan d", "101y"])
def test_an_absurd_horizon_is_refused(text):
    with pytest.raises(InputError):
        parse_within(text)


def test_logging_the_job_replaces_the_task_with_the_next_one(connection, cli):
    store_fleet(connection, {"ram": greased(40) | {"machine": "Press 1"}})
    (overdue,) = cli("plan", "--json").json
    assert (overdue["task"], overdue["due_on"]) == ("relubricate", str(ago(days=10).date()))
    assert "Press 1" in cli("plan").stdout and "with 4 g" in cli("plan").stdout
    log(connection, "ram", "relubricated", at=ago(days=1))
    assert cli("plan", "--within", "14d").stdout == "Nothing is due within 14 days.\n"
    (following,) = cli("plan", "--json").json
    assert following["due_on"] == str(ago(days=-29).date())
    assert following["id"] != overdue["id"]
    (earlier,) = cli("plan", "--json", "--at", ago(days=2).isoformat()).json
    assert earlier["id"] == overdue["id"]


def test_a_new_pwg_a_deferral_and_an_inspection_each_give_their_task(connection, cli):
    pwg = {"screw": {"model": "PWG09x0.75"}, "stroke": "100 mm"}
    store_fleet(connection, {"new": pwg, "put-off": greased(40), "sound": {}})
    log(connection, "new", "replaced", at=ago(days=1))
    log(connection, "put-off", "deferred", task="relubricate", until=ago(days=-5), reason="Busy")
    log(connection, "sound", "inspected", result="sound", until=ago(days=-9))
    items = cli("plan", "--json").json
    assert [(i["drive"], i["task"], i["due_on"], i["quantity_g"]) for i in items] == [
        ("new", "first_fill", str(ago(days=1).date()), pytest.approx(4.4)),
        ("put-off", "relubricate", str(ago(days=-5).date()), 4),
        ("sound", "inspect", str(ago(days=-9).date()), None),
    ]


def test_the_list_comes_by_site_as_csv_and_as_a_calendar(connection, cli):
    store_fleet(connection, {"a": greased(40) | {"site": "A"}, "b": greased(40) | {"site": "B"}})
    assert len(cli("plan", "--csv", "--site", "A").stdout.splitlines()) == 2
    assert len(Calendar.from_ical(cli("plan", "--ics").stdout).walk("VEVENT")) == 2
    assert cli("plan", "--site", "C").code == 2


def test_an_overdue_task_keeps_the_date_that_was_planned(connection, cli):
    store_fleet(connection, {"ram": {"lubrication": {"last_on": "2024-06-01", "interval": "30 d"}}})
    for at in ("2024-06-20", "2024-08-01"):
        assert [item["due_on"] for item in cli("plan", "--json", "--at", at).json] == ["2024-07-01"]
