"""A one-drive fleet, samples for it, and all that is computed from them."""

from dataclasses import asdict, replace
from datetime import datetime

import numpy as np
import pytest
import yaml

from drivelife.fleet.file import parse_fleet
from drivelife.fleet.layers import overlay
from drivelife.model.entries import NewEntry
from drivelife.record.apply import apply_fleet
from drivelife.record.entries import add_entry
from drivelife.status.compute import status_of
from drivelife.store import gaps, sums
from drivelife.store.events import EventFilter, list_events
from drivelife.store.staging import Staging
from drivelife.times import END_OF_TIME_US, from_us, to_us
from drivelife.worker.on_demand import compute_all
from drivelife.worker.retention import chores
from drivelife_connectors.samples import Block

T0 = to_us(datetime.fromisoformat("2025-03-03T08:00:00Z"))  # a Monday
AXIS = {
    "screw": {"type": "ball", "dynamic_rating": "10 kN", "static_rating": "20 kN", "lead": "10 mm"},
    "preload": "none",
    "signals": {"force": {"unit": "N"}, "velocity": {"unit": "mm/s"}},
}
LIVE = {
    "controller": "plc",
    "signals": {"force": {"node": "ns=2;s=F"}, "velocity": {"node": "ns=2;s=V"}},
}
BY_POSITION = {"signals": {"velocity": None, "position": {"unit": "mm"}}}


def fleet_text(*layers, top=None, ids=("axis",), **keys):
    """AXIS with other keys laid over it; None removes one."""
    stated = AXIS
    for layer in (*layers, keys):
        stated = overlay(stated, layer)
    plc = {"plc": {"endpoint": "opc.tcp://127.0.0.1:4840", "security": "none"}}
    return yaml.safe_dump({"controllers": plc, "drives": dict.fromkeys(ids, stated), **(top or {})})


def fleet_of(*layers, **keys):
    return parse_fleet(fleet_text(*layers, **keys))


def drive_of(*layers, **keys):
    return fleet_of(*layers, **keys).drives["axis"]


def apply(conn, *layers, since_us=None, correct=False, **keys):
    since = None if since_us is None else from_us(since_us)
    return apply_fleet(conn, fleet_of(*layers, **keys), by="test", since=since, correct=correct)


def table(start_us, period_s, *, drive="axis", **columns):
    """The blocks of one recording with a row each period."""
    period_us, rows = round(period_s * 1e6), max(np.size(values) for values in columns.values())
    return [
        Block(
            drive=drive,
            signal=signal,
            start_us=start_us,
            end_us=start_us + rows * period_us,
            times_us=start_us + np.arange(rows) * period_us,
            values=np.broadcast_to(np.asarray(values, float), rows).copy(),
            interval_us=period_us,
            opens=True,
        )
        for signal, values in columns.items()
    ]


def steady(start_us, length_us, force=1000.0, velocity=100.0, *, period_s=60, drive="axis"):
    rows = round(length_us / period_s / 1e6)
    return table(start_us, period_s, drive=drive, force=np.full(rows, force), velocity=velocity)


def as_live(blocks):
    return [replace(block, opens=False, change_only=True) for block in blocks]


def store(conn, blocks, notes=(), *, compute=True, replace=False):
    with conn.transaction():
        staging = Staging(conn, files=["test"], by="test")
        staging.add(blocks, notes)
        added = staging.finish(replace=replace)
    if compute:
        compute_all(conn)
    return added


def tidy(conn, now):
    """Do the worker's chores as at that time."""
    for _, chore in chores(conn, now):
        while chore():
            pass


def log(conn, kind, at_us=None, until_us=None, *, drive="axis", new_fleet=None, **fields):
    at, until = (None if t is None else from_us(t) for t in (at_us, until_us))
    new = NewEntry(kind=kind, at=at, until=until, **fields)
    return add_entry(conn, drive, new, by="test", new_fleet=new_fleet)


def status(conn, at_us=None, drive="axis"):
    return status_of(conn, drive, None if at_us is None else from_us(at_us))


def events(conn, drive="axis", **which):
    return list_events(conn, EventFilter(drive=drive, **which))


def results(conn, drive="axis"):
    """Every stored sum, gap and event, flattened, for comparing two ways to the same data."""
    found = {}
    for level in sums.LEVELS:
        starts_us, rows = sums.read(conn, level, drive, 0, END_OF_TIME_US)
        found[level] = np.column_stack((starts_us - T0, rows))
    listed = gaps.list_gaps(conn, drive, limit=10**6)[0]
    found["gaps"] = [(g.started_at, g.ended_at, g.reason, g.missed, g.duration_s) for g in listed]
    found["missed"] = gaps.missed_s(conn, [(drive, 0, END_OF_TIME_US)])
    facts = ("kind", "severity", "started_at", "ended_at", "count", "peak_at")
    found["events"] = sorted(tuple(getattr(e, f) for f in facts) for e in events(conn, drive))
    return found


def assert_same_results(found, expected):
    for name, value in expected.items():
        if isinstance(value, np.ndarray):
            np.testing.assert_allclose(found[name], value, rtol=1e-9, atol=1e-9, err_msg=name)
            np.testing.assert_array_equal(found[name][:, -6:], value[:, -6:], err_msg=name)
        else:
            assert found[name] == value, name


def assert_same_figures(found, expected):
    """Compare two statuses' usage, life and lubrication, but for rounding."""
    for part in ("usage", "life", "lubrication"):
        figures = asdict(getattr(found, part))
        for name, value in asdict(getattr(expected, part)).items():
            assert figures[name] == _but_for_rounding(value), f"{part}.{name}"


def _but_for_rounding(value):
    if isinstance(value, dict):
        return {key: _but_for_rounding(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_but_for_rounding(inner) for inner in value]
    return pytest.approx(value, rel=1e-9) if isinstance(value, float) else value
