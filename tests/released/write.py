"""Writes the stored data of a release, which test_stored_data.py then opens in every later one.

Install the release with its `dev` extra. Then, from this checkout's root and without PYTHONPATH,
run its own Python and name its commit:

    RELEASE/.venv/bin/python -m tests.released.write COMMIT

The new folder, tests/released/COMMIT, is committed and never changed:

    database.sql.gz   pg_dump's plain dump of the embedded database, with work still pending
    backup.zip        `drivelife backup` of the same moment
    spool/            what a collector had not shipped by then
    recorded.json     what the release stored, and its answers: at that moment, once the pending
                      work was done, and once the spool was shipped

All data is made up. Extend the plant when a release stores something new: each folder carries its
own questions, so the earlier ones are not affected.
"""

import gzip
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import threading
from contextlib import chdir, closing, contextmanager
from datetime import datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml
from asyncua import ua

import drivelife
from drivelife.alerts.delivery import Courier
from drivelife.alerts.raising import Raiser
from drivelife.collect.assignment import Job, remember
from drivelife.collect.problems import Problems
from drivelife.collect.shipper import Shipper
from drivelife.collect.sources import items_by_controller, source_of
from drivelife.store import collectors, snapshot
from drivelife.store.database import open_database
from drivelife.store.embedded.binaries import find_binaries
from drivelife.store.fleet import load_fleet
from drivelife.store.samples import write_live
from drivelife.times import MINUTE_US, SECOND_US, to_us
from drivelife.worker.loop import Worker
from drivelife.worker.recompute import catch_up
from drivelife_connectors.opcua import checkpoint
from drivelife_connectors.opcua.link import Session
from drivelife_connectors.opcua.stream import Stream
from drivelife_connectors.opcua.subscription import Subscription
from drivelife_connectors.samples import Block, Gap
from drivelife_connectors.spool.folder import Spool
from drivelife_connectors.spool.frames import Batch
from drivelife_connectors.spool.writer import Losses
from tests.released.asking import Asker, migration_digests, table_contents
from tests.support.commands import run_cli

HERE = Path(__file__).resolve().parent
SPOOL = "0a1b2c3d"
LIVE_US = to_us(datetime.fromisoformat("2025-03-14T07:50Z"))
SINCE, AT = "2025-02-01T00:00Z", "2025-03-14T10:00Z"


def main(name):
    folder = HERE / name
    if folder.exists():
        sys.exit(f"{folder} exists, and a release's data is never written again.")
    print(f"Writing with {Path(drivelife.__file__).parent}.")
    with TemporaryDirectory() as scratch, chdir(scratch):
        Path(scratch).chmod(0o711)  # for root, the server runs as another user
        os.environ["DRIVELIFE_HOME"] = str(Path(scratch, "home"))
        for variable in ("DRIVELIFE_DATABASE_URL", "UNSET_URL"):
            os.environ.pop(variable, None)
        Path("out").mkdir()
        with open_database() as database, database.connect() as conn:
            write(Asker(database, conn), Path("out"))
        shutil.copytree("out", folder, copy_function=shutil.copyfile)
    print(f"Wrote {folder}.")


def write(asker, out):
    database, conn = asker.database, asker.conn
    fleet = yaml.safe_load((HERE / "fleet.yaml").read_text(encoding="utf-8"))
    apply(fleet)
    tokens = issue_tokens(asker)
    feed_story()
    clamp_story(asker)
    lift_story(fleet)
    saw_story(fleet)
    press_story(conn)
    raise_alerts(database, conn)
    leave_work_pending(conn)
    fill_spool(conn, out / "spool" / SPOOL)

    tables = {
        table: {"columns": list(columns), **table_contents(conn, table, columns)}
        for table, columns in snapshot.layout(conn).items()
    }
    if empty := [table for table, contents in tables.items() if not contents["rows"]]:
        sys.exit(f"Extend the plant, so that these tables have rows: {', '.join(empty)}.")
    recorded = {
        "migrations": migration_digests(),
        "tokens": tokens,
        "tables": tables,
        "sequences": snapshot.sequences(conn),
    }
    (out / "database.sql.gz").write_bytes(gzip.compress(dump(database, conn).encode(), mtime=0))
    succeed(f"backup {out}/backup.zip")

    drives = load_fleet(conn).drives
    recorded["stored"] = {q: asker.ask(q) for q in about_stored(conn)}
    catch_up(conn)
    recorded["computed"] = {q: asker.ask(q) for q in about_computed(drives)}
    with closing(Spool.claim(shutil.copytree(out / "spool", Path("shipped")))) as spool:
        Shipper(database, spool, Losses(), Problems()).step(conn)
    catch_up(conn)
    recorded["shipped"] = {q: asker.ask(q) for q in about_shipped()}
    (out / "recorded.json").write_text(as_lines(recorded), encoding="utf-8")


