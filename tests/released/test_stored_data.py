"""What each release stored opens whole in this one. write.py says how a release's folder is made.

A migration that reshapes a table on purpose must teach these tests where its rows went. The
folders themselves are never changed.
"""

import gzip
import json
import shutil
from contextlib import closing, contextmanager
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import psycopg
import pytest

from drivelife.alerts.overview import recent_alerts
from drivelife.alerts.raising import AlertEvaluator
from drivelife.collect.assignment import recall
from drivelife.collect.problems import Problems
from drivelife.collect.shipper import Shipper
from drivelife.collect.sources import items_by_controller, source_of
from drivelife.engineering.event_kinds import EVENT_KINDS
from drivelife.fleet.export import export
from drivelife.fleet.file import parse_fleet
from drivelife.record.apply import apply_fleet
from drivelife.record.entries import correct_entry
from drivelife.status.compute import statuses_of
from drivelife.store import alerts, progress
from drivelife.store.database import open_database
from drivelife.store.entries import others_of_job
from drivelife.store.events import EventFilter, list_events
from drivelife.store.fleet import get_history, load_fleet
from drivelife.store.migrate import applied_numbers, known_migrations
from drivelife.times import END_OF_TIME_US
from drivelife.worker import on_demand
from drivelife.worker.loop import Worker
from drivelife_connectors.opcua import checkpoint
from drivelife_connectors.spool.folder import Spool
from drivelife_connectors.spool.writer import Losses
from tests.released.asking import Asker, migration_digests, table_contents
from tests.support.commands import run_cli
from tests.support.duty import log

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/recorded.json"))

# Patterns for a question, followed by the keys that lead to a value in its answer.
SENTENCES = (
    *(f"* {key}" for key in ("reasons", "caveats", "source", "needs", "message")),
    "drivelife plan * action",
    "drivelife plan * reason",
    "drivelife condition * missing",
    "drivelife condition * notes",
    "drivelife alerts routes * problem",
)
BY_THE_CLOCK = ("drivelife condition * forecast", "drivelife events * computed_at")
# These kinds have several thresholds, and which of them a status shows is not stored data.
ONE_OF_SEVERAL = tuple(
    f"drivelife status * limits {kind} {key}"
    for kind in ("peak_force", "temperature")
    for key in ("limit", "ratio")
)
# With a schedule, the daily rate is that of a whole working week, and no mean over calendar days.
BY_THE_CALENDAR = ("*feed* life consumed_per_day", "*feed* lubrication used_per_day *")
NOT_COMPARED = (
    *SENTENCES,
    *BY_THE_CALENDAR,
    *BY_THE_CLOCK,
    *ONE_OF_SEVERAL,
    "drivelife condition feed spectrum",
)
# A gap is estimated from the time before it, and no longer from all time. Here that differs little.
WITH_GAPS = (
    *(f"* life consumed_{key}" for key in ("in_gaps", "total", "per_day")),
    "* lubrication criteria revolutions",
)
# The drive `feed` has positions, whose travel is now shared between two forces.
BY_POSITION = tuple(
    f"*feed* *{key}*"
    for key in ("equivalent_load", "consumed", "l10_", "reliab", "ageing", "damage_share")
)
CONDITION_VIEW = "SELECT * FROM drivelife_views.condition ORDER BY drive, time"

SUMS = ("minute_pack", "hour_sums", "day_sums", "month_sums")
OTHER_RESULTS = (
    *("minute_sums", "gap", "excursion", "event_cursor", "gap_estimate", "sighting"),
    *("hour_detail", "day_detail", "day_condition"),
)

# A dump of the embedded database has plain tables. On TimescaleDB, migration 1 made these two so.
AS_ON_TIMESCALEDB = """
CREATE EXTENSION timescaledb SCHEMA public;
SELECT public.create_hypertable('drivelife.block', 'end_us', migrate_data => true,
    create_default_indexes => false, chunk_time_interval => 30::bigint * 86400000000);
SELECT public.create_hypertable('drivelife.minute_sums', 'start', migrate_data => true,
    create_default_indexes => false, chunk_time_interval => interval '90 days');
"""


