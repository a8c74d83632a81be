"""Installs everything over HTTP. Each object has a fixed uid, so pushing again changes nothing."""

from collections.abc import Iterator

from drivelife_dashboards import alerts
from drivelife_dashboards.boards import dashboards
from drivelife_dashboards.client import Grafana
from drivelife_dashboards.datasource import (
    FOLDER_TITLE,
    FOLDER_UID,
    PASSWORD_VARIABLE,
    UID,
    DataSource,
)
from drivelife_dashboards.errors import GrafanaError

_SOURCE_ROUTE = f"datasources/uid/{UID}"


def push(grafana: Grafana, source: DataSource, password: str | None) -> Iterator[str]:
    """Install the folder, data source, dashboards and rules, and yield a line about each.

    Without a password, a data source that exists is left as it is.
    """
    _push_folder(grafana)
    yield _push_source(grafana, source, password)
    try:
        grafana.request("GET", f"{_SOURCE_ROUTE}/health", doing="connect to the database")
    except GrafanaError as error:
        if password or error.status not in (400, 404):
            raise
        yield f"Warning: {error} Set {PASSWORD_VARIABLE} and push again."
    for dashboard in dashboards():
        body = {"dashboard": dashboard, "folderUid": FOLDER_UID, "overwrite": True}
        name = f"the dashboard {dashboard['title']}"
        grafana.request("POST", "dashboards/db", body, doing=f"save {name}")
        yield f"Saved {name}: {grafana.url}/d/{dashboard['uid']}"
    yield _push_rules(grafana)


def _exists(grafana: Grafana, route: str, name: str) -> bool:
    try:
        grafana.request("GET", route, doing=f"show the {name}")
    except GrafanaError as error:
        if error.status != 404:
            raise
        return False
    return True


def _push_folder(grafana: Grafana) -> None:
    route = f"folders/{FOLDER_UID}"
    if _exists(grafana, route, "folder"):
        return
    try:
        body = {"uid": FOLDER_UID, "title": FOLDER_TITLE}
        grafana.request("POST", "folders", body, doing="create the folder")
    except GrafanaError as error:
        # Another push may have made it since we looked.
        if error.status not in (409, 412) or not _exists(grafana, route, "folder"):
            raise


def _push_source(grafana: Grafana, source: DataSource, password: str | None) -> str:
    entry = source.entry(password)
    described = f"the data source: {source.role} at {source.address}/{source.database}"
    if not _exists(grafana, _SOURCE_ROUTE, "data source"):
        grafana.request("POST", "datasources", entry, doing="create the data source")
        return f"Created {described}"
    if not password:
        return f"Kept the data source as it is, since {PASSWORD_VARIABLE} is not set."
    grafana.request("PUT", _SOURCE_ROUTE, entry, doing="update the data source")
    return f"Updated {described}"


def _push_rules(grafana: Grafana) -> str:
    place = {"orgID": 1, "folderUID": FOLDER_UID, "ruleGroup": alerts.GROUP}
    rules = [rule | place for rule in alerts.rules()]
    group = {
        "title": alerts.GROUP,
        "folderUid": FOLDER_UID,
        "interval": alerts.INTERVAL_S,
        "rules": rules,
    }
    route = f"v1/provisioning/folder/{FOLDER_UID}/rule-groups/{alerts.GROUP}"
    grafana.request("PUT", route, group, doing="save the alert rules")
    return f"Saved {len(rules)} alert rules."
