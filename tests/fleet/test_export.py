"""One truth: what is exported applies as no change, and no file undoes an edit unseen."""

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from drivelife.fleet.export import export
from drivelife.fleet.file import fleet_of, parse_fleet
from drivelife.setup.editing import Edit
from drivelife.store.fleet import get_drive

FLEET = """
timezone: Europe/Berlin
public_url: https://drives.example
retention: 2 years
catalogues: own.yaml
controllers:
  plc:
    endpoint: opc.tcp://127.0.0.1:1
    zone: hall-2
    publishing: 50 ms
    username: monitor
    password: ${PLC_PASSWORD}
    server_certificate: plc.der
    transfer: no
alerts: {url: "${ALERT_URL}", sites: Planned, severity: warning}
defaults:
  holidays: [12-25]
  signals:
    force: {node: "ns=2;s=F", unit: kN}
    position: {node: "ns=2;s=A", member: Pos, unit: mm}
sites: {Hall: {schedule: Mon-Fri 06:00-22:00, holidays: 01-01}, Planned: }
templates:
  press: {controller: plc, screw: {model: Mixed}, site: Hall}
drives:
  ram: {template: press, name: "Price $${X}: 007", preload: 300 N}
  "007": {template: press, name: "null"}
  lift: {screw: {model: PWG15x2.11}, limits: {temperature: [-5 °C, 60 °C]}}
"""


@pytest.fixture
def file(tmp_path, cli, database):
    (tmp_path / "own.yaml").write_text("models: {Mixed: {lead: 0.2 in, dynamic_rating: 20 kN}}")
    (tmp_path / "fleet.yaml").write_text(FLEET, "utf-8")
    assert cli("apply", tmp_path / "fleet.yaml").code == 0
    return tmp_path / "fleet.yaml"


@pytest.fixture
def exported(cli, tmp_path):
    def write(old="", new=""):
        path = tmp_path / "elsewhere" / "export.yaml"
        path.parent.mkdir(exist_ok=True)
        text = cli("export").stdout
        assert old in text
        path.write_text(text.replace(old, new), "utf-8")
        return path

    return write


def in_the_browser(connection, change):
    edit = Edit(connection)
    change(edit)
    edit.save("Kim")


def changes(cli, *arguments):
    applied = cli("apply", *arguments, "--json").json
    return [change["drive"] for change in applied["changes"]], applied["settings_changed"]


@pytest.mark.parametrize("written_by", ["this release", "an earlier one"])
def test_an_export_applies_as_no_change(cli, file, exported, connection, written_by):
    if written_by == "an earlier one":
        connection.execute("UPDATE fleet_version SET written = NULL")
    text = exported().read_text("utf-8")
    assert changes(cli, exported()) == ([], False)
    assert cli("export", "-").stdout == text
    keys = yaml.safe_load(text)
    assert keys["controllers"]["plc"]["password"] == "${PLC_PASSWORD}"
    assert ("signals" in keys["defaults"], "screw" in keys["templates"]["press"]) == (True, True)
    assert list(keys["drives"]["ram"]) == ["name", "template", "preload"]


@given(
    st.text(
        st.sampled_from("a0 :#$,{}[]'\"\\\n\t~&*!|>%@`-=<;\u00a0\u2028\x85é.Xe_"),
        min_size=1,
        max_size=9,
    )
)
def test_any_name_comes_back_as_it_was(name):
    drive = {
        "screw": {"type": "lead", "lead": "2 mm"},
        "signals": {"force": {"unit": "N", "column": name}, "speed": {"unit": "rpm"}},
    }
    fleet = fleet_of({"drives": {"d": drive | {"name": f"{name}${{X}}", "machine": name}}})
    assert parse_fleet(export(fleet), environ={}) == fleet
    assert fleet.stated["d"]["name"] == f"{name}${{X}}"


@pytest.mark.parametrize(
    ("change", "shown"),
    [
        (
            lambda e: e.drives["ram"].update(preload="500 N"),
            "drives.ram.preload: 500 N by Kim, but 300 N",
        ),
        (lambda e: e.drives["ram"].pop("preload"), "drives.ram.preload: absent by Kim, but 300 N"),
        (lambda e: e.drives.update(new=e.drives["lift"]), "drives.new: present by Kim, but absent"),
        (lambda e: e.drives.pop("lift"), "drives.lift: absent by Kim, but present"),
        (
            lambda e: e.controllers["plc"].update(sampling="20 ms"),
            "controllers.plc.sampling: 20 ms",
        ),
        (
            lambda e: e.alerts.append({"url": "json://127.0.0.1:1"}),
            "{url: json://127.0.0.1:1}] by Kim",
        ),
    ],
)
def test_the_old_file_is_refused_until_it_is_forced(cli, file, exported, connection, change, shown):
    in_the_browser(connection, change)
    result = cli("apply", file)
    assert (result.code, shown in result.stderr) == (2, True), result.stderr
    assert changes(cli, exported()) == ([], False)
    assert cli("apply", file).stderr == result.stderr
    assert changes(cli, file, "--force") != ([], False)
    assert changes(cli, file) == ([], False)


def test_a_file_may_change_what_it_knows_of_and_what_was_not_edited(
    cli, file, exported, connection
):
    stale = exported("300 N", "400 N").read_text("utf-8")
    in_the_browser(connection, lambda edit: edit.drives["ram"].update(preload="500 N"))
    file.write_text(stale, "utf-8")
    assert cli("apply", file).code == 2
    file.write_text(FLEET.replace("300 N", "0.5 kN").replace('"null"', "Other"), "utf-8")
    assert "007" in changes(cli, file)[0]
    in_the_browser(connection, lambda edit: edit.drives["ram"].update(preload="600 N"))
    assert changes(cli, exported("600 N", "700 N")) == (["ram"], False)
    assert get_drive(connection, "ram").preload_n == 700


def test_a_replacement_from_an_old_file_undoes_no_edit(cli, file, connection):
    in_the_browser(connection, lambda edit: edit.drives["ram"].update(stroke="80 mm"))
    assert "drives.ram.stroke" in cli("log", "ram", "replaced", "--fleet", file).stderr
