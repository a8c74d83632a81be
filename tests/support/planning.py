"""Reports made by hand, for what is a pure function of one."""

from dataclasses import replace

from drivelife.report import outlook
from drivelife.report.model import DriveLine, Report, Stamp
from tests.support.statuses import NOW, TODAY, in_days

_LINE = DriveLine(
    drive="ram",
    name="Press ram",
    site="Hall A",
    machine="Press 1",
    model="PWG09x0.75",
    health="good",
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
