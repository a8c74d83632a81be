"""Where the import paths and names of earlier releases went. They all keep working.

`process.old_names` serves this table through an import hook, so no module forwards to another.
What has no successor of the same shape is retired: it stands here as a thin call of what replaced
it. Nothing in drivelife itself uses an old name. Modules are named without `drivelife.`.
"""

from typing import Any

from drivelife.process import old_names

MOVED_MODULES = {
    "alerts.kinds": "model.alert_kinds",
    "alerts.model": "model.alerts",
    "collect.errand": "collect.periodic",
    "condition.duty": "whatif.duty",
    "condition.model": "model.condition",
    "condition.picking": "record.baseline",
    "condition.sizing": "whatif.sizing",
    "condition.whatif": "whatif.compare",
    "engineering.condition.detail": "engineering.condition.sums",
    "fleet.apply": "record.apply",
    "fleet.model": "model.fleet",
    "home": "process.home",
    "importing.verdict": "importing.analysis_text",
    "links": "text.links",
    "listening": "process.listening",
    "liveness": "process.liveness",
    "logs": "process.logs",
    "record.history": "model.history",
    "record.model": "model.entries",
    "run.child": "cli.child",
    "spreadsheet": "text.spreadsheet",
    "status.model": "model.status",
    "store.detail_codec": "store.condition_codec",
    "store.details": "store.condition_sums",
    "wording": "text.wording",
    "worker.absence": "worker.on_demand",
    "worker.details": "worker.condition_sums",
    "worker.reading": "reading.chunks",
    "worker.replay": "whatif.replay",
    "worker.span": "reading.span",
}
"""Each old module of `drivelife`, with the one that it is now."""


def _hour(start_us: int, first_us: int, last_us: int, detail: Any) -> object:
    from drivelife.engineering.condition.sums import HourSums

    return HourSums(start_us, first_us, last_us, detail)


def _of_each_event_kind(field: str) -> dict[str, str]:
    from drivelife.engineering.event_kinds import EVENT_KINDS

    return {code: getattr(kind, field) for code, kind in EVENT_KINDS.items()}


def _maker(key: str) -> Any:
    from drivelife.engineering.makers import MAKERS

    return MAKERS[key]


def _is_pwg(screw: Any) -> bool:
    from drivelife.engineering.makers import maker_of

    return maker_of(screw).key == "schaeffler"


def _caveats_of(drive: Any, **duty: Any) -> list[str]:
    from drivelife.engineering.caveats import caveats_of_duty
    from drivelife.text.phrases import sentences

    return sentences(caveats_of_duty(drive, **duty))


def _grease_action(status: Any) -> str:
    from drivelife.status.tasks import grease_phrase
    from drivelife.text.phrases import sentence

    return sentence(grease_phrase(status))


def _days_until_used_up(remaining: float, weeks: Any) -> tuple[int | None, int | None]:
    """Return the range for steady use without a calendar, from each day's use by whole weeks."""
    from datetime import date

    from drivelife.engineering.duty_changes import student
    from drivelife.engineering.forecast import LEAST_WEEKS, Spread
    from drivelife.engineering.projection import Projection

    if len(weeks) < LEAST_WEEKS:
        raise ValueError(f"a range needs {LEAST_WEEKS} weeks: {len(weeks)}")
    totals, monday, use = weeks.sum(axis=1), date(2024, 1, 1), tuple(weeks.mean(axis=0))
    if remaining <= 0 or not (mean := totals.mean()):
        return (0, 0) if remaining <= 0 else (None, None)
    variance, quantile = totals.var(ddof=1) / mean**2, student(1.645, len(weeks) - 1)
    spread = Spread(mean=mean, weeks=len(weeks), variance=variance, quantile=quantile)
    earliest, latest = (
        Projection(day=monday, rest_of_day=today, by_weekday=use).day_after(
            spread.weeks_for(remaining, side)
        )
        for side, today in ((1, use[0]), (-1, 0.0))
    )
    is_open = quantile**2 * variance >= len(weeks)  # use may stop altogether
    return (
        (earliest - monday).days if earliest else None,
        (latest - monday).days if latest and not is_open else None,
    )


def _drop_some(conn: Any, now: Any = None) -> bool:
    """Drop the samples that are past retention, and tell whether any drive had some."""
    from drivelife.store import streams
    from drivelife.worker.retention import chores

    dropped = False
    for drive_id, chore in chores(conn, now):
        before_us = streams.read(conn, drive_id).raw_from_us
        while chore():
            pass
        dropped |= streams.read(conn, drive_id).raw_from_us != before_us
    return dropped


