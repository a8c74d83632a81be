from dataclasses import fields
from datetime import UTC, datetime

import pytest

from drivelife.model.status import Status
from drivelife.store import progress, streams
from drivelife.whatif.compare import what_if
from tests.support.axes import BY_POSITION, shuttle
from tests.support.duty import tidy

AT = ("--at", "2026-01-20T00:00:00Z")
BY_MOTOR = "signals.force: null, signals.torque: {unit: Nm}"


def duty():
    signals = shuttle(rate_hz=20, coulomb=2000, mass=500, speeds=(40, 55), stroke=100)
    return signals | {"torque": signals["force"] / 1000, "speed": signals["velocity"] * 12}


@pytest.fixture
def recorded(machine):
    def make(keys=BY_POSITION, **plant):
        machine.apply(keys, **plant)
        for day in (5, 13):
            machine.record(f"2026-01-{day:02}T08:00:00Z", duty())
        return machine

    return make


def status_part(result):
    return {field.name: result[field.name] for field in fields(Status)}


def rows(connection):
    tables = connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'drivelife'")
    return {
        table: connection.execute(f"SELECT t::text FROM {table} AS t ORDER BY 1").fetchall()
        for (table,) in tables.fetchall()
    }


@pytest.mark.parametrize(
    ("signals", "key", "value"),
    [
        (BY_POSITION, "preload", "5 %"),
        (BY_POSITION, "screw.model", "PWG09x0.75"),
        (BY_POSITION, "limits.force", "2 kN"),
        (BY_POSITION, "lubrication.travel", "0.01 km"),
        (BY_POSITION, "schedule", "[Mon-Fri 06:00-14:00]"),
        (BY_MOTOR, "screw.lead", "10 mm"),
    ],
)
def test_a_what_if_equals_an_apply_and_stores_nothing(recorded, connection, signals, key, value):
    machine = recorded(signals)
    today, stored = machine.json("status", *AT), rows(connection)
    result = machine.json("whatif", "--set", f"{key}={value}", *AT)
    assert rows(connection) == stored
    assert result["today"] == today != status_part(result)
    machine.apply(f"{signals}, {key}: {value}", "--correct")
    assert status_part(result) == machine.json("status", *AT)


def test_acknowledgements_and_an_earlier_screw_carry_over_as_in_an_apply(recorded):
    keys = BY_POSITION + ", limits.force: 2 kN"
    machine = recorded(keys)
    machine.run("log", "axis", "replaced", "--at", "2026-01-10")
    for event in machine.json("events"):
        machine.run("acknowledge", event["id"])
    result = machine.json("whatif", "--set", "preload=400 N", *AT)
    assert (result["states"]["limits"], result["exceeded"]) == ("good", ["peak_force"])
    machine.apply(keys + ", preload: 400 N")
    assert status_part(result) == machine.json("status", *AT)


def test_time_without_samples_keeps_its_sums_as_in_an_apply(recorded, connection):
    machine = recorded(retention="30 d")
    tidy(connection, datetime(2026, 2, 9, tzinfo=UTC))
    result = machine.json("whatif", "--set", "load_factor=2", *AT)
    assert result["life_ratio"] == pytest.approx(2 / 9)
    assert "Retention" in result["notes"][0]
    machine.apply(BY_POSITION + ", load_factor: 2", retention="30 d")
    assert status_part(result) == machine.json("status", *AT)


def test_a_what_if_waits_for_neither_worker_nor_collector(recorded, database, connection):
    recorded()
    connection.execute("SET lock_timeout = '5s'")
    with database.connect() as other, other.transaction():
        progress.claim(other, ["axis"], wait=True)
        streams.lock(other, ["axis"])
        assert what_if(connection, "axis", {"load_factor": "2"}).life_ratio == pytest.approx(1 / 8)


def test_scaled_force_and_speed_scale_the_life(recorded):
    machine = recorded(BY_MOTOR + ", drivetrain: {drag_torque: 0.1 Nm, inertia: 0.001 kg*m^2}")
    result = machine.json("whatif", "--set", "force_scale=2", "--set", "speed_scale=1.5")
    assert result["life_ratio"] == pytest.approx(1 / 8 / 1.5)
    assert (
        "0.0833 times"
        in machine.run(
            "whatif", "axis", "--set", "force_scale=2", "--set", "speed_scale=1.5"
        ).stdout
    )


@pytest.mark.parametrize("vertical", ["false", "true"])
def test_scaled_speed_keeps_the_forces_of_a_sensor_at_the_tool(recorded, vertical):
    keys = f"signals.force.at: tool, moved_mass: 400 kg, vertical: {vertical}"
    keys += ", counterbalance: 1 kN" * (vertical == "true")
    machine = recorded(f"{BY_POSITION}, {keys}")
    result = machine.json("whatif", "--set", "force_scale=50 %", "--set", "speed_scale=3")
    for key in ("equivalent_load_n", "peak_load_n"):
        assert result["usage"][key] == pytest.approx(result["today"]["usage"][key] / 2)


def test_another_lead_keeps_the_motors_signals_or_else_the_process(recorded):
    machine = recorded(BY_MOTOR)
    by_motor = machine.json("whatif", "--set", "lead=10 mm")
    assert by_motor["life_ratio"] == pytest.approx(8)
    assert "same process" in by_motor["notes"][0]
    same = machine.json("whatif", "--set", "lead=10 mm", "--same-process")
    assert (same["life_ratio"], same["notes"]) == (pytest.approx(2), [])
    for key in ("equivalent_load_n", "travel_km"):
        assert same["usage"][key] == pytest.approx(same["today"]["usage"][key])


def test_a_typed_duty_needs_no_samples(machine):
    machine.apply()
    step = ("--step", "1 kN, 50 mm/s, 1 s")
    result = machine.json("whatif", "--set", "screw.lead=10 mm", "--set", "force_scale=2", *step)
    assert result["today"]["l10_h"] == pytest.approx(1e9 / 600 / 60)
    assert result["life_ratio"] == pytest.approx(2 / 8)
    assert machine.json("whatif", "--set", "preload=1 kN")["life"]["consumed"] is None


def test_bad_changes_are_refused_in_a_sentence(machine, cli):
    machine.apply()
    for change, words in {
        "prelod=1 kN": "preload",
        "preload": "write it like",
        "preload=5 mm": "wrong unit",
        "preload=20 kN": "below the dynamic rating",
        "screw.model=PWG99": "nearest",
        "screw=": "screw",
        "screw.lead.x=1": "single value",
        "force_scale=0": "force_scale",
        "speed_scale=nan": "speed_scale",
        "force_scale=-100 %": "a fifth less",
        "force_scale=%": "force_scale",
        "force_scale=2 kN": "force_scale",
        "schedule=[": "schedule",
        "a." * 2000 + "b=1": "at most",
    }.items():
        result = cli("whatif", "axis", "--set", change)
        assert (result.code, result.stdout) == (2, ""), change
        assert words in result.stderr
