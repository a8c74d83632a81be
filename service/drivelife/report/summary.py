"""The fleet in a few figures and sentences. Pure."""

from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

from drivelife.model.causes import FINDING_KINDS
from drivelife.report.model import DriveLine, Report
from drivelife.text.lives import far_year
from drivelife.text.wording import UNKNOWN, counted, number, percent

_BANDS = ("under 20", "20–40", "40–60", "60–80", "80–100", "100 and over")
_LOW_COVERAGE = 0.9


class KeyFigure(NamedTuple):
    """A headline figure, with a line of context such as "of 12 drives"."""

    label: str
    value: str
    detail: str


def key_figures(report: Report) -> list[KeyFigure]:
    """Return the headline figures: health, replacements, failures, greasing, events, coverage."""
    drives = report.drives
    on_time = sum(line.relubricated_on_time for line in drives)
    judged = on_time + sum(line.relubricated_late for line in drives)
    critical = sum(line.events_critical or 0 for line in drives)
    warnings = _known(line.events_warning for line in drives)
    coverages = _known(line.period_coverage for line in drives)
    failures = _known(model.expected_failures for model in report.spares)
    forecasts = sum(model.installed - model.without_forecast for model in report.spares)
    return [
        KeyFigure(
            "Drives in good health",
            f"{sum(line.health == 'good' for line in drives):,}",
            f"of {counted(len(drives), 'drive')}",
        ),
        KeyFigure(
            "Replacements due",
            f"{sum(model.replacements for model in report.spares):,}",
            f"in a year, {report.quarters[0].replacements:,} overdue",
        ),
        KeyFigure(
            "Expected failures",
            failure_count(sum(failures) if failures else None),
            f"in a year, of {counted(forecasts, 'screw')}",
        ),
        KeyFigure(
            "Greased on time",
            percent(on_time / judged) if judged else "no jobs",
            f"{on_time:,} of {counted(judged, 'job')}" if judged else "to judge in the period",
        ),
        KeyFigure(
            "Limit events",
            number(critical + sum(warnings) if warnings else None),
            f"{critical:,} of them critical" if warnings else "without data",
        ),
        KeyFigure(
            "Data coverage",
            percent(fmean(coverages)) if coverages else UNKNOWN,
            f"mean of {counted(len(coverages), 'drive')}",
        ),
    ]


def conclusions(report: Report) -> list[str]:
    """Return sentences on what is overdue and where the data is weak, the most urgent first."""
    drives, today = report.drives, report.stamp.last_day
    upcoming = sorted(
        (line.replace_on, line.name)
        for line in drives
        if line.replace_on and line.replace_on > today
    )

    def having(*codes: str) -> list[DriveLine]:
        return [line for line in drives if any(code in line.causes for code in codes)]

    groups = (
        ("Due for replacement", [d for d in drives if d.replace_on and d.replace_on <= today]),
        ("Failed an inspection", having("screw_failed")),
        ("To be inspected after a critical event", having("critical_event")),
        ("Overdue for grease", having("grease_due", "first_fill_due")),
        ("Limit events not yet acknowledged", having("event_open")),
        ("Critical limit events in the period", [d for d in drives if d.events_critical]),
        ("Open findings", having(*FINDING_KINDS)),
        ("Computing is behind, so the latest samples are left out", having("computing_behind")),
        ("Implausible signals, so the figures may be far off", having("implausible_signals")),
        (
            "Not reporting, so the figures may be behind",
            having("no_samples", "silent", "recording_old"),
        ),
        ("Life is provisional, since the samples cannot bound it", list(filter(_is_open, drives))),
        (
            "Life or grease is provisional, from under 28 days of monitoring",
            [
                d
                for d in drives
                if d.lubrication_provisional or (d.life_provisional and not _is_open(d))
            ],
        ),
        (
            "Monitoring began after the period did, and coverage counts from then",
            [d for d in drives if d.monitored_from and d.monitored_from > report.stamp.first_day],
        ),
        (
            f"Coverage under {percent(_LOW_COVERAGE)}",
            [d for d in drives if _is_patchy(d)],
        ),
        (
            "History unknown, so consumed life is a lower bound",
            [d for d in drives if is_lower_bound(d)],
        ),
    )
    sentences = [f"{label}: {_some(lines)}." for label, lines in groups if lines]
    if upcoming:
        position = 1 if groups[0][1] else 0
        day, name = upcoming[0]
        when = far_year(day, None, today) or f"on {day}"
        sentences.insert(position, f"Next replacement: {name}, {when}.")
    return sentences or ["Nothing is overdue, and no replacement is in sight."]


def life_bands(drives: list[DriveLine]) -> dict[str, int]:
    """Return how many screws have consumed how much of their L10, by figures that are settled."""
    bands = dict.fromkeys(_BANDS, 0)
    totals = _known(line.consumed_total for line in drives if not line.life_provisional)
    for total in totals:
        bands[_BANDS[int(min(total, 1) * 5)]] += 1
    return bands | {"no figure": len(drives) - len(totals)}


def is_lower_bound(line: DriveLine) -> bool:
    """Tell whether a total lacks the use before monitoring."""
    return line.consumed_total is not None and line.consumed_before is None


def failure_count(expected: float | None) -> str:
    """Format an expected number of failures: to two decimals below 1, and else to one."""
    if expected is None:
        return UNKNOWN
    return "< 0.01" if 0 < expected < 0.01 else number(round(expected, 2 if expected < 1 else 1))


def _is_open(line: DriveLine) -> bool:
    return line.consumed_low is not None and line.consumed_high is None


def _is_patchy(line: DriveLine) -> bool:
    return line.period_coverage is not None and line.period_coverage < _LOW_COVERAGE


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _some(lines: list[DriveLine]) -> str:
    """Return the names of the three most worn drives, with the count if there are more."""
    named = sorted(lines, key=lambda line: -(line.consumed_total or 0))[:3]
    names = ", ".join(line.name for line in named)
    return names if len(lines) <= 3 else f"{counted(len(lines), 'drive')}, among them {names}"