def load_dump(release, url):
    with psycopg.connect(url, autocommit=True) as conn:
        conn.execute(gzip.decompress((release / "database.sql.gz").read_bytes()))
    with psycopg.connect(url, autocommit=True) as conn:
        setting = conn.execute("SELECT current_setting('timescaledb.disable_load', true)")
        if setting.fetchone() == ("off",):
            conn.execute(AS_ON_TIMESCALEDB)


def restore_backup(release, _url):
    result = run_cli("restore", release / "backup.zip", "--by", "test")
    assert result.code == 0, result.stderr


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def recorded(release, monkeypatch):
    """What the release answered. Event kinds that came later are switched off."""
    text = (release / "recorded.json").read_text(encoding="utf-8")
    for code in [code for code in EVENT_KINDS if f'"{code}"' not in text]:
        monkeypatch.delitem(EVENT_KINDS, code)
    return json.loads(text)


@pytest.fixture
def opening(release, recorded, database_server, monkeypatch):
    @contextmanager
    def opened_by(load):
        with database_server.empty_database() as url:
            monkeypatch.setenv("DRIVELIFE_DATABASE_URL", url)
            load(release, url)
            with open_database(url=url) as database, database.connect() as conn:
                yield Asker(database, conn, recorded["tokens"]["viewer"])

    return opened_by


@pytest.fixture(params=[load_dump, restore_backup], ids=["database", "backup"])
def old(request, opening):
    """The release's data, opened by today's code."""
    with opening(request.param) as asker:
        yield asker


def differences(found, expected, where):
    """Yield how `found` falls short. It may have more keys, and round its figures otherwise."""
    if isinstance(expected, dict) and isinstance(found, dict):
        for key, value in expected.items():
            inner = f"{where} {key}"
            if key not in found:
                yield f"{inner}: is gone"
            elif not any(fnmatchcase(inner, pattern) for pattern in NOT_COMPARED):
                yield from differences(found[key], value, inner)
    elif isinstance(expected, list) and isinstance(found, list):
        if len(found) != len(expected):
            yield f"{where}: has {len(found)} items, and had {len(expected)}"
        for index, pair in enumerate(zip(found, expected, strict=False)):
            yield from differences(*pair, f"{where} {index}")
    elif isinstance(expected, float):
        is_paired = any(fnmatchcase(where, pattern) for pattern in BY_POSITION)
        has_gaps = any(fnmatchcase(where, pattern) for pattern in WITH_GAPS)
        if found != pytest.approx(
            expected, rel=0.03 if has_gaps else 0.02 if is_paired else 1e-6, abs=1e-15
        ):
            yield f"{where}: is {found!r}, and was {expected!r}"
    elif found != expected:
        yield f"{where}: is {found!r}, and was {expected!r}"


def assert_answers(old, answers):
    assert answers
    wrong = []
    for question, expected in answers.items():
        found = old.ask(question)
        if question == "drivelife audit":
            found = [entry for entry in found if entry["action"] != "restore"]
        if question == CONDITION_VIEW:  # the release left out a day of a removed screw
            days = [(row["drive"], row["time"]) for row in expected]
            found = [row for row in found if (row["drive"], row["time"]) in days]
        wrong += differences(found, expected, question)
    assert not wrong, "\n".join(wrong)


def work_until_done(conn):
    """Turn a worker's loop, without waiting for the live drive to go quiet."""
    worker = Worker(conn)
    for _ in range(20):
        worker.turn()
        if not progress.unfinished(conn, None):
            return
        conn.execute("UPDATE progress SET computed_at = 'epoch' WHERE computed_at IS NOT NULL")
    pytest.fail(f"The worker does not finish {progress.unfinished(conn, None)}.")


def test_the_first_release_is_among_them():
    assert "198f7bc" in [folder.name for folder in RELEASES]


def test_no_released_migration_has_been_edited(recorded):
    today = migration_digests()
    assert {name: today.get(name) for name in recorded["migrations"]} == recorded["migrations"]


def test_every_row_is_there(old, recorded):
    assert applied_numbers(old.conn) == {migration.number for migration in known_migrations()}
    tables = dict(recorded["tables"])
    added = "DELETE FROM stale WHERE id >= %s"  # the upgrade's own marks
    old.conn.execute(
        added, [next(n for name, n in recorded["sequences"].items() if "stale" in name)]
    )
    # Blocks that waited to be merged are now among the others.
    blocks = tables.pop("block")["rows"] + tables.pop("fresh_block")["rows"]
    assert old.ask("SELECT count(*) FROM block") == [{"count": blocks}]
    found = {
        table: {"columns": was["columns"], **table_contents(old.conn, table, was["columns"])}
        for table, was in tables.items()
    }
    assert found == tables
    for sequence, next_id in recorded["sequences"].items():
        assert old.conn.execute("SELECT nextval(%s)", [sequence]).fetchone()[0] >= next_id, sequence