def _in(module: str, names: str) -> dict[str, str]:
    return {name: f"{module}:{name}" for name in names.split()}


RENAMED: dict[str, old_names.Successors] = {
    "alerts.delivery": {"Courier": "AlertSender"},
    "alerts.subjects": _in("status.causes", "SILENT_IN_SHIFT_S SILENT_UNSCHEDULED_S"),
    "alerts.raising": {"Raiser": "AlertEvaluator"},
    "cli.common": _in("process.user", "actor"),
    "collect.assignment": {"Job": "ControllerSubscription", "Assignment.jobs": "subscriptions"},
    "collect.periodic": {"Errand": "PeriodicTask"},
    "condition.baseline": {"Reference.detail": "sums"},
    "condition.findings": {"Verdict": "DayResult"},
    "condition.text": _in(
        "whatif.text", "CANDIDATE_HEADERS status_figures duty_figures sizing_rows candidate_row"
    ),
    "engineering.accuracy": {"CLASSES": lambda: tuple(_maker("rollvis").accuracy_classes)},
    "engineering.caveats": {"caveats_of": _caveats_of},
    "engineering.condition.sums": {
        "Detail": "ConditionSums",
        "Hour": _hour,
        "HourSums.detail": "sums",
    },
    "engineering.drive": {
        **_in("engineering.event_kinds", "Severity"),
        **_in("engineering.makers", "GreaseRule"),
        "Screw.is_pwg": _is_pwg,
    },
    "engineering.forecast": {"days_until_used_up": _days_until_used_up},
    "engineering.grease": {
        **_in("engineering.makers.rules", "Bools Factor"),
        **_in(
            "engineering.makers.schaeffler",
            "ENVIRONMENT_FACTORS GREASE_LIFE_CAP_H schaeffler_hours",
        ),
        "SchaefflerHours": "HourlyIntervals",
    },
    "engineering.limits": {"UNITS": lambda: _of_each_event_kind("unit")},
    "engineering.preload": {"ROLLVIS_DEFAULT_SHARE": lambda: _maker("rollvis").preload_share},
    "engineering.shaft": {"Span": "FreeSpan"},
    "fleet.schema": {"Place": "SensorPlace"},
    "importing.analysis": {"LimitCheck": "LimitReading"},
    "importing.analysis_text": {
        "Verdict": "importing.analysis:Analysis",
        "verdict_of": lambda analysis: analysis,
    },
    "plan.tasks": {
        **_in("status.tasks", "grease_task replace_task inspect_task"),
        "grease_action": _grease_action,
        "today_of": lambda status: status.day,
    },
    "reading.span": {"Span": "SampleSpan"},
    "report.punctuality": {"Verdict": "Punctuality"},
    "status.data": _in("engineering.caveats", "is_under_sampled"),
    "status.facts": {
        "Subject": "DriveAtTime",
        **_in("status.stretches", "stretches missed_within"),
        "subjects_at": "status.stretches:read_drives_at",
        "DriveAtTime.standing": "extent",
    },
    "status.health": _in("status.causes", "WATCH_FROM GREASE_WATCH_DAYS"),
    "status.lubrication": {"Job": "GreaseJob", "Greasing.schaeffler": lambda self: self.doubts},
    "status.rates": {"Rates.subject": "drive_at"},
    "store.alerts": _in("store.bounds", "limit_stalls"),
    "store.collectors": {"limit_stalls": "store.bounds:limit_silence"},
    "store.condition_sums": {"Period.detail": "sums"},
    "store.statuses": {"Standing": "DataExtent", "standings": "data_extents"},
    "text.wording": {"EVENT_NAMES": lambda: _of_each_event_kind("headline")},
    "web.pages.drive_charts": {"Span": "web.pages.curves:ChartRange"},
    "web.pages.plot": {"Span": "Band"},
    "worker.condition_sums": {"Details": "HourlyConditionSums"},
    "worker.recompute": {"catch_up": "worker.on_demand:compute_all"},
    "worker.retention": {"drop_some": _drop_some},
    "worker.slices": {"Job": "Recompute"},
}
"""For each of today's modules, the names that it has lost."""


def install() -> None:
    """Make the old paths and names importable."""
    old_names.install(MOVED_MODULES, RENAMED)
