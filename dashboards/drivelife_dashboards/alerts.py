"""Grafana alert rules. They fire on the states that the worker stores, so agree with the API."""

from dataclasses import dataclass

from drivelife_dashboards.datasource import UID, Json, target
from drivelife_dashboards.frame import FLEET_UID, LIFETIME_UID, PLANNING_UID, QUALITY_UID

GROUP = "drivelife"
INTERVAL_S = 60

_EXPRESSION = {"type": "__expr__", "uid": "__expr__"}
_DRIVE = "{{ $labels.drive_name }}"


@dataclass(frozen=True, kw_only=True)
class _Rule:
    uid: str
    title: str
    sql: str
    """Gives a value that is above zero while the rule should fire."""
    summary: str
    advice: str
    severity: str
    dashboard: str
    pending: str = "0s"


def _each_drive(value: str) -> str:
    """Return a query with a row for every drive, so that one that recovers is resolved."""
    return f"""
        SELECT now() AS time, drive, name AS drive_name, coalesce(site, '') AS site,
            coalesce(machine, '') AS machine, coalesce(({value})::integer, 0) AS value
        FROM drivelife_views.status ORDER BY 1"""


_RULES = (
    _Rule(
        uid="drivelife-grease-overdue",
        title="Relubrication is overdue",
        sql=_each_drive("lubrication_state = 'maintenance_required'"),
        summary=f"{_DRIVE} has used up its grease.",
        advice="Relubricate it with the amount on the work list, then log the job.",
        severity="warning",
        dashboard=PLANNING_UID,
    ),
    _Rule(
        uid="drivelife-life-near",
        title="L10 is near",
        sql=_each_drive("life_state = 'watch'"),
        summary=f"{_DRIVE} is near its L10.",
        advice="Order a spare screw, and plan the stop.",
        severity="notice",
        dashboard=LIFETIME_UID,
    ),
    _Rule(
        uid="drivelife-life-used",
        title="L10 is reached",
        sql=_each_drive("life_state = 'maintenance_required'"),
        summary=f"{_DRIVE} has reached its L10.",
        advice="Replace the screw, or inspect it and log the result with a next date.",
        severity="warning",
        dashboard=LIFETIME_UID,
    ),
    _Rule(
        uid="drivelife-overload",
        title="A limit was exceeded",
        sql=_each_drive("limits_state = 'out_of_specification'"),
        summary=f"{_DRIVE} has a warning or critical event that nobody has acknowledged.",
        advice="Look at the event's force curve, inspect the drive, then acknowledge the event.",
        severity="critical",
        dashboard=FLEET_UID,
    ),
    _Rule(
        uid="drivelife-no-data",
        title="A drive sends no data",
        # A stopped worker fires only the next rule, once, instead of this one for each drive.
        sql=_each_drive("is_current AND data_state = 'no_data'"),
        summary=f"{_DRIVE} sends no data, so its use is not being measured.",
        advice="See the connection's state on the Data quality dashboard.",
        severity="warning",
        dashboard=QUALITY_UID,
        pending="15m",
    ),
    _Rule(
        uid="drivelife-worker-stopped",
        title="Statuses are out of date",
        sql="SELECT now() AS time, count(*) AS value FROM drivelife_views.status "
        "WHERE NOT is_current",
        summary="drivelife is not renewing its statuses, so no other rule can be trusted.",
        advice="Check that `drivelife work` runs and reaches the database.",
        severity="critical",
        dashboard=QUALITY_UID,
        pending="5m",
    ),
)


def rules() -> list[Json]:
    """Return the rules as provisioning files hold them."""
    return [_rule(rule) for rule in _RULES]


def _rule(rule: _Rule) -> Json:
    above_zero = [{"evaluator": {"type": "gt", "params": [0]}}]
    return {
        "uid": rule.uid,
        "title": rule.title,
        "condition": "C",
        "data": [
            _step(target(rule.sql, "time_series"), UID),
            _expression("B", type="reduce", reducer="last", expression="A"),
            _expression("C", type="threshold", expression="B", conditions=above_zero),
        ],
        "for": rule.pending,
        "noDataState": "NoData",
        "execErrState": "Error",
        "labels": {"service": "drivelife", "severity": rule.severity},
        "annotations": {
            "summary": rule.summary,
            "description": rule.advice,
            "dashboard": f"{{{{ externalURL }}}}d/{rule.dashboard}",
        },
    }


def _expression(ref_id: str, **model: object) -> Json:
    return _step({"refId": ref_id, "datasource": _EXPRESSION, **model}, _EXPRESSION["uid"])


def _step(model: Json, source_uid: str) -> Json:
    return {
        "refId": model["refId"],
        "datasourceUid": source_uid,
        "relativeTimeRange": {"from": 600, "to": 0},
        "model": model,
    }
