"""A small plant with a drive in every state, stored through the product's own commands."""

import time

import numpy as np
import pytest

from drivelife.store.samples import write_live
from drivelife.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US, floor_us, from_us
from drivelife.worker.on_demand import compute_all
from drivelife_connectors.samples import Block, Gap
from tests.support.commands import run_cli

ODD_SITE = """O'Brien's "B" -- $hall"""
_LIVE = "{force: {node: 'ns=2;s=F', unit: kN}, speed: {node: 'ns=2;s=N', unit: rpm}}"
_FILED = "{force: {column: F, unit: kN}, position: {column: X, unit: mm}}"
_SCREW = "{type: ball, dynamic_rating: 40 kN, static_rating: 20 kN, lead: 5 mm, diameter: 25 mm}"
_FLEET = """
timezone: Europe/Berlin
controllers:
  plc: {{endpoint: 'opc.tcp://127.0.0.1:1', security: none}}
alerts:
  - url: json://127.0.0.1:1/private-hook
drives:
  press:
    {{name: Press, site: Hall A, machine: Press 1, controller: plc, screw: {screw}, signals: {live},
     preload: 500 N, limits: {{force: 9 kN, speed: 3000 rpm}}, installed_on: {long_ago}}}
  silent:
    {{name: Lift, site: Hall A, controller: plc, screw: {screw}, signals: {live},
     schedule: [Mon-Sun 00:00-24:00]}}
  dry:
    {{name: Mill Z, site: Hall A, machine: Mill, screw: {screw}, signals: {filed},
     lubrication: {{last_on: {long_ago}, interval: 30 d, quantity: 4 g}}}}
  worn:
    {{name: Mill X, site: Hall A, machine: Mill, screw: {screw}, signals: {filed},
     consumed_before: 90 %, spare_lead_time: 30 d, method: thk,
     lubrication: {{interval: 25 d, quantity: 3 g}}}}
  swapped: {{name: Mill X, site: {odd_site}, screw: {screw}, signals: {filed}}}
  unseen: {{name: Doser, screw: {{type: lead, lead: 2 mm}}, signals: {filed}}}
"""


def seed_plant(database, folder, length_us=9 * DAY_US):
    """Store the plant's recent past, and return the moment at which its data ends."""
    end_us = floor_us(int(time.time() * SECOND_US), SECOND_US)
    start_us = floor_us(end_us - length_us, MINUTE_US)
    fleet = folder / "fleet.yaml"
    fleet.write_text(
        _FLEET.format(
            screw=_SCREW,
            live=_LIVE,
            filed=_FILED,
            long_ago=from_us(start_us - 60 * DAY_US).date(),
            odd_site="'" + ODD_SITE.replace("'", "''") + "'",
        )
    )
    recording = _recording(folder, start_us, end_us - HOUR_US)
    swapped_at = from_us(end_us - length_us // 3 - 7 * MINUTE_US).isoformat()
    with pytest.MonkeyPatch.context() as patch, database.connect() as conn:
        patch.setenv("DRIVELIFE_DATABASE_URL", database.url)
        _succeed("apply", fleet)
        for drive in ("dry", "worn", "swapped"):
            _succeed("import", drive, recording)
        _succeed("log", "swapped", "replaced", "--at", swapped_at)
        _succeed("log", "worn", "relubricated", "--at", swapped_at, "--note", "<b>Größe</b>")
        _stream(conn, start_us, end_us - length_us * 2 // 9, end_us)
        compute_all(conn, ["press", "silent"])
    return from_us(end_us)


def _succeed(*arguments):
    result = run_cli(*arguments)
    assert result.code == 0, result.stderr


def _recording(folder, start_us, end_us):
    times_us = np.arange(start_us, end_us, 5 * MINUTE_US)
    rows = (
        f"{from_us(at).isoformat()},{(4, -2, 6)[i % 3]},{(0, 9000, 4000)[i % 3]}"
        for i, at in enumerate(times_us)
    )
    (folder / "axis.csv").write_text("\n".join(["time,F,X", *rows]))
    return folder / "axis.csv"


def _stream(conn, start_us, hole_us, end_us):
    """The press loses two hours, and jams once in its last minute. The lift falls silent."""
    slow = {"step_us": 5 * MINUTE_US, "force_kn": [1, 5, -2, 3]}
    jam = {"step_us": SECOND_US // 10, "force_kn": [2.0] * 300 + [12.5] + [2.0] * 299}
    blocks = [
        *_blocks("press", start_us, hole_us, **slow),
        *_blocks("press", hole_us + 2 * HOUR_US, end_us - MINUTE_US, **slow),
        *_blocks("press", end_us - MINUTE_US, end_us, **jam),
        *_blocks("silent", start_us, end_us - 5 * HOUR_US, **slow),
    ]
    span = {"start_us": hole_us, "end_us": hole_us + 2 * HOUR_US}
    gaps = [Gap(drive="press", signal=s, reason="overflow", **span) for s in ("force", "speed")]
    write_live(conn, blocks, gaps)


def _blocks(drive, start_us, end_us, *, step_us, force_kn):
    times_us = np.arange(start_us, end_us, step_us)
    for signal, cycle in (("force", force_kn), ("speed", [60, -120, 30])):
        yield Block(
            drive=drive,
            signal=signal,
            start_us=start_us,
            end_us=end_us,
            times_us=times_us,
            values=np.resize(np.array(cycle, float), len(times_us)),
            interval_us=step_us,
        )
