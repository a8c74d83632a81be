import pytest

from drivelife.store.database import Database
from drivelife.times import HOUR_US, MINUTE_US
from tests.support.duty import T0, apply, fleet_text, steady, store
from tests.support.web import FLEET as WEB_FLEET

STATUS_KEYS = {
    "": "id name as_of last_sample_at health states reasons caveats usage rolling life lubrication",
    "usage": "observed_h operating_h coverage revolutions strokes travel_km equivalent_load_n "
    "mean_speed_rpm peak_load_n",
    "rolling": "1h 24h 7d 30d",
    "life": "method consumed consumed_in_gaps consumed_before consumed_total l10_revolutions l10_h "
    "l10_operating_h l10_km l10_strokes reached_on",
    "lubrication": "rule since used due_on quantity_g",
    "states": "limits life lubrication data",
}


@pytest.fixture(autouse=True)
def press(connection):
    apply(connection, ids=("axis", "feed"), machine="Press 1", top={"timezone": "Europe/Berlin"})
    overloaded = steady(T0 + HOUR_US, MINUTE_US, force=11e3)
    store(connection, [*steady(T0, HOUR_US), *overloaded], compute=False)


def test_status_and_events_are_current_without_a_worker_and_have_their_fixed_keys(cli):
    status = cli("status", "axis", "--json").json
    for part, keys in STATUS_KEYS.items():
        assert set(keys.split()) <= set(status[part] if part else status)
    assert status["usage"]["revolutions"] == pytest.approx(36_600)
    assert [one["id"] for one in cli("status", "--json").json] == ["axis", "feed"]
    (event,) = cli("events", "--json").json
    assert (event["drive"], event["started_at"]) == ("axis", "2025-03-03T09:00:00Z")


@pytest.mark.parametrize(
    ("command", "says"),
    [
        ("status", "Out of specification"),
        ("status axis", "11,000 N"),
        ("status feed", "No data has been observed yet"),
        ("events axis", "2025-03-03 10:00 CET"),
        ("screws", "in use"),
        ("audit axis", "added"),
        ("schedule axis", "Not enough data"),
    ],
)
def test_a_listing_reads_as_text(cli, command, says):
    assert says in cli(*command.split()).stdout


def test_a_time_without_an_offset_is_the_fleets(cli):
    status = cli("status", "axis", "--at", "2025-03-03 09:30:59", "--json").json
    assert (status["as_of"], status["usage"]["observed_h"]) == ("2025-03-03T08:30:00Z", 0.5)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("status axi", "nearest id is 'axis'"),
        ("events axi", "nearest id is 'axis'"),
        ("status --at yesterday", "Cannot read"),
        ("log axis relubricated --at 2126-01-01", "future"),
        ("log axis relubricated --quantity 2km", "km"),
        ("log Lathe relubricated --machine", "Press 1"),
        ("acknowledge", "--all"),
        ("acknowledge 99", "no event 99"),
        ("record void 99", "no entry 99"),
    ],
)
def test_wrong_input_gets_one_sentence_and_exit_code_2(cli, command, cause):
    result = cli(*command.split())
    assert (result.code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert cause in result.stderr


def test_every_action_is_on_the_audit_log_with_who_did_it(cli, tmp_path):
    (tmp_path / "new.yaml").write_text(fleet_text(screw={"lead": "5 mm"}))
    cli("status")
    commands = [
        ["log", "Press 1", "relubricated", "--machine", "--quantity", "2g"],
        ["record", "correct", "1", "quantity=3 g", "note=Counted again"],
        ["acknowledge", "--machine", "Press 1"],
        ["exclude", "axis", "--from", "2025-03-03 09:10", "--to", "2025-03-03 09:20", "--reason=x"],
        ["record", "void", "4"],
        ["accept", "axis", "static_overload", "--up-to", "12 kN", "--reason", "Agreed"],
        ["defer", "axis", "replace", "--until", "2126-01-01", "--reason", "No spare"],
        ["log", "axis", "inspected", "--result", "sound", "--next", "2126-01-01"],
        ["log", "axis", "replaced", "--reason=preventive", "--fleet", str(tmp_path / "new.yaml")],
    ]
    for command in commands:
        assert cli(*command, "--by", "fitter").code == 0
    actions = [r["action"] for r in cli("audit", "axis", "--json").json if r["by"] == "fitter"]
    assert " ".join(actions) == (
        "relubricated correct relubricated acknowledge excluded void accepted deferred inspected "
        "apply replaced"
    )
    record = cli("record", "list", "--json").json
    greased = [(e["drive"], e["quantity_g"], e["voided_by"]) for e in record if e["quantity_g"]]
    assert sorted(greased) == [("axis", 2, "fitter"), ("axis", 3, None), ("feed", 2, None)]


def test_past_maintenance_is_imported_from_a_table_once(cli, tmp_path):
    jobs = tmp_path / "jobs.csv"
    jobs.write_text(
        "Drive;Kind;Date;Quantity [g];Reason;Note\r\n"
        "axis;Relubricated;03.02.2025;2,5;;Früh\r\n"
        "axis;replaced;2024-06-01;;Failed;\r\n"
        "axis;replaced;2022-06-01;;;\r\n",
        encoding="cp1252",
    )
    assert "Logged 3 jobs" in cli("record", "import", str(jobs)).stdout
    assert "3 were on record" in cli("record", "import", str(jobs)).stdout
    last = cli("record", "list", "axis", "--json").json[-1]
    assert (last["at"], last["quantity_g"], last["note"]) == ("2025-02-02T23:00:00Z", 2.5, "Früh")


@pytest.mark.parametrize("row", ["axis,oiled,2025-01-01", "ghost,inspected,2025-01-01", "axis,,"])
def test_one_bad_row_names_its_number_and_none_is_logged(cli, tmp_path, row):
    (tmp_path / "jobs.csv").write_text(f"drive,kind,at\naxis,inspected,2024-01-01\n{row}\n")
    result = cli("record", "import", str(tmp_path / "jobs.csv"))
    assert (result.code, "row 3" in result.stderr) == (2, True)
    assert cli("record", "list", "--json").json == []


def test_a_command_that_changes_the_fleet_names_its_database(cli, database, tmp_path):
    (tmp_path / "named.yaml").write_text(WEB_FLEET)
    for command in (("apply", tmp_path / "named.yaml", "--json"), ("log", "ram", "replaced")):
        assert f"Used {database.name}.\n" in cli(*command).stderr
    assert Database("postgresql://me:hunter2@db:6543/plant").name == "the database at db:6543/plant"
