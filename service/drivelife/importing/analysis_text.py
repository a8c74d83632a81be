"""An analysis as text for a terminal, and as HTML for a notebook."""

from html import escape
from typing import TYPE_CHECKING

from drivelife.engineering.checks import LimitReading
from drivelife.engineering.event_kinds import kind_of_event
from drivelife.fleet.catalogue import edition_of
from drivelife.importing.summary import describe_file
from drivelife.text import lives
from drivelife.text.advice import advice_rows
from drivelife.text.wording import number

if TYPE_CHECKING:
    from drivelife.importing.analysis import Analysis

_LEFT = 'style="text-align: left"'


def describe(analysis: "Analysis", timezone: str) -> str:
    """Return how each file was read, then the figures, limits and caveats."""
    return "\n".join(
        [
            *(describe_file(file, timezone) for file in analysis.files),
            "",
            *(f"{label:<18}{text}" for label, text in _rows(analysis)),
            *(f"Caveat: {caveat}" for caveat in analysis.caveats),
        ]
    )


def as_html(analysis: "Analysis") -> str:
    """Return the same as a table. Whatever comes from a file or from the user is escaped."""
    rows = [*_rows(analysis), *(("Caveat", caveat) for caveat in analysis.caveats)]
    cells = "".join(
        f"<tr><th {_LEFT}>{escape(label)}</th><td {_LEFT}>{escape(text)}</td></tr>"
        for label, text in rows
    )
    files = "\n".join(describe_file(file, analysis.drive.timezone) for file in analysis.files)
    return (
        f"<table>{cells}</table>"
        f"<details><summary>How the data was read</summary><pre>{escape(files)}</pre></details>"
    )


def _rows(analysis: "Analysis") -> list[tuple[str, str]]:
    usage, life = analysis.usage, analysis.life
    amounts = (
        (life.l10_revolutions, "revolutions"),
        (life.l10_km, "km"),
        (life.l10_strokes, "strokes"),
    )
    l10 = ", ".join(lives.rough(value, unit) for value, unit in amounts if value is not None)
    in_hours = f"{lives.hours(life.l10_h)} of this duty"
    limits = {kind_of_event(kind).name: reading for kind, reading in analysis.limits.items()}
    rows = [
        ("Equivalent load", number(usage.equivalent_load_n, "N")),
        ("Peak load", number(usage.peak_load_n, "N")),
        ("Mean speed", number(usage.mean_speed_rpm, "rpm")),
        ("Revolutions", number(usage.revolutions, "")),
        ("L10", f"{in_hours}; {l10} (method {life.method})" if l10 else "unknown"),
        *([("L10's range", lives.hours_between(life.l10_h, life.l10_h_range))] if l10 else []),
        *(("Not known", lives.uncertainty_line(one)) for one in lives.worth_telling(life)),
        *advice_rows(life),
        *((name, _describe_limit(r)) for name, r in limits.items() if r.limit is not None),
    ]
    if edition := edition_of(analysis.drive):
        rows.insert(0, ("Model", f"{analysis.drive.screw.model} ({edition})"))
    if unchecked := [name for name, reading in limits.items() if reading.limit is None]:
        rows.append(("Not checked", f"{', '.join(unchecked)} (the JSON says what each needs)"))
    return rows


def _describe_limit(reading: LimitReading) -> str:
    limit = f"{number(reading.limit, reading.unit)} ({reading.source})"
    if reading.peak is None:
        return f"not judged: the recording is too short, or lacks the signal; limit {limit}"
    word = "EXCEEDED" if reading.exceeded else "within"
    return f"{word}: {number(reading.peak, reading.unit)} against {limit}"
