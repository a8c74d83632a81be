"""Writes the dashboards, and the files that make a Grafana server load them at its start."""

import json
from pathlib import Path

import yaml

from drivelife_dashboards import alerts
from drivelife_dashboards.boards import dashboards
from drivelife_dashboards.datasource import (
    FOLDER_TITLE,
    PASSWORD_VARIABLE,
    DataSource,
    Json,
)


def export(folder: Path, source: DataSource, dashboards_path: str | None = None) -> list[Path]:
    """Write every file under `folder` and return their paths. None holds a password.

    `dashboards_path` is where Grafana will find the dashboards, if not where they are written.
    """
    provider = {
        "name": "drivelife",
        "type": "file",
        "folder": FOLDER_TITLE,  # no uid: the rules' file has none, and would get a second folder
        "options": {"path": _literal(dashboards_path or str(folder.absolute() / "dashboards"))},
    }
    group = {
        "orgId": 1,
        "name": alerts.GROUP,
        "folder": FOLDER_TITLE,
        "interval": f"{alerts.INTERVAL_S}s",
        "rules": alerts.rules(),
    }
    escaped = DataSource(**{key: _literal(value) for key, value in vars(source).items()})
    # Without braces: Grafana expands ${NAME} twice, which damages a password that holds a $.
    entry = escaped.entry(f"${PASSWORD_VARIABLE}")
    texts = {
        **{f"dashboards/{each['uid']}.json": _json(each) for each in dashboards()},
        "provisioning/datasources/drivelife.yaml": _yaml(datasources=[entry]),
        "provisioning/dashboards/drivelife.yaml": _yaml(providers=[provider]),
        "provisioning/alerting/drivelife.yaml": _yaml(groups=[group]),
    }
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in texts]


def _literal(text: str) -> str:
    """Return text that Grafana will not read a variable in."""
    return text.replace("$", "$$")


def _json(dashboard: Json) -> str:
    return json.dumps(dashboard, indent=2, ensure_ascii=False) + "\n"


def _yaml(**content: list[Json]) -> str:
    # Through JSON, so that an object that is used twice does not become a YAML alias.
    plain = json.loads(json.dumps({"apiVersion": 1, **content}))
    return yaml.safe_dump(plain, sort_keys=False, allow_unicode=True, width=100)
