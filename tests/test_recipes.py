"""The recipes of docs/design.md work as written, on a copy of the source."""

import json
import os
import re
import shutil
import subprocess
import textwrap

import pytest
import yaml

from tests.support.commands import DRIVELIFE
from tests.support.makers import stated
from tests.support.needs import REPOSITORY
from tests.support.planning import ago


def snippets(heading):
    page = (REPOSITORY / "docs" / "design.md").read_text("utf-8")
    section = page.split(f"### {heading}\n")[1].split("\n### ")[0]
    return [textwrap.dedent(code) for code in re.findall(r"```python\n(.*?) *```", section, re.S)]


def insert(path, anchor, before="", after=""):
    text = path.read_text("utf-8")
    assert text.count(anchor) == 1
    path.write_text(text.replace(anchor, before + anchor + after), "utf-8")


@pytest.fixture
def engineering(tmp_path):
    shutil.copytree(REPOSITORY / "service" / "drivelife", tmp_path / "drivelife")
    return tmp_path / "drivelife" / "engineering"


@pytest.fixture
def run(tmp_path, database):
    """Run the copy's command, or a Python script that imports the copy."""

    def run(*arguments, program=DRIVELIFE):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            [*program, *arguments], env=environment, cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def monitor(run, folder, keys, **plant):
    """Apply a drive, import a minute at 4 kN that has just ended, and return its status."""
    (folder / "fleet.yaml").write_text(yaml.safe_dump({"drives": {"axis": stated(keys)}, **plant}))
    (folder / "trace.csv").write_text("force,speed\n" + "4000,100\n" * 60)
    run("apply", "fleet.yaml")
    run("import", "axis", "trace.csv", "--period", "1s", "--start", ago(minutes=3).isoformat())
    return json.loads(run("status", "axis", "--json"))


def test_an_event_kind_takes_two_files(engineering, run, tmp_path):
    record, rule = snippets("Add an event kind")
    insert(engineering / "event_kinds.py", "\nEVENT_KINDS = {\n", after=record)
    table = "_RULES: dict[EventKind, Callable[[Drive], Limit]] = {\n"
    insert(engineering / "limits.py", table, before=rule, after='"heavy_load": _heavy_load,\n')

    route = {"url": "json://127.0.0.1:1", "kinds": ["heavy_load"]}
    limit = monitor(run, tmp_path, "", alerts=[route])["limits"]["heavy_load"]
    assert (limit["limit"], limit["peak"], limit["exceeded"]) == (3000, 4000, True)
    (event,) = json.loads(run("events", "--kind", "heavy_load", "--json"))
    assert event["severity"] == "notice"
    raise_alerts = (
        "from drivelife.alerts.raising import AlertEvaluator\n"
        "from drivelife.store.database import open_database\n"
        "with open_database() as database: AlertEvaluator().run_once(database.connect())"
    )
    run("-c", raise_alerts, program=DRIVELIFE[:1])
    (alert,) = (a for a in json.loads(run("alerts", "list", "--json")) if a["topic"] == "limits")
    assert alert["title"] == "axis: heavy load exceeded (notice)"
    assert "plan for a shorter life" in alert["body"]
    run("accept", "axis", "heavy_load", "--up-to", "5kN", "--reason", "agreed")


def test_a_maker_takes_one_file(engineering, run, tmp_path):
    (module,) = snippets("Add a maker")
    (engineering / "makers" / "acme.py").write_text(module, "utf-8")
    status = monitor(run, tmp_path, "screw.maker: ACME Ltd, lubrication.rule: acme")
    assert status["limits"]["static_overload"]["limit"] == pytest.approx(20_000 / 3)
    assert status["limits"]["limit_speed"]["source"] == "Acme: limiting speed of the nut"
    assert status["lubrication"]["criteria"] == {"travel_km": pytest.approx(0.0005 / 250)}

    (engineering / "makers" / "acme.py").unlink()  # as in a release that lacks it
    criteria = json.loads(run("status", "axis", "--json"))["lubrication"]["criteria"]
    assert criteria == status["lubrication"]["criteria"]
