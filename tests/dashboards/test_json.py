"""The exported files: valid by Grafana's own schema, and complete by our own rules."""

import json
import re
import subprocess

import jsonschema
import pytest
import yaml

from drivelife.model.causes import CAUSES
from drivelife_dashboards.alerts import rules
from drivelife_dashboards.boards import dashboards
from tests.support.needs import need_node_modules

BOARDS = dashboards()
PANELS = [panel for board in BOARDS for panel in board["panels"] if panel["type"] != "row"]
PANEL_TYPES = sorted({panel["type"] for panel in PANELS})
WITH_FIELD_SETTINGS = {"barchart", "table", "timeseries", "trend"}
each_board = pytest.mark.parametrize("board", BOARDS, ids=lambda board: board["title"])


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    """Validates a value against a type of the npm package @grafana/schema."""
    modules = need_node_modules("@grafana/schema")
    folder = tmp_path_factory.mktemp("schema")
    (folder / "node_modules").symlink_to(modules)
    raw = f"{modules}/@grafana/schema/dist/types/raw"
    sources = {"dashboard": (f"{raw}/dashboard", "Dashboard")}
    for kind in PANEL_TYPES:
        sources[kind] = (f"{raw}/composable/{kind}/panelcfg", "Options")
        if kind in WITH_FIELD_SETTINGS:
            sources[f"{kind}_field"] = (f"{raw}/composable/{kind}/panelcfg", "FieldConfig")
    # One program for all of them, since loading the types takes most of the time.
    script = """
        const {createProgram, createParser, createFormatter, SchemaGenerator, DEFAULT_CONFIG} =
            require("ts-json-schema-generator");
        const base = {...DEFAULT_CONFIG, skipTypeCheck: true, expose: "none", topRef: false};
        const config = {...base, path: "types.ts"};
        const program = createProgram(config);
        const schemas = Object.fromEntries(process.argv.slice(1).map(name => [name,
            new SchemaGenerator(program, createParser(program, config), createFormatter(config),
                config).createSchema(name)]));
        require("fs").writeFileSync("schemas.json", JSON.stringify(schemas));"""
    (folder / "types.ts").write_text(
        "".join(
            f'import {{{name} as _{key}}} from "{path}/x/types.gen"; export type {key} = _{key};\n'
            for key, (path, name) in sources.items()
        )
    )
    subprocess.run(["node", "-e", script, *sources], cwd=folder, check=True)
    schemas = json.loads((folder / "schemas.json").read_text())
    # The schema describes only the target of Grafana's built-in annotations.
    annotations = schemas["dashboard"]["properties"]["annotations"]["properties"]["list"]
    annotations["items"]["properties"]["target"] = {"type": "object"}
    return lambda name, value: jsonschema.Draft7Validator(schemas[name]).validate(value)


def field_settings(panel):
    """Yield the settings of each field of a panel, with its overrides applied."""
    for override in panel["fieldConfig"]["overrides"]:
        settings = json.loads(json.dumps(panel["fieldConfig"]["defaults"]))
        for each in override["properties"]:
            *parents, key = each["id"].split(".")
            place = settings
            for parent in parents:
                place = place.setdefault(parent, {})
            place[key] = each["value"]
        yield override["matcher"]["options"], settings


@each_board
def test_a_dashboard_passes_grafanas_schema(check, board):
    check("dashboard", board)
    with pytest.raises(jsonschema.ValidationError):
        check("dashboard", board | {"panels": [board["panels"][0] | {"titel": "misspelt"}]})


def test_panel_options_and_overrides_pass_grafanas_schema(check):
    for panel in PANELS:
        check(panel["type"], panel["options"])
        for _, settings in field_settings(panel):
            as_default = panel | {"fieldConfig": {"defaults": settings, "overrides": []}}
            check("dashboard", BOARDS[0] | {"panels": [as_default]})
            if panel["type"] in WITH_FIELD_SETTINGS:
                check(f"{panel['type']}_field", settings["custom"])


@each_board
def test_panels_fill_the_grid_without_overlap(board):
    places = [panel["gridPos"] for panel in board["panels"]]
    cells = [
        (x, y)
        for place in places
        for x in range(place["x"], place["x"] + place["w"])
        for y in range(place["y"], place["y"] + place["h"])
    ]
    height = max(y for _, y in cells) + 1
    assert sorted(cells) == [(x, y) for x in range(24) for y in range(height)]
    assert len({panel["id"] for panel in board["panels"]}) == len(places)