# The plant's past


def succeed(command):
    result = run_cli(*shlex.split(command))
    assert result.code == 0, f"{command}: {result.stderr}"
    return result


def change(command):
    return succeed(f"{command} --by maintenance")


def save(fleet):
    Path("fleet.yaml").write_text(yaml.safe_dump(fleet), encoding="utf-8")


def apply(fleet, options=""):
    save(fleet)
    change(f"apply fleet.yaml {options}")


def record(drive, start, period, options="", **columns):
    """Import columns that are named after their signals, and return the import's id."""
    rows = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(f"{drive}.csv", rows, "%.17g", ",", header=",".join(columns), comments="")
    change(f"import {drive} {drive}.csv --start {start} --period {period} {options}")
    return succeed("imports --json").json[-1]["id"]


def issue_tokens(asker):
    roles = {"crew": "maintainer", "wall": "viewer", "lost": "viewer"}
    tokens = {
        name: change(f"token create {name} --role {role}").stdout.strip()
        for name, role in roles.items()
    }
    change("token revoke lost")
    assert asker.request("POST", "/sign-in", data={"token": tokens["wall"]}).status_code == 303
    asker.token = tokens["crew"]
    return {"maintainer": tokens["crew"], "viewer": tokens["wall"], "revoked": tokens["lost"]}


