"""The relubrication interval and the limits."""

import math
from functools import partial

from drivelife.engineering import grease
from drivelife.engineering.drive import Drive
from drivelife.engineering.sums import Sums
from drivelife.explain.inputs import given
from drivelife.explain.model import Basis, Line, Section, figure, line
from drivelife.model.status import Status

_CRITERIA = {
    "travel_km": ("travel", "km"),
    "revolutions": ("revolutions", ""),
    "operating_h": ("operating time", "h"),
    "interval_days": ("calendar time", "d"),
}
_FACTORS = {
    "base_interval": ("Speed index GKW", "60 / v · 0.041, v in m/min", "Base interval tf", "h"),
    "load_correction": ("Load ratio", "C0 / P; KP is 1 from 20 up", "Load correction KP", ""),
    "stroke_correction": (
        "Stroke ratio Hv",
        "10 · stroke / nut length; KW is 1 from 10 to 50",
        "Stroke correction KW",
        "",
    ),
}
_TAKEN_AS_IS: tuple[Basis, ...] = ("stated", "catalogue")
"""The words with which the source of a limit that no formula gave begins."""
_TPI = "Schaeffler TPI 254"


def lubrication_section(drive: Drive, status: Status, sums: Sums) -> Section:
    """Return how much of each criterion is used, and the amount of grease."""
    state, notes = status.lubrication, []
    rule = "generic (ours)" if state.rule == "generic" else state.rule
    lines = given(drive, "Rule", "lubrication.rule", rule)
    lines += given(drive, "Mode", "lubrication.mode", state.mode)
    if state.mode == "for_life":
        return Section(title="Lubrication", lines=lines, notes=["No relubrication is planned."])
    used = state.criteria or {}
    stated = grease.criteria(drive)
    for name, amount in grease.criteria(drive, correction_missing=True).items():
        if name in _CRITERIA and (name in used or name in stated):
            words, unit = _CRITERIA[name]
            lines += given(drive, f"Interval, {words}", grease.CRITERION_KEYS[name], amount, unit)
    if "schaeffler" in stated and sums.operating_s > 0:
        lines += _schaeffler(drive, status, sums)
        notes.append("tfR is shown for the mean duty; the use is summed with each hour's own.")
    lines.append(line("Counted since", state.since, key="lubrication.since"))
    for name, share in used.items():
        words = _CRITERIA[name][0] if name in _CRITERIA else "Schaeffler"
        formula = f"{words} since then / interval" if name in _CRITERIA else "Σ hours / tfR"
        key = f"lubrication.criteria.{name}"
        lines.append(line(f"Used, {words}", share, "fraction", key=key, formula=formula))
    formula = "the largest of these, with estimates for missed time"
    lines.append(line("Used", state.used, "fraction", key="lubrication.used", formula=formula))
    lines.append(line("Due on", state.due_on, origin="estimated", key="lubrication.due_on"))
    return Section(title="Lubrication", lines=lines + _amounts(drive), notes=notes)


def _schaeffler(drive: Drive, status: Status, sums: Sums) -> list[Line]:
    mean = grease.schaeffler_hours(
        drive,
        operating_s=sums.operating_s,
        travel_mm=sums.travel_mm,
        strokes=sums.strokes,
        equivalent_load_n=status.usage.equivalent_load_n or 0.0,
    )
    lines = []
    for key, factor in mean.factors.items():
        argument_name, formula, name, unit = _FACTORS[key]
        argument = float(factor.argument[0])
        known = argument if math.isfinite(argument) else None
        lines.append(line(argument_name, known, formula=formula, source=_TPI))
        remark = "needed and not stated, so taken as 1" if key in mean.doubts.missing else None
        remark = "beyond the curve: its nearest point" if key in mean.doubts.off_curve else remark
        lines += given(drive, name, f"lubrication.{key}", float(factor.value[0]), unit, remark)
    environment = drive.lubrication.environment
    factor_ku = grease.ENVIRONMENT_FACTORS[environment]
    lines += given(drive, "Environment KU", "lubrication.environment", factor_ku, "", environment)
    formula = "0.5 · min(tf · KP · KW · KU, 3 years)"
    interval_h = float(mean.interval_h[0])
    return [*lines, line("Interval tfR", interval_h, "h", formula=formula, source=_TPI)]


def _amounts(drive: Drive) -> list[Line]:
    lubrication = drive.lubrication
    in_parts = "lubrication.first_fill.static" in drive.origins
    formula = "at rest + moving + part per 100 mm · stroke" if in_parts else None
    key = "lubrication.first_fill"
    lines = given(drive, "First fill", key, lubrication.first_fill_g, "g", formula)
    key = "lubrication.quantity"
    formula = None if key in drive.origins else "half of the first fill"
    return lines + given(drive, "Relubrication", key, lubrication.quantity_g, "g", formula)


def limit_section(status: Status) -> Section:
    """Return each limit with its source, and how close the screw has come to it."""
    lines, notes = [], []
    for kind, limit in status.limits.items():
        if limit.limit is None:
            notes.append(f"{kind} is not checked: it needs {limit.needs}.")
            continue
        key = f"limits.{kind}"
        origin: Basis = next(filter(limit.source.startswith, _TAKEN_AS_IS), "calculated")
        threshold = partial(line, origin=origin, source=limit.source)
        lines.append(threshold(kind, limit.limit, limit.unit, key=f"{key}.limit"))
        share = None if limit.ratio is None else f"{figure(100 * limit.ratio)} % of the limit"
        name, key = f"{kind}, highest", f"{key}.peak"
        lines.append(line(name, limit.peak, limit.unit, origin="measured", key=key, formula=share))
        if limit.accepted_up_to is not None:
            name, key = f"{kind}, accepted", f"limits.{kind}.accepted_up_to"
            lines.append(line(name, limit.accepted_up_to, limit.unit, origin="stated", key=key))
    return Section(title="Limits", lines=lines, notes=notes)