@each_board
def test_a_dashboard_links_to_all_five_and_has_the_three_filters(board):
    linked = [re.match(r"/d/([\w-]+)\?", link["url"])[1] for link in board["links"]]
    assert linked == [each["uid"] for each in BOARDS]
    assert [each["name"] for each in board["templating"]["list"]][:3] == [
        "site",
        "machine",
        "drive",
    ]


def test_every_panel_explains_itself_and_its_emptiness():
    for panel in PANELS:
        assert len(panel["description"]) > 40, panel["title"]
        assert panel["fieldConfig"]["defaults"]["noValue"], panel["title"]


def test_no_figure_is_green_by_default_or_when_unknown():
    for panel in PANELS:
        for name, settings in field_settings(panel):
            assert settings["thresholds"]["steps"][0]["color"] != "green", name
            assert "green" not in json.dumps(settings["mappings"][-1]), name


def test_a_tables_links_use_only_its_own_columns():
    for panel in PANELS:
        fields = dict(field_settings(panel))
        links = json.dumps([settings.get("links") for settings in fields.values()])
        assert set(re.findall(r"__data\.fields\.(\w+)", links)) <= set(fields), panel["title"]


def test_export_writes_what_grafana_provisions_from_and_no_secret(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("DRIVELIFE_READER_PASSWORD", "hunter2")
    monkeypatch.setenv("DRIVELIFE_DATABASE_URL", "postgresql://a:hunter2@[::1]/x$y?sslmode=require")
    assert cli("grafana", "export", tmp_path).code == 0
    texts = {path: path.read_text() for path in tmp_path.rglob("*.*")}
    assert not any("hunter2" in text for text in texts.values())
    provisioning = {
        path.parent.name: yaml.safe_load(text)
        for path, text in texts.items()
        if path.suffix == ".yaml"
    }
    (source,) = provisioning["datasources"]["datasources"]
    assert (source["url"], source["jsonData"]["database"]) == ("[::1]:5432", "x$$y")
    assert source["jsonData"]["sslmode"] == "require"
    assert source["secureJsonData"] == {"password": "$DRIVELIFE_READER_PASSWORD"}
    assert {panel["datasource"]["uid"] for panel in PANELS} == {source["uid"]}
    (provider,) = provisioning["dashboards"]["providers"]
    loaded = [
        json.loads(text)
        for path, text in texts.items()
        if str(path.parent) == provider["options"]["path"]
    ]
    assert sorted(loaded, key=BOARDS.index) == BOARDS
    (group,) = provisioning["alerting"]["groups"]
    assert group["folder"] == provider["folder"]
    for rule in group["rules"]:
        assert rule["condition"] == rule["data"][-1]["refId"]
        blind = "Alerting" if rule["uid"] == "drivelife-worker-stopped" else "OK"
        assert (rule["noDataState"], rule["execErrState"]) == (blind, blind)
        assert blind == "OK" or "$labels" not in str(rule["annotations"])


def test_files_name_their_one_folder_by_its_title_alone(cli, tmp_path):
    cli("grafana", "export", tmp_path)
    assert "folderUid" not in (tmp_path / "provisioning/dashboards/drivelife.yaml").read_text()


def test_no_unit_turns_grams_into_milligrams_or_90_minutes_into_2_hours():
    for board in dashboards():
        for panel in board["panels"]:
            for field in panel.get("fieldConfig", {}).get("overrides", ()):
                own = {each["id"]: each["value"] for each in field["properties"]}
                assert own.get("unit") != "massg"
                assert own.get("unit") != "s" or own["decimals"] >= 1


def test_every_cause_that_alerts_has_a_rule():
    queries = " ".join(rule["data"][0]["model"]["rawSql"] for rule in rules())
    assert [c for c, kind in CAUSES.items() if kind.severity and f"'{c}'" not in queries] == []


def test_export_refuses_a_file_for_its_folder(cli, tmp_path):
    (tmp_path / "file").touch()
    assert cli("grafana", "export", tmp_path / "file").code == 2
