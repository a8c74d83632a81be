"""The reference pages stay true to the reader."""

import re

from drivelife.fleet.file import parse_fleet
from drivelife.fleet.plant import AlertKeys, FleetKeys
from drivelife.fleet.sheet import known_headers
from tests.support.needs import REPOSITORY

PAGE = (REPOSITORY / "docs" / "fleet-file.md").read_text(encoding="utf-8")


def examples(text):
    return re.findall("```yaml\n(.*?)```", text, re.DOTALL)


def test_the_examples_are_valid_fleets():
    fleets = [parse_fleet(text, environ={}) for text in examples(PAGE)]
    assert [list(fleet.drives) for fleet in fleets] == [["clamp"], ["mill-4-x"]]


def test_every_key_is_documented():
    keys = {key.rpartition(".")[2] for key in known_headers().values()}
    keys |= {*FleetKeys.model_fields, *AlertKeys.model_fields}
    assert {key for key in keys if f"`{key}`" not in PAGE} == set()


def test_the_catalogue_example_gives_a_drive_its_data():
    models = examples((REPOSITORY / "docs" / "catalogues.md").read_text(encoding="utf-8"))[1]
    fleet = parse_fleet(models + examples(PAGE)[0].replace("PWG12x2.16", "Actuator 22"))
    assert fleet.drives["clamp"].drivetrain.efficiency == 0.9 * 0.95
