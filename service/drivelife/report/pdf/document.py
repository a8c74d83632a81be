"""The PDF's pages: the fleet on the first, what to plan for next, then every drive."""

import io
import threading
from collections import Counter
from functools import partial
from typing import Any

from reportlab.lib.colors import white
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Frame,
    KeepTogether,
    PageBreak,
    PageTemplate,
    Spacer,
)

from drivelife.report import notes
from drivelife.report.model import Report, Stamp
from drivelife.report.pdf import charts, fonts, style, tables
from drivelife.report.pdf.style import MARGIN, PAGE, WIDTH, side_by_side, text
from drivelife.report.summary import conclusions, key_figures
from drivelife.text.wording import SIMULATED, counted, local_time

_RENDERING = threading.Lock()  # ReportLab's fonts are shared, and keep a read position
_ROOM_FOR_A_SECTION = 130


def render(report: Report) -> bytes:
    """Return the PDF."""
    file = io.BytesIO()
    with _RENDERING:
        fonts.register()
        frame = Frame(MARGIN, MARGIN + 4, WIDTH, PAGE[1] - 2 * MARGIN - 4, 0, 0, 0, 0)
        document = BaseDocTemplate(
            file,
            pagesize=PAGE,
            pageTemplates=[PageTemplate(frames=[frame], onPage=partial(_margins, report.stamp))],
            title=f"{notes.TITLE}, {report.stamp.first_day} to {report.stamp.last_day}",
            author="drivelife",
            creator=f"drivelife {report.stamp.software_version}",
            initialFontName=fonts.REGULAR,
            lang="en",
        )
        document.build([*_overview(report), PageBreak(), *_details(report), *_notes(report)])
    return file.getvalue()


def _overview(report: Report) -> list[Any]:
    stamp = report.stamp
    tiles = [
        [text(f.label, style.LABEL), text(f.value, style.FIGURE), text(f.detail, style.SMALL)]
        for f in key_figures(report)
    ]
    widths = (WIDTH * 0.28, WIDTH * 0.33, WIDTH * 0.39)
    drawn = (
        ("Drives by health", charts.health_chart(report.drives, widths[0] - 16)),
        ("Screws by L10 life consumed, %", charts.life_chart(report.drives, widths[1] - 24)),
        ("Replacements by quarter", charts.quarter_chart(report.quarters, widths[2] - 6)),
    )
    return [
        text(notes.TITLE, style.TITLE),
        text(
            f"{stamp.first_day} to {stamp.last_day} · {stamp.site or 'All sites'} · "
            f"{counted(len(report.drives), 'screw drive')}",
            style.SUBTITLE,
        ),
        side_by_side(
            [tiles],
            [WIDTH / len(tiles)] * len(tiles),
            ("BACKGROUND", (0, 0), (-1, -1), style.PANEL),
            ("LINEAFTER", (0, 0), (-2, -1), 6, white),
            ("LEFTPADDING", (0, 0), (-1, -1), 11),
            ("RIGHTPADDING", (0, 0), (-1, -1), 3),
            ("TOPPADDING", (0, 0), (-1, -1), 9),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 9),
        ),
        Spacer(0, 18),
        side_by_side([[[text(title, style.SUBHEADING), chart] for title, chart in drawn]], widths),
        text("In brief", style.HEADING),
        Spacer(0, 4),
        *(text(sentence, style.POINT) for sentence in conclusions(report)),
    ]


def _details(report: Report) -> list[Any]:
    worst = [tables.worst_table(report.worst), charts.life_legend(WIDTH)] if report.worst else []
    return [
        *_section(
            "The worst ten",
            "The screws that have consumed most of their L10 life.",
            worst,
            "No screw has a life figure yet.",
        ),
        *_section(
            "Spares by model",
            "For the year after the period. Spares that cover the expected failures do so with "
            "95 % probability, if no screw is replaced beforehand.",
            [tables.spares_table(report.spares)] if report.spares else [],
            "No screw of the fleet has an L10 life.",
        ),
        *_section(
            "Replaced screws",
            "Taken out in the period, with the share of L10 that each reached.",
            [tables.replaced_table(report.replaced)] if report.replaced else [],
            "No screw was replaced in the period.",
        ),
        *_section(
            "Every drive",
            "Life as a share of L10: in the period, and then over the installed screw's whole "
            "life. A dash is unknown or does not apply; ≥ marks a total whose history is unknown.",
            [tables.drives_table(report.drives)] if report.drives else [],
            "The fleet has no drives.",
        ),
    ]


def _section(title: str, caption: str, content: list[Any], otherwise: str) -> list[Any]:
    return [
        CondPageBreak(_ROOM_FOR_A_SECTION if content else 50),
        text(title, style.HEADING),
        text(caption if content else otherwise, style.CAPTION),
        *content,
    ]


def _notes(report: Report) -> list[Any]:
    rows = [
        [text(label, style.LABEL), text(words)]
        for label, words in (*notes.NOTES, *notes.stamp_lines(report.stamp))
    ]
    rule = ("LINEABOVE", (0, len(notes.NOTES)), (-1, len(notes.NOTES)), 0.5, style.RULE)
    reading = side_by_side(rows, [WIDTH * 0.2, WIDTH * 0.8], rule)
    return [
        *_caveats(report),
        KeepTogether([text("How to read this report", style.HEADING), Spacer(0, 4), reading]),
    ]


def _caveats(report: Report) -> list[Any]:
    counts = Counter(caveat for line in report.drives for caveat in line.caveats)
    common = [
        text(f"{counted(count, 'drive')}: {caveat}", style.POINT)
        for caveat, count in counts.most_common(8)
    ]
    caption = "The most common limits of the figures. The spreadsheet lists each drive's."
    return _section("Caveats", caption, common, "") if common else []


def _margins(stamp: Stamp, canvas: Any, document: Any) -> None:
    """Stamp each page, so that one which is copied alone can still be traced."""
    canvas.saveState()
    canvas.setFillColor(style.RED if stamp.simulated else style.INK)
    band = 22 if stamp.simulated else 8
    canvas.rect(0, PAGE[1] - band, PAGE[0], band, stroke=0, fill=1)
    if stamp.simulated:
        canvas.setFillColor(white)
        canvas.setFont(fonts.BOLD, 9)
        canvas.drawCentredString(PAGE[0] / 2, PAGE[1] - 14.5, SIMULATED)
    canvas.setFillColor(style.MUTED)
    canvas.setFont(fonts.REGULAR, 7)
    canvas.drawString(
        MARGIN,
        24,
        f"{notes.TITLE}, {stamp.first_day} to {stamp.last_day} · fleet version "
        f"{stamp.fleet_version} · drivelife {stamp.software_version} · "
        f"made {local_time(stamp.made_at, stamp.timezone)}",
    )
    canvas.drawRightString(PAGE[0] - MARGIN, 24, f"Page {document.page}")
    canvas.restoreState()
