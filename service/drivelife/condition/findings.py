"""Findings from the latest days' figures. The thresholds are ours, but for Rollvis' tolerance."""

from collections.abc import Callable, Iterator, Sequence

from drivelife.engineering.accuracy import lead_tolerance_um, maker_of_class
from drivelife.engineering.condition.effort import STANDARD_ERRORS
from drivelife.engineering.drive import Drive, FindingKind
from drivelife.model.condition import Baseline, Day, Sighting
from drivelife.text.wording import number, percent

DAYS_LOOKED_AT = 30
UNDECIDED_DAYS = 7
"""A result stands through at most this many later days with too little data to judge."""
SHORT_STROKE_SHARE = 0.5
OSCILLATING_SHARE = 0.1
BACKLASH_RISE = 0.5
BACKLASH_RISE_UM = 10.0

PROCESS_LOAD = "A heavier process load can look the same."

DayResult = str | bool | None
"""A day's finding in words, False for none, and None if there is too little data to judge."""


def sightings(days: Sequence[Day], baseline: Baseline, drive: Drive) -> Iterator[Sighting]:
    """Yield what the latest days show. `days` are in order of time."""
    moving = [day for day in days if day.mean_force_n is not None]
    later = [day for day in moving if baseline.since and day.last_at > baseline.since]
    rules: list[tuple[FindingKind, Sequence[Day], Callable[[Day], DayResult]]] = [
        ("friction_rise", later, lambda day: _friction_rise(day, drive)),
        ("short_strokes", moving, lambda day: _short_strokes(day, drive)),
        ("oscillation", days[-DAYS_LOOKED_AT:], _oscillation),
        ("backlash_rise", later, lambda day: _backlash_rise(day, baseline)),
        ("lead_error", moving, lambda day: _lead_error(day, drive)),
    ]
    for kind, judged, rule in rules:
        if found := _lasting(kind, [(day, rule(day)) for day in reversed(judged)]):
            yield found


def _lasting(kind: FindingKind, newest_first: list[tuple[Day, DayResult]]) -> Sighting | None:
    """Return the finding of the latest day that can be judged, and since when it has lasted.

    Days without a result are skipped. A day that has just begun seldom has one, and would otherwise
    clear every finding at midnight.
    """
    if all(result is None for _, result in newest_first[: UNDECIDED_DAYS + 1]):
        return None
    decided = [(day, result) for day, result in newest_first if result is not None]
    latest, message = decided[0]
    if not isinstance(message, str):
        return None
    lasted = next((i for i, (_, result) in enumerate(decided) if not result), len(decided))
    return Sighting(
        kind=kind,
        since=decided[lasted - 1][0].first_at,
        seen_at=latest.last_at,
        message=message,
        maybe_older=lasted == len(decided) and len(newest_first) >= DAYS_LOOKED_AT,
    )


def _friction_rise(day: Day, drive: Drive) -> DayResult:
    if day.effort_change is None or day.effort_standard_error is None:
        return None
    if day.effort_change <= drive.friction_rise:
        return False
    if day.effort_change <= STANDARD_ERRORS * day.effort_standard_error:
        return None
    return (
        f"The effort to move was {percent(day.effort_change)} above the baseline on {day.day}: "
        f"check lubrication, seals and alignment. {PROCESS_LOAD}"
    )


def _short_strokes(day: Day, drive: Drive) -> DayResult:
    if day.short_stroke_share is None:
        return None
    return day.short_stroke_share > SHORT_STROKE_SHARE and (
        f"On {day.day}, {percent(day.short_stroke_share)} of the travel was in strokes shorter "
        f"than the nut ({number(drive.screw.nut_length_mm, 'mm')}), which shortens the grease's "
        "life (Schaeffler): run a long stroke now and then."
    )


def _oscillation(day: Day) -> DayResult:
    if day.oscillating_share is None:
        return None
    return day.oscillating_share > OSCILLATING_SHARE and (
        f"On {day.day}, the screw swung on the spot for {percent(day.oscillating_share)} of the "
        "time, which Schaeffler lists as a cause of early failure: check the position loop's "
        "tuning and look for vibration."
    )


def _backlash_rise(day: Day, baseline: Baseline) -> DayResult:
    if day.lost_motion_um is None or baseline.lost_motion_um is None:
        return None
    allowed_um = max(BACKLASH_RISE * abs(baseline.lost_motion_um), BACKLASH_RISE_UM)
    return day.lost_motion_um > baseline.lost_motion_um + allowed_um and (
        f"Lost motion at reversals was {number(day.lost_motion_um, 'µm')} on {day.day}, against "
        f"{number(baseline.lost_motion_um, 'µm')} in the baseline: check the nut's preload, the "
        "bearings and the coupling."
    )


def _lead_error(day: Day, drive: Drive) -> DayResult:
    if day.lead_deviation_um is None or day.measured_length_mm is None:
        return None
    grade = drive.screw.accuracy_class
    if (tolerance_um := lead_tolerance_um(grade, day.measured_length_mm)) is None:
        return None
    return abs(day.lead_deviation_um) > tolerance_um and (
        f"The lead was off by {number(day.lead_deviation_um, 'µm')} over "
        f"{number(day.measured_length_mm, 'mm')} on {day.day}, and class {grade} permits "
        f"{number(tolerance_um, 'µm')} ({maker_of_class(grade).name}). "
        "A warm screw looks the same."
    )
