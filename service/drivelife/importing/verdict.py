"""The figures of an analysis, under the keys that a status has, and as text."""

from dataclasses import dataclass

from drivelife.engineering.caveats import caveats_of
from drivelife.engineering.sums import consumed, equivalent_load_n, has_life
from drivelife.importing.analysis import Analysis, LimitCheck
from drivelife.importing.summary import FileSummary, describe_file
from drivelife.status.model import Life, Usage


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What `analyse` prints."""

    usage: Usage
    life: Life
    limits: dict[str, LimitCheck]
    caveats: list[str]
    files: list[FileSummary]


def verdict_of(analysis: Analysis) -> Verdict:
    """Return usage, life and limits."""
    drive, sums = analysis.drive, analysis.sums
    observed_h, travel_km = sums.observed_s / 3600, sums.travel_mm / 1e6
    usage = Usage(
        observed_h=observed_h,
        coverage=None,
        operating_h=sums.operating_s / 3600,
        revolutions=sums.revolutions,
        strokes=round(sums.strokes),
        travel_km=travel_km,
        equivalent_load_n=equivalent_load_n(sums, drive),
        mean_speed_rpm=sums.revolutions / sums.observed_s * 60,
        peak_load_n=sums.load_n,
    )
    life = Life(method=None)
    if has_life(drive) and (used := consumed(sums, drive)):
        life = Life(
            method=drive.method,
            consumed=used,
            l10_revolutions=sums.revolutions / used,
            l10_h=observed_h / used,
            l10_operating_h=sums.operating_s / 3600 / used,
            l10_km=travel_km / used,
            l10_strokes=sums.strokes / used,
        )
    caveats = caveats_of(drive, equivalent_load_n=usage.equivalent_load_n)
    return Verdict(
        usage=usage, life=life, limits=analysis.limits, caveats=caveats, files=analysis.files
    )


def describe(verdict: Verdict, timezone: str) -> str:
    """Return the verdict for a terminal."""
    usage, life = verdict.usage, verdict.life
    lives = (
        (life.l10_revolutions, "revolutions"),
        (life.l10_h, "h of this duty"),
        (life.l10_km, "km"),
        (life.l10_strokes, "strokes"),
    )
    l10 = ", ".join(_figure(value, unit) for value, unit in lives if value is not None)
    lines = [
        ("Equivalent load", _figure(usage.equivalent_load_n, "N")),
        ("Peak load", _figure(usage.peak_load_n, "N")),
        ("Mean speed", _figure(usage.mean_speed_rpm, "rpm")),
        ("Revolutions", _figure(usage.revolutions, "")),
        ("L10", f"{l10} (method {life.method})" if l10 else "unknown"),
        *((kind, _describe_limit(c)) for kind, c in verdict.limits.items() if c.limit is not None),
    ]
    unchecked = [kind for kind, check in verdict.limits.items() if check.limit is None]
    if unchecked:
        lines.append(("Not checked", f"{', '.join(unchecked)} (--json names the keys to --set)"))
    return "\n".join(
        [
            *(describe_file(file, timezone) for file in verdict.files),
            "",
            *(f"{label:<18}{text}" for label, text in lines),
            *(f"Caveat: {caveat}" for caveat in verdict.caveats),
        ]
    )


def _describe_limit(check: LimitCheck) -> str:
    limit = f"{_figure(check.limit, check.unit)} ({check.source})"
    if check.peak is None:
        return f"not judged: the recording does not show it; limit {limit}"
    word = "EXCEEDED" if check.exceeded else "within"
    return f"{word}: {_figure(check.peak, check.unit)} against {limit}"


def _figure(value: float | None, unit: str) -> str:
    if value is None:
        return "unknown"
    digits = f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.4g}"
    return f"{digits} {unit}".strip()
