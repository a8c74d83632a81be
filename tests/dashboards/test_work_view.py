"""The view `work` repeats the rules of `plan` in SQL, so the two are compared on many statuses."""

from datetime import timedelta

from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic_core import to_json

from drivelife.status.tasks import tasks_of
from tests.support.statuses import a_status

COLUMNS = ("task", "due_on", "overdue", "deferred", "quantity_g", "grease", "order_by")


def one_of(*values):
    return st.sampled_from(values)


@settings(max_examples=200)
@given(data=st.data())
def test_the_view_has_the_tasks_of_the_plan(connection, data):
    with connection.transaction(force_rollback=True):
        (now,) = connection.execute("SELECT now()").fetchone()
        day = one_of(None, *(now.date() + timedelta(days) for days in (-9, -1, 0, 1, 40)))
        used = one_of(None, 0.5, 1.0, 2.5)
        parts = {
            "timezone": one_of("UTC", "Pacific/Kiritimati", "Pacific/Pago_Pago"),
            "states": {"life": one_of("good", "maintenance_required")},
            "life": {"consumed_total": used, "reached_on": day, "deferred_until": day},
            "lubrication": {
                "mode": one_of("manual", "automatic", "for_life"),
                "first_fill": st.booleans(),
                "used": used,
                "due_on": day,
                "deferred_until": day,
                "grease": one_of(None, "EP 2"),
            },
            "screw": {
                "inspection_result": one_of(None, "sound", "failed"),
                "inspected_at": one_of(None, now - timedelta(days=3)),
                "inspect_on": day,
                "spare_lead_time_days": one_of(None, 0.0, 6.5),
            },
        }
        drawn = {
            name: data.draw(st.fixed_dictionaries(part) if isinstance(part, dict) else part)
            for name, part in parts.items()
        }
        status = a_status(as_of=now, **drawn)
        store(connection, status)
        rows = connection.execute(f"SELECT {', '.join(COLUMNS)} FROM drivelife_views.work")
        planned = [tuple(getattr(task, key) for key in COLUMNS) for task in tasks_of(status)]
        assert sorted(rows, key=repr) == sorted(planned, key=repr)


def store(conn, status):
    life, grease = status.life, status.lubrication
    figures = [life.consumed_total, life.reached_on, grease.used, grease.due_on]
    conn.execute("INSERT INTO drive (id, name) VALUES ('ram', 'Ram')")
    conn.execute(
        """INSERT INTO drive_status (drive_id, as_of, refresh_at, valid_until, health, health_rank,
            consumed_total, reached_on, lubrication_used, due_on, status)
        VALUES ('ram', now(), now(), 'infinity', 'good', 4, %s, %s, %s, %s, %s)""",
        [*figures, to_json(status).decode()],
    )
