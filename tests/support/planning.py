"""Small stored fleets, and reports made by hand, for the work list, alerts and report."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import yaml

from drivelife.fleet.file import parse_fleet
from drivelife.model.entries import NewEntry
from drivelife.record.apply import apply_fleet
from drivelife.record.entries import add_entry
from drivelife.report import outlook
from drivelife.report.model import DriveLine, Report, Stamp
from drivelife.store.samples import write_live
from drivelife.times import to_us
from drivelife.worker.on_demand import compute_all
from drivelife_connectors.samples import Block
from tests.support.statuses import NOW, TODAY, in_days

_LINE = DriveLine(
    drive="ram",
    name="Press ram",
    site="Hall A",
    machine="Press 1",
    model="PWG09x0.75",
    health="good",
    monitored_from=in_days(-500),
    period_consumed=0.11,
    period_consumed_in_gaps=0.01,
    period_coverage=0.97,
    period_operating_h=1200.0,
    period_travel_km=310.0,
    consumed=0.23,
    consumed_in_gaps=0.02,
    consumed_before=0.4,
    before_source="stated",
    consumed_total=0.65,
    coverage=0.95,
    reached_on=in_days(900),
    replace_on=in_days(900),
    order_by=None,
    fatigue_probability=0.02,
    equivalent_load_n=2100.0,
    l10_h=52_000.0,
    events_critical=0,
    events_warning=2,
    events_notice=1,
    relubricated_on_time=3,
    relubricated_late=1,
    relubricated_unjudged=0,
    lubrication_used=0.4,
    lubrication_due_on=in_days(50),
    screws_replaced=0,
    caveats=(),
)
_STAMP = Stamp(
    first_day=in_days(-364),
    last_day=TODAY,
    as_of=NOW,
    timezone="Europe/Berlin",
    site=None,
    made_at=NOW,
    fleet_version=7,
    software_version="1.2.3",
    simulated=False,
)


def a_line(**changes):
    return replace(_LINE, **changes)


def a_report(lines, replaced=(), **stamp):
    return Report(
        stamp=replace(_STAMP, **stamp),
        drives=lines,
        worst=outlook.worst_ten(lines),
        quarters=outlook.by_quarter(lines, TODAY),
        spares=outlook.by_model(lines, TODAY),
        replaced=list(replaced),
    )


SCREW = {"type": "ball", "dynamic_rating": "10 kN", "static_rating": "20 kN", "lead": "5 mm"}
_SIGNALS = {
    "force": {"node": "ns=2;s=F", "column": "F", "unit": "N"},
    "speed": {"node": "ns=2;s=N", "column": "N", "unit": "rpm"},
}


def ago(**length):
    return datetime.now(UTC) - timedelta(**length)


def greased(days_ago):
    """Return the settings of a drive that takes 4 g every 30 days."""
    last_on = ago(days=days_ago).isoformat()
    return {"lubrication": {"last_on": last_on, "interval": "30 d", "quantity": "4 g"}}


def store_fleet(conn, drives, **plant):
    """Apply drives, each given by what it has beyond a screw and signals."""
    fleet = {
        "controllers": {"plc": {"endpoint": "opc.tcp://127.0.0.1:1", "security": "none"}},
        "drives": {id_: {"screw": SCREW, "signals": _SIGNALS} | own for id_, own in drives.items()},
        **plant,
    }
    text = yaml.safe_dump(json.loads(json.dumps(fleet)))  # through JSON, so it has no aliases
    apply_fleet(conn, parse_fleet(text, source="fleet.yaml"), by="test")


def run_drive(conn, drive, start, end, *, force_n=1000.0, speed_rpm=100.0):
    """Store steady running, and compute it."""
    start_us, end_us = to_us(start), to_us(end)
    step_us = min((end_us - start_us) // 10, 600_000_000)
    times_us = np.arange(start_us, end_us, step_us)
    span = {"drive": drive, "start_us": start_us, "end_us": end_us, "interval_us": step_us}
    blocks = [
        Block(signal=signal, times_us=times_us, values=np.full(len(times_us), value), **span)
        for signal, value in (("force", float(force_n)), ("speed", float(speed_rpm)))
    ]
    write_live(conn, blocks, [])
    compute_all(conn, [drive])


def log(conn, drive, kind, **details):
    return add_entry(conn, drive, NewEntry(kind=kind, **details), by="test").entry
