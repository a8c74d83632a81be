"""Samples that wait are not Good, and those that come late still alert."""

import pytest

from drivelife.report.build import build_report
from drivelife.report.summary import conclusions
from drivelife.store import progress
from drivelife.store.samples import write_live
from drivelife.text.wording import local_time
from drivelife.times import HOUR_US, MINUTE_US, SECOND_US, from_us
from drivelife.worker import recompute
from drivelife.worker.loop import Worker
from drivelife.worker.on_demand import compute_all
from tests.support.duty import LIVE, apply, as_live, log, status, steady, store
from tests.support.verdicts import FOR_LIFE, ago_us, codes, firing, new_alerts, peaks
from tests.support.web import serving

H, M = HOUR_US, MINUTE_US


def collect(conn, blocks):
    write_live(conn, as_live(blocks), [])


@pytest.mark.parametrize("scheduled", [True, False])
def test_a_jam_that_no_worker_has_seen_is_not_good_and_not_the_controllers_fault(
    connection, database, cli, scheduled
):
    start_us, end_us = ago_us(minutes=180), ago_us(minutes=60)
    shift = f"Mon-Sun {from_us(start_us):%H:%M}-{from_us(end_us):%H:%M}"
    apply(connection, LIVE, FOR_LIFE, {"schedule": [shift]} if scheduled else {})
    collect(connection, steady(start_us, H))
    compute_all(connection)
    collect(connection, steady(start_us + H, H, force=[1000] * 30 + [25_000] + [1000] * 29))

    rows = connection.execute("SELECT health, limits_state FROM drivelife_views.status")
    assert rows.fetchall() == [("no_data", "no_data")]
    assert ("computing_behind",) in connection.execute("SELECT code FROM drivelife_views.causes")
    assert firing(connection) == {"worker-stopped": "critical"}
    found = status(connection)
    assert (found.health, codes(found)) == ("no_data", ["computing_behind"])
    assert (found.causes[0].since, found.life.consumed_in_gaps) == (from_us(end_us), 0)
    assert "good" not in vars(found.states).values()
    assert status(connection, start_us + H).health == "good"
    assert "Computing is behind" in " ".join(conclusions(build_report(connection)))
    with serving(database) as client:
        for path in ("/", "/drives/axis", "/plan", "/api/v1/plan"):
            assert "Computing is behind" in client.get(path).text, path
    progress.announce_worker(connection)  # one that is frozen
    assert "Computing is behind" in cli("plan").stdout
    assert new_alerts(connection) == []

    compute_all(connection)
    assert status(connection).health == "out_of_specification"
    assert "computing_behind" not in codes(status(connection))


def test_samples_that_have_only_just_come_are_not_behind(connection):
    apply(connection, LIVE, FOR_LIFE)
    collect(connection, steady(ago_us(minutes=10), 5 * M))
    compute_all(connection)
    collect(connection, steady(ago_us(minutes=5), 6 * M))
    assert status(connection).health == "good"


def test_an_import_that_is_not_computed_is_behind_too(connection):
    apply(connection, FOR_LIFE)
    store(connection, steady(ago_us(days=2), H))
    store(connection, steady(ago_us(days=1), H), compute=False)
    assert codes(status(connection)) == ["computing_behind"]


@pytest.mark.parametrize("minutes", [70, 3000])
@pytest.mark.parametrize("way", ["worker", "in slices", "behind newer samples"])
def test_an_overload_that_the_spool_delivers_late_alerts_and_says_when(
    connection, monkeypatch, minutes, way
):
    apply(connection, LIVE, FOR_LIFE)
    at_us = ago_us(minutes=minutes)
    if way == "behind newer samples":
        collect(connection, steady(ago_us(minutes=5), 5 * M))
        compute_all(connection)
    collect(connection, [*steady(at_us - 3 * H, 3 * H), *peaks(at_us, 25_000)])
    if way == "in slices":
        monkeypatch.setattr(recompute, "SLICE_SAMPLES", 1)
        compute_all(connection)
    else:
        Worker(connection).turn()
    (alert,) = new_alerts(connection)
    assert (alert.kind, alert.severity) == ("static_overload", "critical")
    assert local_time(from_us(at_us + 5 * SECOND_US), "UTC") in alert.body
    assert "after it had ended" in alert.body


def test_imports_and_corrections_of_the_past_stay_quiet(connection):
    apply(connection, LIVE, FOR_LIFE)
    collect(connection, peaks(ago_us(minutes=200), 9000))
    compute_all(connection)
    store(connection, peaks(ago_us(minutes=100), 25_000))
    collect(connection, steady(ago_us(minutes=2), 2 * M))
    apply(connection, LIVE, FOR_LIFE, limits={"force": "8 kN"})
    assert status(connection).limits["peak_force"].unacknowledged == 2
    assert new_alerts(connection) == []


def test_an_exclusion_that_an_earlier_release_let_run_on_is_not_called_the_controllers_fault(
    connection,
):
    apply(connection, LIVE, FOR_LIFE)
    collect(connection, steady(ago_us(minutes=20), 20 * M))
    log(connection, "excluded", ago_us(minutes=10), ago_us(minutes=1), reason="Railed")
    connection.execute("UPDATE entry SET until = now() + interval '1 year'")
    progress.mark_stale(connection, [("axis", ago_us(minutes=10), ago_us())], "exact")
    compute_all(connection)
    found = status(connection)
    assert (codes(found), found.data.gap_reason) == (["silent"], "excluded")
    assert "An exclusion in the service record" in found.reasons[0]
