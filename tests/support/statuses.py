"""Statuses made by hand, for what is a pure function of one."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

from drivelife.model.status import DataStatus, Grease, InstalledScrew, Life, States, Status, Usage

NOW = datetime(2026, 3, 10, 12, tzinfo=UTC)
TODAY = date(2026, 3, 10)


def in_days(days):
    return TODAY + timedelta(days=days)


def a_status(**changes):
    """Return a healthy drive. A dict changes the fields of the part that it names."""
    status = Status(
        id="ram",
        name="Press ram",
        site="Hall A",
        machine="Press 1",
        timezone="UTC",
        archived=False,
        as_of=NOW,
        last_sample_at=NOW,
        health="good",
        states=States(limits="good", life="good", lubrication="good", data="good"),
        reasons=[],
        caveats=[],
        usage=Usage(observed_h=100, coverage=1),
        rolling={},
        life=Life(method="iso3408", consumed=0.1, consumed_total=0.1, reached_on=in_days(900)),
        lubrication=Grease(
            rule="generic",
            mode="manual",
            since=NOW - timedelta(days=20),
            used=0.2,
            due_on=in_days(80),
            quantity_g=2.2,
        ),
        limits={},
        findings=[],
        screw=InstalledScrew(number=1, model="PWG09x0.75", installed_at=None),
        data=DataStatus(controller="plc", first_sample_at=NOW - timedelta(days=20), silent_s=0),
    )
    for name, value in changes.items():
        if isinstance(value, dict):
            changes[name] = replace(getattr(status, name), **value)
    return replace(status, **changes)
