"""The PDF's tables. A dash stands for what is unknown or does not apply."""

from collections.abc import Callable
from datetime import date
from typing import Any

from drivelife.model.status import Bounds
from drivelife.report.model import DriveLine, ReplacedScrew, Spares
from drivelife.report.pdf.charts import life_bar
from drivelife.report.pdf.style import SMALL, WIDTH, Column, cell, table
from drivelife.report.summary import failure_count
from drivelife.text.lives import consumed_between
from drivelife.text.wording import HEALTH_NAMES, number, percent

_DASH = "–"
_LIFE_COLUMNS = (
    Column("Measured", 7),
    Column("Estimated in gaps", 7),
    Column("Before monitoring", 7.6),
    Column("Consumed in all, and its range", 8.8),
)
_LONGEST_BAR = 2.0
"""The most that a bar shows, in multiples of L10, so one outlier does not shrink the others."""


def worst_table(lines: list[DriveLine]) -> Any:
    """Return the most consumed screws, each with its bar."""
    full_scale = min(max(1.0, *(line.consumed_total or 0 for line in lines)), _LONGEST_BAR)
    columns = (
        Column("Drive", 22, False),
        Column("Life consumed", 24, False),
        *_LIFE_COLUMNS,
        Column("L10 reached", 9.5, False),
        Column("Fatigue risk in a year", 8),
    )
    bar_width = WIDTH * columns[1].width / sum(column.width for column in columns) - 8
    rows = [
        [
            _name(line),
            life_bar(line, full_scale, bar_width),
            *_life(line),
            _reached(line),
            _or_dash(percent, line.fatigue_probability),
        ]
        for line in lines
    ]
    return table(columns, rows)


def spares_table(spares: list[Spares]) -> Any:
    """Return each model's needs."""
    columns = (
        Column("Model", 30, False),
        Column("Installed", 8),
        Column("Replacements due", 11),
        Column("First order by", 11),
        Column("Expected failures", 11),
        Column("Spares that cover them", 11),
        Column("Screws without a forecast", 11),
    )
    rows = [
        [
            [cell(model.model), *(cell(edition, SMALL) for edition in model.editions)],
            number(model.installed),
            number(model.replacements),
            _day(model.first_order_by),
            _or_dash(failure_count, model.expected_failures),
            _or_dash(number, model.spares_for_failures),
            number(model.without_forecast),
        ]
        for model in spares
    ]
    return table(columns, rows)


def replaced_table(screws: list[ReplacedScrew]) -> Any:
    """Return the screws that were taken out."""
    columns = (
        Column("Drive", 20, False),
        Column("Model and serial number", 22, False),
        Column("Reason", 8, False),
        Column("Installed", 8),
        Column("Replaced", 8),
        *_LIFE_COLUMNS[:3],
        Column("Life reached", 7.6),
    )
    rows = [
        [
            _name(screw),
            [
                cell(screw.model),
                *(cell(text, SMALL) for text in (screw.edition, screw.serial) if text),
            ],
            cell(screw.reason or _DASH),
            _day(screw.installed_on),
            _day(screw.replaced_on),
            *_life(screw),
        ]
        for screw in screws
    ]
    return table(columns, rows)


def drives_table(lines: list[DriveLine]) -> Any:
    """Return one row for each drive."""
    columns = (
        Column("Drive", 19, False),
        Column("Health", 8.4, False),
        Column("In period, measured", 7),
        Column("In period, in gaps", 7),
        *_LIFE_COLUMNS,
        Column("L10 reached", 8.8, False),
        Column("Coverage", 7),
        Column("Events: critical / warning / notice", 8.2),
        Column("Greased: on time / late", 7),
    )
    rows = [
        [
            _name(line),
            HEALTH_NAMES[line.health].replace(" spec", "\nspec").replace(" req", "\nreq"),
            _or_dash(percent, line.period_consumed),
            _or_dash(percent, line.period_consumed_in_gaps),
            *_life(line),
            _reached(line),
            _or_dash(percent, line.period_coverage),
            _events(line),
            f"{line.relubricated_on_time} / {line.relubricated_late}",
        ]
        for line in lines
    ]
    return table(columns, rows)


def _name(line: DriveLine | ReplacedScrew) -> list[Any]:
    place = (line.machine, line.site) if isinstance(line, DriveLine) else ()
    below = " · ".join(filter(None, (line.drive if line.drive != line.name else None, *place)))
    return list(filter(None, (cell(line.name), cell(below, SMALL))))


def _life(line: DriveLine | ReplacedScrew) -> list[str]:
    parts = [_or_dash(percent, part) for part in (line.consumed, line.consumed_in_gaps)]
    if line.consumed_total is None:
        return [*parts, _or_dash(percent, line.consumed_before), _DASH]
    total = percent(line.consumed_total)
    if line.consumed_before is None:
        total = "> 0 %" if total.startswith("<") else f"≥ {total}"
    if isinstance(line, DriveLine) and line.consumed_low is not None:
        between = consumed_between(Bounds(low=line.consumed_low, high=line.consumed_high))
        total += f"\n{between}" * (between != percent(line.consumed_total))
    return [*parts, percent(line.consumed_before), total + "\nprovisional" * line.life_provisional]


def _events(line: DriveLine) -> str:
    if line.events_critical is None:
        return _DASH
    return f"{line.events_critical} / {line.events_warning} / {line.events_notice}"


def _reached(line: DriveLine) -> Any:
    return cell(line.reached or _day(line.reached_on))


def _day(day: date | None) -> str:
    return day.isoformat() if day else _DASH


def _or_dash(written: Callable[[float], str], value: float | None) -> str:
    return _DASH if value is None else written(value)
