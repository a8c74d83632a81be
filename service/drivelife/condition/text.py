"""Condition, what-if and sizing as the lines and tables that commands print."""

from collections.abc import Iterator
from datetime import date

from drivelife.condition.model import Condition, DateRange, Forecast
from drivelife.condition.sizing import Candidate, Sizing
from drivelife.condition.whatif import exceeded_limits
from drivelife.engineering.drive import EventKind
from drivelife.engineering.duty import DutyResult
from drivelife.status.model import Status
from drivelife.wording import EVENT_NAMES, HEALTH_NAMES, UNKNOWN, counted, number, percent

CANDIDATE_HEADERS = (
    *("Model", "C, N", "Needs C, N", "L10, h", "L10, years"),
    *("Motor torque, N·m", "Motor speed, rpm", "Why not"),
)


def _day(day: date | None) -> str:
    return str(day) if day else UNKNOWN


def _kinds(kinds: list[EventKind]) -> str:
    return ", ".join(EVENT_NAMES[kind] for kind in kinds) or "none"


def condition_rows(condition: Condition) -> Iterator[tuple[str, str]]:
    """Yield a name and a sentence for each topic."""
    missing = condition.missing
    yield from (("Finding", finding.message) for finding in condition.findings)
    if not condition.findings:
        yield "Findings", "None."
    if (base := condition.baseline).since and base.until:
        origin = "picked" if base.picked else "the screw's first week"
        yield (
            "Baseline",
            f"{base.since:%Y-%m-%d %H:%M} to {base.until:%Y-%m-%d %H:%M} UTC ({origin})",
        )
    yield "Effort", missing.get("effort") or _effort(condition)
    yield "Friction", missing.get("friction") or _friction(condition)
    for job in condition.relubrications:
        yield "Relubrication", f"{job.at:%Y-%m-%d}: {job.message}"
    yield "Wear", missing.get("wear") or _wear(condition)
    short = f"{percent(condition.wear.short_stroke_share)} of the travel"
    yield "Short strokes", missing.get("short_strokes") or short
    yield "Backlash", missing.get("backlash") or _accuracy(condition)
    ageing = f"Ages at {number(condition.ageing.ratio)} times the rate that it was designed for."
    yield "Design duty", missing.get("design") or ageing
    yield from forecast_rows(condition.forecast)


def _effort(condition: Condition) -> str:
    change = condition.effort_change or 0.0
    return (
        f"{number(condition.effort_n, 'N')} on {condition.day}, {percent(abs(change))} "
        f"{'below' if change < 0 else 'above'} the baseline "
        f"(standard error {percent(condition.effort_standard_error)})"
    )


def _friction(condition: Condition) -> str:
    return (
        f"Coulomb {number(condition.coulomb_n, 'N')}, "
        f"viscous {number(condition.viscous_n_s_per_m, 'N·s/m')}, "
        f"mass {number(condition.mass_kg, 'kg')}, offset {number(condition.offset_n, 'N')}"
    )


def _wear(condition: Condition) -> str:
    if (hot := condition.wear.hot_stretch) is None:
        return "No stretch stands out."
    return (
        f"{hot.from_mm:g} to {hot.to_mm:g} mm takes {percent(hot.damage_share)} of the damage, "
        f"on {percent(hot.length_share)} of the length."
    )


def _accuracy(condition: Condition) -> str:
    found = condition.accuracy
    text = (
        f"Lost motion {number(found.lost_motion_um, 'µm')}, lead deviation "
        f"{number(found.lead_deviation_um, 'µm')} over {number(found.measured_length_mm, 'mm')}"
    )
    if found.tolerance_um is None:
        return f"{text} (no tolerance: that needs a screw.accuracy_class of Rollvis)"
    return f"{text} (class {found.accuracy_class} permits {number(found.tolerance_um, 'µm')})"


def forecast_rows(forecast: Forecast) -> Iterator[tuple[str, str]]:
    """Yield a name and a sentence for each date, and for the chance of fatigue."""
    yield "Grease due", _range(forecast.lubrication)
    yield "L10 reached", _range(forecast.life)
    yield "Date ranges", forecast.missing or f"From {counted(forecast.weeks, 'recent week')}."
    horizon = counted(round(forecast.horizon_days), "day")
    yield "Chance of fatigue", f"{percent(forecast.fatigue_probability)} within {horizon}"


def _range(dates: DateRange) -> str:
    if dates.earliest_on is None:
        return _day(dates.expected_on)
    latest = f"at the latest {dates.latest_on}" if dates.latest_on else "with no latest date"
    return f"{_day(dates.expected_on)}; at the earliest {dates.earliest_on}, {latest}"


def status_figures(status: Status) -> dict[str, str]:
    """Return by name the figures that a what-if compares."""
    return {
        "Health": HEALTH_NAMES[status.health],
        "Equivalent load": number(status.usage.equivalent_load_n, "N"),
        "Peak load": number(status.usage.peak_load_n, "N"),
        "Mean speed": number(status.usage.mean_speed_rpm, "rpm"),
        "L10": number(status.life.l10_h, "h"),
        "L10 in travel": number(status.life.l10_km, "km"),
        "Life consumed": percent(status.life.consumed_total),
        "L10 reached": _day(status.life.reached_on),
        "Grease due": _day(status.lubrication.due_on),
        "Limits exceeded": _kinds(exceeded_limits(status)),
    }


def duty_figures(result: DutyResult) -> dict[str, str]:
    """Return by name the figures of a typed duty."""
    return {
        "Equivalent load": number(result.equivalent_load_n, "N"),
        "Peak load": number(result.peak_load_n, "N"),
        "Mean speed": number(result.mean_speed_rpm, "rpm"),
        "L10": number(result.l10_h, "h"),
        "L10 in travel": number(result.l10_km, "km"),
        "Motor torque": number(result.motor_torque_nm, "N·m"),
        "Motor speed": number(result.motor_speed_rpm, "rpm"),
        "Limits exceeded": _kinds([over.kind for over in result.exceeded]),
    }


def sizing_rows(sizing: Sizing) -> Iterator[tuple[str, str]]:
    """Yield what the life asks for with today's lead."""
    years, daily = number(sizing.life_years), number(sizing.hours_per_day, "h")
    yield "Life", f"{number(sizing.life_h, 'h')} of the duty: {years} years at {daily} a day"
    yield "Equivalent load", number(sizing.equivalent_load_n, "N")
    yield "Required C", number(sizing.required_dynamic_rating_n, "N")
    yield "Required C0", number(sizing.required_static_rating_n, "N")
    yield "Motor torque", number(sizing.motor_torque_nm, "N·m")
    yield "Motor speed", number(sizing.motor_speed_rpm, "rpm")


def candidate_row(model: Candidate) -> list[str]:
    """Return a model's cells under `CANDIDATE_HEADERS`."""
    figures = (
        *(model.dynamic_rating_n, model.required_dynamic_rating_n, model.l10_h, model.l10_years),
        *(model.motor_torque_nm, model.motor_speed_rpm),
    )
    return [model.model, *map(number, figures), " ".join(model.fails)]
