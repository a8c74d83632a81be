"""The report as a workbook. Numbers and dates are typed, and no cell is a formula."""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import date
from typing import Any

from xlsxwriter import Workbook

from drivelife.report.model import DriveLine, Quarter, ReplacedScrew, Report, Spares
from drivelife.report.notes import NOTES, TITLE, stamp_lines
from drivelife.report.summary import conclusions, key_figures
from drivelife.text.wording import HEALTH_NAMES, SIMULATED, one_line

_LIFE, _SHARE, _AMOUNT, _DATE = "0.00%", "0.0%", "#,##0.0", "yyyy-mm-dd"
_COLUMNS: Mapping[str, tuple[str, int, str | None]] = {  # heading, width, number format
    "drive": ("Drive", 20, None),
    "name": ("Name", 28, None),
    "site": ("Site", 14, None),
    "machine": ("Machine", 16, None),
    "model": ("Model", 26, None),
    "edition": ("Edition", 40, None),
    "editions": ("Editions", 40, None),
    "health": ("Health", 21, None),
    "monitored_from": ("Monitored from", 12, _DATE),
    "period_consumed": ("Life in period, measured", 13, _LIFE),
    "period_consumed_in_gaps": ("Life in period, estimated in gaps", 13, _LIFE),
    "period_coverage": ("Coverage in period", 12, _SHARE),
    "period_operating_h": ("Operating time in period, h", 13, _AMOUNT),
    "period_travel_km": ("Travel in period, km", 12, _AMOUNT),
    "consumed": ("Life, measured", 12, _LIFE),
    "consumed_in_gaps": ("Life, estimated in gaps", 12, _LIFE),
    "consumed_before": ("Life before monitoring", 13, _LIFE),
    "before_source": ("Life before is", 12, None),
    "consumed_total": ("Life consumed in all", 12, _LIFE),
    "consumed_low": ("Life consumed, low end", 12, _LIFE),
    "consumed_high": ("Life consumed, high end", 12, _LIFE),
    "reached": ("L10 reached", 26, None),
    "uncertainties": ("What makes the range", 80, None),
    "coverage": ("Coverage in all", 12, _SHARE),
    "reached_on": ("L10 date", 12, _DATE),
    "replace_on": ("Replace on", 12, _DATE),
    "order_by": ("Order by", 12, _DATE),
    "fatigue_probability": ("Fatigue risk in a year", 12, _SHARE),
    "equivalent_load_n": ("Equivalent load, N", 13, _AMOUNT),
    "l10_h": ("L10, h", 14, "#,##0"),
    "events_critical": ("Critical events", 10, None),
    "events_warning": ("Warnings", 12, None),
    "events_notice": ("Notices", 10, None),
    "relubricated_on_time": ("Relubricated on time", 14, None),
    "relubricated_late": ("Relubricated late", 14, None),
    "relubricated_unjudged": ("Relubricated, not judged", 14, None),
    "lubrication_used": ("Grease interval used", 12, _SHARE),
    "lubrication_due_on": ("Grease due on", 12, _DATE),
    "screws_replaced": ("Screws replaced", 11, None),
    "caveats": ("Caveats", 80, None),
    "life_provisional": ("Life is provisional", 12, None),
    "lubrication_provisional": ("Grease is provisional", 12, None),
    "causes": ("Causes", 26, None),
    "reasons": ("Why", 80, None),
    "serial": ("Serial number", 16, None),
    "installed_on": ("Installed on", 12, _DATE),
    "replaced_on": ("Replaced on", 12, _DATE),
    "reason": ("Reason", 12, None),
    "quarter": ("Quarter", 12, None),
    "replacements": ("Replacements due", 16, None),
    "drives": ("Drives", 80, None),
    "installed": ("Installed", 11, None),
    "first_order_by": ("First order by", 12, _DATE),
    "expected_failures": ("Expected failures in a year", 13, "0.00"),
    "spares_for_failures": ("Spares that cover them", 13, None),
    "without_forecast": ("Screws without a forecast", 13, None),
}
_HEADING = {
    "bold": True,
    "text_wrap": True,
    "valign": "top",
    "bg_color": "#17324D",
    "font_color": "#FFFFFF",
}


def render(report: Report) -> bytes:
    """Return the workbook."""
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": TITLE, "author": "drivelife"})
        _summary(book, report)
        _table(book, "Drives", DriveLine, report.drives)
        _table(book, "Worst ten", DriveLine, report.worst)
        _table(book, "Replacements by quarter", Quarter, report.quarters)
        _table(book, "Spares by model", Spares, report.spares)
        _table(book, "Replaced screws", ReplacedScrew, report.replaced)
    return file.getvalue()


def _summary(book: Any, report: Report) -> None:
    sheet = book.add_worksheet("Summary")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 34, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 110, book.add_format({"text_wrap": True, "valign": "top"}))
    sheet.write_string(0, 0, TITLE, book.add_format({"bold": True, "font_size": 16}))
    lines = [
        ("", SIMULATED if report.stamp.simulated else ""),
        *stamp_lines(report.stamp),
        ("", ""),
        *((figure.label, f"{figure.value} {figure.detail}") for figure in key_figures(report)),
        ("", ""),
        *(("" if i else "In brief", text) for i, text in enumerate(conclusions(report))),
        ("", ""),
        *NOTES,
        ("Empty cells", "What is unknown is left empty, and is not zero."),
    ]
    for row, line in enumerate(lines, 1):
        for column, text in enumerate(line):
            _write(sheet, row, column, text or None)


def _table(book: Any, title: str, kind: type, rows: Sequence[object]) -> None:
    sheet, heading = book.add_worksheet(title), book.add_format(_HEADING)
    names = [field.name for field in fields(kind)]
    for column, name in enumerate(names):
        label, width, number_format = _COLUMNS[name]
        style = book.add_format({"num_format": number_format}) if number_format else None
        sheet.set_column(column, column, width, style)
        sheet.write_string(0, column, label, heading)
        for row, item in enumerate(rows, 1):
            value = getattr(item, name)
            _write(sheet, row, column, HEALTH_NAMES[value] if name == "health" else value, style)
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(names) - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)


def _write(sheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
    if isinstance(value, tuple):
        value = " ".join(value)
    if isinstance(value, str):
        text = one_line(value)
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter takes this for its XML
            text += " "
        sheet.write_string(row, column, text)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value, style)
