"""A screw is driven through random samples, spells, imports, entries and worker stops.

Its clock is the test's own, which moves toward the present. Stored statuses, and so the views and
the alerts, are as of that clock.
"""

from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from drivelife.alerts.overview import recent_alerts
from drivelife.alerts.raising import AlertEvaluator
from drivelife.model.status import WORST_FIRST
from drivelife.plan.listing import MOST_DAYS, work_list
from drivelife.report import build
from drivelife.status import refresh
from drivelife.status.compute import statuses_at
from drivelife.store import fleet
from drivelife.store.samples import write_live
from drivelife.text.phrases import sentence, sentences
from drivelife.times import DAY_US, HOUR_US, MINUTE_US, floor_us, from_us
from drivelife.worker.on_demand import compute_all
from drivelife_connectors.samples import Gap
from tests.support.duty import LIVE, apply, as_live, log, steady, store
from tests.support.verdicts import acknowledge, ago_us, codes, firing, peaks

D, H, M = DAY_US, HOUR_US, MINUTE_US
STEPS = 14
LONGEST_DAYS = 45


class Screw(RuleBasedStateMachine):
    def __init__(self, server):
        super().__init__()
        self.stack = ExitStack()
        self.conn = self.stack.enter_context(self.stack.enter_context(server.database()).connect())
        self.now_us = floor_us(ago_us(days=(STEPS + 2) * LONGEST_DAYS), H)
        self.began_us = self.stray_us = self.now_us
        self.worker_runs = True
        self.settled = None  # the totals last seen, once they may no longer fall
        self.crashed = self.failed = False
        machine = self

        class Clock(datetime):
            @classmethod
            def now(cls, tz=None):
                return from_us(machine.now_us)

        patch = self.stack.enter_context(pytest.MonkeyPatch.context())
        patch.setattr(build, "datetime", Clock)
        patch.setattr(refresh, "datetime", Clock)
        patch.setattr(refresh, "_GRACE", timedelta(days=9999))
        patch.setattr(
            refresh, "_lifetime", lambda *_: datetime.now(UTC) - Clock.now() + timedelta(1)
        )

    def teardown(self):
        self.stack.close()

    @initialize(
        shifts=st.sampled_from([None, ["Mon-Fri 06:00-22:00"]]),
        past=st.sampled_from(["installed_on", "hours", "share"]),
        age=st.floats(0.2, 1.3),
        days=st.sampled_from([1, 30]),
    )
    def install(self, shifts, past, age, days):
        installed = from_us(self.now_us - round(age * 1157) * D)
        keys = {
            "installed_on": {"installed_on": installed.isoformat()},
            "hours": {"consumed_before": f"{age * 27_778:.0f} h"},
            "share": {"consumed_before": f"{age * 100:.0f} %"},
        }[past]
        grease = {"travel": "900 km", "last_on": from_us(self.now_us - 60 * D).isoformat()}
        apply(self.conn, LIVE, keys, schedule=shifts, lubrication=grease, limits={"force": "6 kN"})
        self.work(days, 1000, 100)

    def collect(self, blocks, gaps=()):
        write_live(self.conn, as_live(blocks), gaps)

    @rule(
        days=st.sampled_from([1, 3, 13, LONGEST_DAYS]),
        force=st.sampled_from([300, 1000, 1800]),
        velocity=st.sampled_from([0, 30, 100]),
    )
    def work(self, days, force, velocity):
        self.collect(steady(self.now_us, days * D, force, velocity, period_s=3600))
        self.now_us += days * D

    @rule(days=st.sampled_from([1, 9, LONGEST_DAYS]), reason=st.sampled_from([None, "unreachable"]))
    def fall_silent(self, days, reason):
        span = {"start_us": self.now_us, "end_us": self.now_us + days * D, "reason": reason}
        self.collect([], [Gap(drive="axis", signal="force", **span)] if reason else [])
        self.now_us += days * D

    @rule(peak_n=st.sampled_from([6500, 7400, 25_000]))
    def jam(self, peak_n):
        self.collect(peaks(self.now_us, *[1000] * 5, peak_n))
        self.now_us += M
        self.crashed |= peak_n > 20_000

    @precondition(lambda self: self.worker_runs)
    @rule(days=st.integers(30, 50), force=st.sampled_from([100, 1000]))
    def import_an_old_trace(self, days, force):
        self.stray_us -= days * D
        store(self.conn, steady(self.stray_us, 10 * M, force))
        if self.settled:  # its ten minutes are measured now, and weigh in the rate of later gaps
            self.settled = [total * (1 - 1e-3) for total in self.settled]

    def enter(self, kind, until_us=None, **fields):
        self.now_us += M
        log(self.conn, kind, self.now_us - M, until_us, **fields)

    @rule(result=st.sampled_from([None, "sound", "worn", "failed"]), dated=st.booleans())
    def inspect(self, result, dated):
        self.enter("inspected", self.now_us + 20 * D if dated else None, result=result)
        self.crashed &= result is None
        self.failed = result == "failed" or (self.failed and result != "sound")

    @rule(task=st.sampled_from(["replace", "inspect", "relubricate"]))
    def defer(self, task):
        self.enter("deferred", self.now_us + 10 * D, task=task, reason="Busy")

    @rule()
    def relubricate(self):
        self.enter("relubricated")
        self.settled = self.settled and [self.settled[0], 0]

    @rule()
    def replace(self):
        self.enter("replaced")
        self.settled, self.crashed, self.failed = None, False, False

    @rule()
    def acknowledge(self):
        acknowledge(self.conn)

    @rule()
    def stop_or_start_the_worker(self):
        self.worker_runs = not self.worker_runs

    @invariant()
    def verdicts_hold(self):
        if self.worker_runs:
            compute_all(self.conn)
        refresh.refresh_statuses(self.conn)
        wanted = [(fleet.get_history(self.conn, "axis"), None)]
        (status,) = statuses_at(self.conn, wanted, from_us(self.now_us))
        self.a_settled_total_never_falls(status)
        self.known_damage_is_not_good(status)
        self.all_agree(status)

    def a_settled_total_never_falls(self, status):
        totals = [status.life.consumed_total or 0, status.lubrication.used or 0]
        for total, before in zip(totals, self.settled or (), strict=False):
            assert total >= before * (1 - 1e-9)
        (first_weeks_are_in,) = self.conn.execute(
            "SELECT count(*) >= 29 FROM day_sums WHERE start BETWEEN %s AND %s",
            [from_us(self.began_us - D), from_us(self.began_us + 29 * D)],
        ).fetchone()
        if first_weeks_are_in:
            assert not (status.life.provisional or status.lubrication.provisional)
            self.settled = totals

    def known_damage_is_not_good(self, status):
        assert ("screw_failed" in codes(status)) == self.failed
        if "computing_behind" not in codes(status):
            assert ("critical_event" in codes(status)) == self.crashed
        assert status.health != "good" or not (self.crashed or self.failed)

    def all_agree(self, status):
        conn, causes = self.conn, status.causes
        states = [cause.state for cause in causes]
        assert status.health == min(states, key=WORST_FIRST.index, default="good")
        assert status.reasons == [sentence(cause.phrase) for cause in causes]
        assert status.caveats == sentences(status.caveat_phrases)
        assert all(cause.since <= status.as_of for cause in causes)

        plan = work_list(conn, MOST_DAYS)
        assert plan == status.tasks
        for cause in causes:
            if cause.state == "maintenance_required":
                assert [task.overdue for task in plan if cause.code in task.causes] == [True]
        replacement = next((task for task in plan if task.task == "replace"), None)
        if "life_provisional" in codes(status):
            assert self.failed or replacement is None

        (line,) = build.build_report(conn).drives
        assert (line.health, line.causes) == (status.health, tuple(codes(status)))
        assert line.replace_on == (replacement and replacement.due_on)
        assert line.consumed_total == status.life.consumed_total

        assert (
            conn.execute("SELECT health FROM drivelife_views.status").fetchone()[0] == status.health
        )
        assert [row[0] for row in conn.execute("SELECT code FROM drivelife_views.causes")] == codes(
            status
        )
        work = conn.execute(
            "SELECT id, task, due_on, deferred FROM drivelife_views.work"
        ).fetchall()
        assert work == [(task.id, task.task, task.due_on, task.deferred) for task in plan]

        rules = firing(conn)
        assert ("worker-stopped" in rules) == ("computing_behind" in codes(status))
        called_for = {cause.severity for cause in causes} - {None}
        assert {s for uid, s in rules.items() if uid != "worker-stopped"} == called_for
        AlertEvaluator().run_once(conn)
        if self.worker_runs:
            in_force = [a for a in recent_alerts(conn, limit=10_000) if not a.ended_at]
            for cause in causes:
                told = {
                    a.severity for a in in_force if cause.area == a.topic or cause.code == a.kind
                }
                assert cause.severity in (None, *told), cause


def test_verdicts_hold_through_a_screws_life(database_server):
    run_state_machine_as_test(
        lambda: Screw(database_server),
        settings=settings(max_examples=8, stateful_step_count=STEPS),
    )
