"""The figures of an analysis, under the keys that a status has, and as text."""

from dataclasses import dataclass

from drivelife.engineering.caveats import caveats_of
from drivelife.engineering.drive import EventKind
from drivelife.engineering.sums import consumed, has_life
from drivelife.importing.analysis import Analysis, LimitCheck
from drivelife.importing.summary import FileSummary, describe_file
from drivelife.model.status import Life, Usage
from drivelife.status.usage import usage_of
from drivelife.text.wording import number


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What `analyse` prints."""

    usage: Usage
    life: Life
    limits: dict[EventKind, LimitCheck]
    caveats: list[str]
    files: list[FileSummary]


def verdict_of(analysis: Analysis) -> Verdict:
    """Return usage, life and limits."""
    drive, sums = analysis.drive, analysis.sums
    usage = usage_of(sums, drive, coverage=None, missed_s=0.0)
    used = consumed(sums, drive) if has_life(drive) else None

    def over_life(amount: float | None) -> float | None:
        return amount / used if used and amount is not None else None

    life = Life(
        method=drive.method if has_life(drive) else None,
        consumed=used,
        l10_revolutions=over_life(usage.revolutions),
        l10_h=over_life(usage.observed_h),
        l10_operating_h=over_life(usage.operating_h),
        l10_km=over_life(usage.travel_km),
        l10_strokes=over_life(usage.strokes),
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
    l10 = ", ".join(number(value, unit) for value, unit in lives if value is not None)
    lines = [
        ("Equivalent load", number(usage.equivalent_load_n, "N")),
        ("Peak load", number(usage.peak_load_n, "N")),
        ("Mean speed", number(usage.mean_speed_rpm, "rpm")),
        ("Revolutions", number(usage.revolutions, "")),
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
    limit = f"{number(check.limit, check.unit)} ({check.source})"
    if check.peak is None:
        return f"not judged: the recording does not show it; limit {limit}"
    word = "EXCEEDED" if check.exceeded else "within"
    return f"{word}: {number(check.peak, check.unit)} against {limit}"