def test_its_fleet_is_exported_as_a_file_that_changes_nothing(old):
    applied = apply_fleet(old.conn, parse_fleet(export(load_fleet(old.conn))), by="test")
    assert (applied.changes, applied.settings_changed) == ([], False)


def test_samples_and_statuses_are_read_as_they_were_stored(old, recorded):
    assert_answers(old, recorded["stored"])
    drives = sorted(load_fleet(old.conn).drives)
    assert [status.id for status in alerts.statuses(old.conn, drives)] == drives


def test_the_worker_finishes_what_was_pending_and_every_answer_is_the_same(old, recorded):
    assert progress.unfinished(old.conn, None)
    work_until_done(old.conn)
    assert old.ask("SELECT count(*) FROM shipment") == [{"count": 0}]
    assert_answers(old, recorded["computed"])


def test_computing_anew_gives_the_same_sums_and_keeps_the_events(old, recorded):
    on_demand.compute_all(old.conn)
    questions = [f"SELECT * FROM {table} ORDER BY drive_id, 1, 2" for table in SUMS]
    before = {q: old.ask(q) for q in [*questions, "SELECT * FROM event ORDER BY id"]}

    for table in (*SUMS, *OTHER_RESULTS):
        old.conn.execute(f"DELETE FROM {table}")
    drives = [drive for (drive,) in old.conn.execute("SELECT id FROM drive")]
    progress.mark_stale(old.conn, [(drive, 0, END_OF_TIME_US) for drive in drives], "exact")
    on_demand.compute_all(old.conn)

    assert_answers(old, before)
    assert_answers(old, recorded["computed"])


def test_tokens_keep_their_roles(old, recorded):
    def codes(token):
        return (
            old.request("POST", "/sign-in", data={"token": token}).status_code,
            old.request("GET", "/api/v1/events", token).status_code,
            old.request(
                "POST", "/api/v1/events/acknowledge", token, json={"all": True}
            ).status_code,
        )

    assert {role: codes(token) for role, token in recorded["tokens"].items()} == {
        "maintainer": (303, 200, 200),
        "viewer": (303, 200, 403),
        "revoked": (401, 401, 401),
    }


def test_a_collector_takes_the_spool_over_and_ships_it(opening, release, recorded, tmp_path):
    root, problems = shutil.copytree(release / "spool", tmp_path / "spool"), Problems()
    with opening(load_dump) as old, closing(Spool.claim(root)) as spool:
        fleet, jobs = load_fleet(old.conn), recall(spool.folder)
        assert {name: (job.controller, job.items) for name, job in jobs.items()} == {
            name: (fleet.plant.controllers[name], items)
            for name, items in items_by_controller(fleet).items()
        }
        for name, job in jobs.items():
            source = source_of(job.controller, job.items)
            assert checkpoint.restore(spool.checkpoints()[name], source)

        work_until_done(old.conn)
        Shipper(old.database, spool, Losses(), problems).step(old.conn)
        assert (spool.seal(), problems.summary()) == ([], None)
        work_until_done(old.conn)
        assert_answers(old, recorded["shipped"])


# Rows as release 198f7bc stores them, which its made-up plant lacks.
CLOSED_BY_OLD_RULES = """
SET search_path = drivelife;
INSERT INTO entry (drive_id, kind, at, until, result, task, reason, quantity_g, recorded_by) VALUES
    ('feed', 'inspected', '2025-03-13Z', NULL, 'failed', NULL, NULL, NULL, 'test'),
    ('feed', 'inspected', '2025-03-14Z', NULL, NULL, NULL, NULL, NULL, 'test'),
    ('clamp', 'replaced', '2025-03-01Z', NULL, NULL, NULL, NULL, NULL, 'test'),
    ('clamp', 'relubricated', now(), NULL, NULL, NULL, NULL, 0.1, 'test'),
    ('lift', 'deferred', '2025-03-11Z', '2099-01-01Z', NULL, 'replace', 'Busy', NULL, 'test'),
    ('lift', 'inspected', '2025-03-12Z', NULL, 'failed', NULL, NULL, NULL, 'test'),
    ('press', 'deferred', '2025-03-15Z', '2099-01-01Z', NULL, 'replace', 'Busy', NULL, 'test'),
    ('press', 'inspected', '2025-03-16Z', NULL, 'failed', NULL, NULL, NULL, 'test');
UPDATE event SET severity = 'critical' WHERE drive_id = 'clamp' AND acknowledged_at IS NOT NULL;
"""


