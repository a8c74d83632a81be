"""Every built-in model is found by its name, and a sample of them goes on to an explanation."""

import json
import subprocess
import sys

import numpy as np
import pytest

from drivelife.explain.compute import explanation_of
from drivelife.fleet.file import parse_fleet
from drivelife.fleet.listing import list_models
from drivelife.record.apply import apply_fleet
from drivelife.store.samples import write_live
from drivelife.worker.on_demand import compute_all
from tests.support.axes import blocks_of
from tests.support.makers import SIGNALS


def fleet_of(models):
    shared = {
        "signals": SIGNALS,
        "preload": "none",
        "mounting": "fixed-fixed",
        "free_length": "1 m",
    }
    drives = {f"d{n}": {"screw": {"model": model.name}} for n, model in models.items()}
    return parse_fleet(json.dumps({"defaults": shared, "drives": drives}))


def test_every_model_gives_a_drive_its_listed_rating():
    models = dict(enumerate(list_models({})))
    drives = fleet_of(models).drives
    for n, model in models.items():
        assert drives[f"d{n}"].screw.dynamic_rating_n == pytest.approx(model.dynamic_rating_n)


def test_a_model_of_each_page_is_explained_with_the_life_that_its_rating_gives(connection):
    dice, by_page = np.random.default_rng(19), {model.source: model for model in list_models({})}
    models = dict(enumerate(by_page.values()))
    fleet = fleet_of(models)
    apply_fleet(connection, fleet, by="test")
    shares, blocks = dice.uniform(0.02, 0.2, len(models)), []
    for n, model in models.items():
        force_n = np.full(20, shares[n] * model.dynamic_rating_n)
        speed_rpm = np.repeat([1, -1, 1, -1], 5) * dice.uniform(100, 500)
        signals = {"time": np.arange(20.0), "force": force_n, "speed": speed_rpm}
        blocks += blocks_of(fleet.drives[f"d{n}"], signals)
    write_live(connection, blocks)
    compute_all(connection)
    for n, model in models.items():
        sections = explanation_of(connection, f"d{n}").sections
        values = {line.name: line.value for section in sections for line in section.lines}
        assert values["L10 in revolutions"] == pytest.approx(1e6 / shares[n] ** 3), model.name
        assert values["Edition"] == model.source
        assert values.get("Limit speed") == pytest.approx(model.limit_speed_rpm), model.name


def test_the_tables_are_not_read_until_a_ball_screw_is_named():
    script = """
import sys
opened = []
sys.addaudithook(lambda event, args: event == "open" and opened.append(str(args[0])))
from drivelife.cli.main import build_app
from drivelife.fleet.catalogue import find_model
build_app()
for code in ("PWG09×0,75×900-A/M-M-J", "BNF4006-5"):
    find_model(code, {})
    print(sum(path.endswith(".csv") for path in opened))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.split() == ["0", "3"], result.stderr
