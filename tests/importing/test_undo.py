import random

import pytest

from drivelife.importing.files import File
from drivelife.importing.options import ImportOptions
from drivelife.importing.run import import_files, undo_import
from drivelife.store import blocks
from drivelife.store.samples import read_blocks, write_live
from drivelife_connectors.samples import Block
from tests.support.recordings import START_US, trace

S = 1_000_000


def table(force, first, last):
    rows = (f"{START_US // S + s},{force},10,{s * s}\n" for s in range(first, last))
    return "time,Force,Velocity,Position\n" + "".join(rows)


def forces(connection):
    found = read_blocks(connection, "press", START_US, START_US + 100 * S, ["force"])["force"]
    pairs = [
        pair for b in found for pair in zip(b.times_us.tolist(), b.values.tolist(), strict=True)
    ]
    assert len(pairs) == len(dict(pairs))
    return {(time - START_US) // S: value for time, value in pairs}


def test_an_import_is_listed_and_can_be_undone_once(plant, cli):
    assert cli("imports").stdout == "Nothing has been imported.\n"
    number = plant.load(table(1000, 0, 10), "--by", "Ada", "--json").json["id"]
    assert "Ada" in cli("imports", "list", "press").stdout
    assert cli("imports", "list", "feed", "--json").json == []
    assert cli("imports", "undo", number).code == 0
    assert plant.usage()["equivalent_load_n"] is None
    (record,) = cli("imports", "--json").json
    assert (record["drives"], record["started_at"]) == (["press"], "2026-01-15T08:00:00Z")
    assert record["undone_at"] is not None
    assert [cli("imports", "undo", n).code for n in (number, 10**30)] == [2, 2]


def test_undoing_a_replacement_brings_back_every_figure(plant, cli):
    plant.load(table(1000, 0, 30), drive="feed")
    before = plant.usage("feed")
    number = plant.load(table(3000, 10, 20), "--replace", "--json", drive="feed").json["id"]
    assert plant.usage("feed")["peak_load_n"] == 3000
    cli("imports", "undo", number)
    assert plant.usage("feed") == pytest.approx(before)


def test_undoing_a_replacement_brings_back_live_samples(plant, cli, connection):
    data = trace(20, period_us=S)
    live = Block(
        drive="press",
        signal="force",
        start_us=START_US,
        end_us=START_US + 20 * S,
        times_us=data.times_us,
        values=data.force,
        interval_us=S,
    )
    write_live(connection, [live])
    cli("imports", "undo", plant.load(table(1, 5, 10), "--replace", "--json").json["id"])
    assert forces(connection) == dict(enumerate(data.force))


@pytest.mark.parametrize("seed", range(5))
def test_what_remains_is_what_the_remaining_imports_would_give(plant, connection, seed):
    chance, layers = random.Random(seed), {}
    for _ in range(14):
        if len(layers) > 2 and chance.random() < 0.5:
            number = chance.choice(list(layers))
            undo_import(connection, number, by="me")
            del layers[number]
        else:
            force, first = chance.choice([1, 2]), chance.randrange(20)
            seconds = range(first, first + chance.randint(2, 15))
            file = File.at(plant.write(table(force, seconds.start, seconds.stop)))
            done = import_files(connection, ["press"], [file], ImportOptions(replace=True), by="me")
            if done.id:
                layers[done.id] = dict.fromkeys(seconds, force)
        expected = {second: force for layer in layers.values() for second, force in layer.items()}
        assert forces(connection) == expected
    assert plant.usage()["revolutions"] == pytest.approx(len(expected))


def test_retention_also_drops_what_was_replaced(plant, connection):
    for force in (1000, 2000):
        plant.load(table(force, 0, 10), "--replace")
    count = "SELECT count(*) FROM hidden_block"
    assert connection.execute(count).fetchone() == (1,)
    blocks.drop(connection, "press", START_US + 10 * S)
    assert connection.execute(count).fetchone() == (0,)


def test_an_import_that_retention_has_reached_stays(plant, cli, connection):
    number = plant.load(table(1000, 0, 10), "--json").json["id"]
    connection.execute("UPDATE stream SET raw_from_us = %s", [START_US + 5 * S])
    assert "Retention" in cli("imports", "undo", number).stderr
    assert cli("imports", "--json").json[0]["undone_at"] is None