@pytest.mark.parametrize("release", [Path(__file__).parent / "198f7bc"], ids=["198f7bc"])
def test_the_upgrade_keeps_what_was_closed_and_tells_what_is_new_in_one_alert(opening):
    def load(release, url):
        load_dump(release, url)
        with psycopg.connect(url, autocommit=True) as conn:
            conn.execute(CLOSED_BY_OLD_RULES)

    with opening(load) as old:
        conn, evaluator = old.conn, AlertEvaluator()
        known = len(recent_alerts(conn))
        with conn.transaction(force_rollback=True):  # the old statuses are still valid, and taken
            conn.execute("DELETE FROM stale")
            conn.execute("UPDATE drive_status SET valid_until = 'infinity', refresh_at = now()")
            assert alerts.upgraded_drives(conn) == []
        evaluator.run_once(conn)
        assert len(recent_alerts(conn)) == known
        on_demand.compute_all(conn)
        for _ in range(2):
            evaluator.run_once(conn)
        codes = {s.id: {cause.code for cause in s.causes} for s in statuses_of(conn)}
        assert conn.execute("SELECT FROM finding WHERE drive_id = 'feed'").fetchall()
        assert not codes["feed"] & {"screw_failed", "friction_rise"}
        assert not codes["clamp"] & {"critical_event", "first_fill_due"}
        (summary,) = [a for a in recent_alerts(conn)[:-known] if not a.event_id]
        assert (summary.kind, summary.severity, summary.pending) == ("upgrade", "critical", 2)
        assert "Lift: screw failed" in summary.body and "Press ram: screw failed" in summary.body

        note = get_history(conn, "feed").of_kind("inspected")[-1]
        correct_entry(conn, note.id, replace(note.as_new(), note="A typo is mended"), by="test")
        (feed,) = statuses_of(conn, ["feed"])
        assert {cause.code for cause in feed.causes} == codes["feed"]

        log(conn, "inspected", drive="feed", result="failed")
        log(conn, "inspected", drive="feed", note="By today's rules")
        evaluator.run_once(conn)
        assert recent_alerts(conn)[0].title == "Feed axis: screw failed its inspection"


ON_ONE_MACHINE = """
SET search_path = drivelife;
UPDATE drive SET site = 'Hall', machine = 'Line' WHERE id IN ('feed', 'lift');
INSERT INTO entry (drive_id, kind, at, note, recorded_by, recorded_at) VALUES
    ('feed', 'inspected', '2025-03-13Z', 'machine', 'test', '2025-04-01Z'),
    ('lift', 'inspected', '2025-03-13Z', 'machine', 'test', '2025-04-01Z'),
    ('feed', 'inspected', '2025-03-14Z', 'table', 'test', '2025-04-02Z'),
    ('lift', 'inspected', '2025-03-15Z', 'table', 'test', '2025-04-02Z');
UPDATE event SET acknowledgement_note = 'Jam' WHERE acknowledged_at IS NOT NULL;
"""


@pytest.mark.parametrize("release", [Path(__file__).parent / "198f7bc"], ids=["198f7bc"])
def test_the_upgrade_finds_the_jobs_on_a_machine_and_the_notes_on_events(opening):
    def load(release, url):
        load_dump(release, url)
        with psycopg.connect(url, autocommit=True) as conn:
            conn.execute(ON_ONE_MACHINE)

    with opening(load) as old:
        for note, drives in (("machine", ["feed", "lift"]), ("table", ["feed"])):
            (entry,) = (e for e in get_history(old.conn, "feed").entries if e.note == note)
            assert [one.drive for one in (entry, *others_of_job(old.conn, entry))] == drives
        seen = list_events(old.conn, EventFilter(acknowledged=True))
        assert {tuple(note.text for note in event.notes) for event in seen} == {("Jam",)}