def feed_story():
    """Friction rises by a third over two weeks, across the end of a month."""
    strokes = [np.r_[0:v:6j, [v] * (2400 // v), v:0:6j, 0, 0] for v in (60, 120)]
    velocity = np.tile(np.concatenate([way * s for s in strokes for way in (1, -1)]), 4)
    position = np.cumsum(velocity) * 0.05
    inertia_n = 0.05 * np.gradient(velocity, 0.05)
    for day, coulomb_n in (("02-24", 40), ("02-26", 41), ("03-12", 60)):
        force = inertia_n + 0.2 * velocity + coulomb_n * np.sign(velocity) - 5
        scale = position * 1.00002 - 0.004 * np.sign(velocity)
        columns = {"force": force, "position": position, "scale_position": scale}
        record("feed", f"2025-{day}T08:00Z", "50ms", **{k: v.round(4) for k, v in columns.items()})
    change("baseline feed --from 2025-02-24 --to 2025-02-27")
    change("log feed inspected --at 2025-02-25T09:00 --result sound --next 2025-09-01")
    change("log feed relubricated --at 2025-02-25T10:00 --quantity 3g --grease 'Lithium EP2'")
    wrong = change("log feed relubricated --at 2025-03-03T10:00 --note 'Größe ½' --json")
    change(f"record void {wrong.json[0]['entry']['id']} --reason 'Wrong drive'")


def clamp_story(asker):
    """A cold start, an acknowledged overload, an accepted one, and grease that is put off."""
    for day, start_c, peak_kn in (("03-04", -16, 9.5), ("03-11", 18, 7.5)):
        force = np.resize([0.5, 3.25, 4.5, -1.0], 150)
        force[[42, 100]] = peak_kn, 99  # the second is outside the signal's range
        speed = np.resize([600, 120, 30, -900], 150)
        temperature = np.linspace(start_c, start_c + 25, 150).astype(np.float32)
        columns = {"force": force, "speed": speed, "temperature": temperature}
        record("clamp", f"2025-{day}T05:58Z", "2s", **columns)
    change("accept clamp static_overload --up-to 8kN --since 2025-03-10 --reason 'Maker agrees'")
    change("acknowledge --drive clamp --kind static_overload --note 'Jam cleared'")
    deferral = {"kind": "deferred", "task": "relubricate", "reason": "No grease in stock"}
    deferral |= {"at": "2025-03-12T09:00", "until": "2025-04-01T00:00"}
    path = "/api/v1/drives/clamp/maintenance"
    asker.request("POST", path, asker.token, json=deferral).raise_for_status()


def lift_story(fleet):
    """Imports that are repeated, overwritten and undone; a new pulley; then a new screw."""
    lift = fleet["drives"]["lift"]
    torque, speed = np.resize([0.4, 0.9, -0.3], 90) / 0.9, np.resize([900, 300, -1500], 90)

    def run(day, peak_nm=0.4, options=""):
        columns = {"torque": np.r_[torque[:30], peak_nm, torque[31:]], "speed": speed}
        return record("lift", f"2025-03-{day}T12:00Z", "2s", options, **columns)

    run("03", peak_nm=1.8)
    run("03", peak_nm=1.8)
    run("04", peak_nm=2.1)
    run("04", options="--replace")
    change(f"imports undo {run('05')}")
    lift["drivetrain"]["ratio"] = 2.5
    apply(fleet, "--since 2025-03-06T00:00")
    run("06")
    change("exclude lift --from 2025-03-06T12:01Z --to 2025-03-06T12:02Z --reason 'Loose cable'")
    lift["screw"]["dynamic_rating"] = "26 kN"
    save(fleet)
    change(
        "log lift replaced --at 2025-03-07T10:00 --reason preventive --serial A-17"
        " --consumed-before 5% --fleet fleet.yaml"
    )
    run("10", peak_nm=1.5)
    lift["preload"] = "200 N"
    apply(fleet)


def saw_story(fleet):
    """It works for two minutes, and then leaves the fleet."""
    record("saw", "2025-02-10T13:00Z", "4s", force=np.resize([300, -800], 30), speed=240)
    del fleet["drives"]["saw"]
    apply(fleet)


def live(minute, peak_kn=4.0):
    """Return a minute of the press, with the uneven times of a controller."""
    start_us = LIVE_US + minute * MINUTE_US
    times_us = start_us + np.arange(120) * 500_000 + np.resize([2000, 5000, 3000], 120)
    force = np.resize([1.5, 6.25, 4.0, -0.5], 120)
    force[50] = peak_kn
    signals = {"force": force, "velocity": np.resize([40.0, 5.0, 10.0, -210.0], 120)}
    return [
        Block(
            drive="press",
            signal=signal,
            start_us=start_us,
            end_us=start_us + MINUTE_US,
            times_us=times_us,
            values=values,
            interval_us=500_000,
            held=float(values[-1]),
            change_only=True,
        )
        for signal, values in signals.items()
    ]


def outage(first_minute, last_minute, reason):
    start_us, end_us = (LIVE_US + minute * MINUTE_US for minute in (first_minute, last_minute))
    span = {"start_us": start_us, "end_us": end_us, "reason": reason, "detail": "Made up."}
    return [Gap(drive="press", signal=signal, **span) for signal in ("force", "velocity")]


def press_story(conn):
    """Its overload lies just before the point from which the merging of events resumes."""
    write_live(conn, [*live(0), *live(1, peak_kn=11), *live(70)], outage(2, 70, "unreachable"))
    catch_up(conn)


def leave_work_pending(conn):
    """The worker has summed a minute but not settled it, and has not seen two more."""
    write_live(conn, live(71))
    Worker(conn).turn()
    write_live(conn, live(72, peak_kn=12.5))
    write_live(conn, live(74), outage(73, 74, "overflow"))


def fill_spool(conn, folder):
    """The first segment starts with a minute that is stored already, as after a crash."""
    fleet = load_fleet(conn)
    controller, items = fleet.plant.controllers["plc"], items_by_controller(fleet)["plc"]

    def checkpoint_at(minute):
        stream = Stream(None, 5.0)
        stream.set_items(items)
        stream.published_us = LIVE_US + minute * MINUTE_US
        for handle, lane in enumerate(stream.lanes.values(), 1):
            lane.covered_us, lane.held = stream.published_us, -0.5
            for watch in lane.watches:
                watch.handle, watch.item_id, watch.since_us = handle, handle, LIVE_US
        session = Session(ua.NodeId(1001), bytes(32), 120.0)
        subscription = Subscription(7, LIVE_US - SECOND_US, 0.5, 1.0, 300.0, expected=minute)
        described = checkpoint.describe(source_of(controller, items), stream, session, subscription)
        return {"plc": checkpoint.save(described, stream, subscription)}

    collector = f"collector/{SPOOL}"  # a real one is named after its host
    report = collectors.SpoolReport(spool_bytes=0, spool_limit_bytes=2 * 10**9)
    collectors.renew(conn, collector, report, 15)
    collectors.take(conn, collector, ["plc"])
    link = collectors.LinkReport(state="connected", clock_offset_s=0.0, sampling_s=0.5)
    collectors.report_links(conn, collector, {"plc": link})
    collectors.resign(conn, collector, checkpoint_at(75))

    folder.mkdir(parents=True)
    remember(folder, {"plc": Job(controller, items)})
    with closing(Spool(folder)) as spool:
        spool.append(Batch(live(74), checkpoints=checkpoint_at(75)))
        spool.append(Batch(live(75), checkpoints=checkpoint_at(76)))
        spool.seal()
        spool.append(Batch(live(78, peak_kn=31), outage(76, 78, "bad_value"), checkpoint_at(79)))


def raise_alerts(database, conn):
    """One route takes its alerts. The other has no URL, so its own stay in the outbox."""
    raiser, courier = Raiser(), Courier(database, threading.Event())
    with webhook() as url:
        os.environ["CREW_URL"] = url
        raiser.run_once(conn)
        courier.dispatch(conn, raiser.plant)
        courier.wait(30)


@contextmanager
def webhook():
    class Taking(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response_only(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Taking) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"json://127.0.0.1:{server.server_port}"
        server.shutdown()


# The questions. No answer may depend on the day on which it is asked.


def about_stored(conn):
    """Yield what can be asked without setting off the pending work."""
    signals = conn.execute("SELECT DISTINCT drive_id, signal FROM any_block ORDER BY 1, 2")
    yield from (f"samples {drive} {signal}" for drive, signal in signals.fetchall())
    yield "SELECT * FROM drivelife_views.drives ORDER BY drive"
    yield "SELECT * FROM drivelife_views.maintenance ORDER BY id"
    yield "SELECT * FROM drivelife_views.grease_criteria ORDER BY drive, criterion"
    yield "SELECT drive, kind, peak FROM drivelife_views.limits WHERE peak > 0 ORDER BY drive, kind"
    yield (
        "SELECT drive, as_of, last_sample_at, open_events, model, consumed, consumed_total, l10_h,"
        " lubrication_used, equivalent_load_n FROM drivelife_views.status ORDER BY drive"
    )
    yield "SELECT * FROM drivelife_views.life_curve('feed')"
    for drive, signal, start, end in (
        ("feed", "force", "02-24T08:00:00", "02-24T08:00:01"),
        ("clamp", "temperature", "03-04T05:58:00", "03-04T05:58:20"),
        ("lift", "torque", "03-03T12:00:50", "03-03T12:01:10"),
        ("press", "force", "03-14T09:02:23", "03-14T09:02:28"),
    ):
        arguments = f"'{drive}', '{signal}', '2025-{start}Z', '2025-{end}Z', '0'"
        yield f"SELECT * FROM drivelife_views.samples({arguments})"


def about_computed(drives):
    for command in ("events --superseded", "record list", "imports", "alerts list", "token list"):
        yield f"drivelife {command}"
    yield "drivelife alerts routes"
    yield "drivelife audit"
    yield f"drivelife plan --at {AT} --within 1y"
    yield "drivelife status lift --at 2025-03-07T00:00Z"
    for drive in (*drives, "saw"):
        yield f"drivelife status {drive} --at {AT}"
        yield f"GET /api/v1/drives/{drive}/history?from={SINCE}&to={AT}"
        yield f"drivelife gaps {drive}"
        if drive != "press":  # a silent controller's figures go on changing
            yield f"drivelife screws {drive}"
    for drive in ("feed", "lift", "press"):
        yield f"drivelife condition {drive}"
    yield "SELECT * FROM drivelife_views.events ORDER BY id"
    yield "SELECT * FROM drivelife_views.condition ORDER BY drive, time"
    yield "SELECT * FROM drivelife_views.wear_map('feed') LIMIT 8"
    yield f"SELECT * FROM drivelife_views.gaps('clamp', '{SINCE}', '{AT}') ORDER BY started_at"
    yield f"SELECT * FROM drivelife_views.load_spectrum('clamp', '{SINCE}', '{AT}')"
    press = "'press', '2025-03-14T07:00Z', '2025-03-14T10:00Z', '1 hour'"
    yield f"SELECT * FROM drivelife_views.history({press})"
    yield f"SELECT * FROM drivelife_views.rolling_load({press}, '1 hour')"


def about_shipped():
    yield from ("samples press force", "samples press velocity")
    yield from ("drivelife events press", "drivelife gaps press")
    yield f"drivelife status press --at {AT}"


# The files


def dump(database, conn):
    """Return the database as SQL that any server from PostgreSQL 15 on takes without psql."""
    program = find_binaries(conn.info.server_version // 10_000) / "pg_dump"
    options = ["--no-owner", "--no-privileges", "--no-toast-compression", "--rows-per-insert=100"]
    command = [program, *options, "--encoding=UTF8", database.url]
    text = subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout
    return re.sub(r"(?m)^(\\(un)?restrict |SET transaction_timeout |-- Dumped ).*\n", "", text)


def as_lines(recorded):
    """Return JSON with one line for each table and each answer."""

    def line(key, value):
        return f"  {json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}"

    parts = (
        f' "{name}": {{\n' + ",\n".join(line(*item) for item in part.items()) + "\n }"
        for name, part in recorded.items()
    )
    return "{\n" + ",\n".join(parts) + "\n}\n"


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
