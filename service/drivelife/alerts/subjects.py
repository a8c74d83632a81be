"""The alert level of each of a drive's subjects, and when a change calls for an alert. Pure.

The subjects are `lubrication`, `interval`, `life`, `data`, and one for each kind of finding.
"""

from collections.abc import Mapping
from typing import NamedTuple

from drivelife.model.alerts import Announced
from drivelife.model.status import Health, Status
from drivelife.status.health import GREASE_WATCH_DAYS, WATCH_FROM
from drivelife.status.tasks import today_of

WELL, WATCH, USED_UP = 0, 1, 2
SILENT_IN_SHIFT_S = 15 * 60
SILENT_UNSCHEDULED_S = 3 * 86_400
OUTAGE_SPREAD_S = 5 * 60
"""Drives that fall silent within this time of one another are one outage."""
FINDING = "finding:"

_LEVELS: Mapping[Health | None, int] = {"watch": WATCH, "maintenance_required": USED_UP}
# Estimates move a little both ways. A state ends only this far below where it began.
_MARGIN = 0.03
_MARGIN_DAYS = 30


class Condition(NamedTuple):
    """The present state of one subject. Levels are `WELL`, `WATCH` and `USED_UP`."""

    level: int
    holds: int = WELL
    """Hysteresis: a level that was announced stays in force up to this one, even above `level`."""
    cycle: float | None = None
    """Rises when the alert is re-armed: by a relubrication, a new screw, or new data."""
    unbroken: bool = False
    """Whether the announced state has lasted throughout, so a rise of `cycle` re-arms nothing."""


def conditions_of(status: Status, *, in_outage: bool = False) -> dict[str, Condition]:
    """Return the condition of each of a drive's subjects. A subject that is absent is `WELL`."""
    return {
        **_grease(status),
        "life": _life(status),
        "data": _silence(status, OUTAGE_SPREAD_S if in_outage else 0),
        **{FINDING + finding.kind: Condition(WATCH) for finding in status.findings},
    }


def advance(before: Announced | None, now: Condition) -> tuple[int, bool]:
    """Return the level to remember, and whether to raise an alert.

    An alert is due if the level is higher than announced, or is above `WELL` in a new cycle.
    """
    if before is None or (_rose(before.cycle, now.cycle) and not now.unbroken):
        return now.level, now.level > WELL
    return max(now.level, min(before.level, now.holds)), now.level > before.level


def _rose(before: float | None, now: float | None) -> bool:
    return before is not None and now is not None and now > before


def _grease(status: Status) -> dict[str, Condition]:
    """Return two subjects: `lubrication` for grease running out, `interval` for an unfit default.

    Both show as `watch` in the status. A default interval is unfit if the load is too high for it.
    """
    grease = status.lubrication
    level, used = _LEVELS.get(status.states.lubrication, WELL), grease.used or 0
    deferred = grease.deferred_until is not None
    soon = (
        grease.due_on is not None and (grease.due_on - today_of(status)).days <= GREASE_WATCH_DAYS
    )
    unsuitable = level == WATCH and not deferred and not (used >= WATCH_FROM and soon)
    return {
        "lubrication": Condition(
            WELL if unsuitable or (deferred and level == WATCH) else level,
            _holds(used, excused=deferred),
            grease.since.timestamp() if grease.since else None,
        ),
        "interval": Condition(WATCH if unsuitable else WELL, holds=min(level, WATCH)),
    }


def _life(status: Status) -> Condition:
    life, screw = status.life, status.screw
    level, used = _LEVELS.get(status.states.life, WELL), life.consumed_total or 0
    excused = life.deferred_until is not None or (used >= 1 and level < USED_UP)
    holds = _holds(used, excused=excused)
    days_left = (life.reached_on - today_of(status)).days if life.reached_on else None
    lead_days = screw.spare_lead_time_days
    if days_left is not None and lead_days and days_left <= lead_days + _MARGIN_DAYS:
        holds = max(holds, WATCH)
    nearing = used >= WATCH_FROM or (days_left is not None and days_left <= (lead_days or 0))
    if level == WATCH and (excused or not nearing):  # `watch` only by a logged entry or a finding
        level = WELL
    return Condition(level, holds, screw.number)


def _holds(used: float, *, excused: bool) -> int:
    if used >= 1 - _MARGIN and not excused:
        return USED_UP
    return WATCH if used >= WATCH_FROM - _MARGIN else WELL


def _silence(status: Status, early_s: float) -> Condition:
    """Return the `data` condition, with the limit on silence shortened by `early_s`.

    A drive without a controller is fed by files, so its silence is normal.
    """
    data = status.data
    if data.controller is None or data.silent_s is None:
        return Condition(WELL)
    limit_s = SILENT_IN_SHIFT_S if data.scheduled else SILENT_UNSCHEDULED_S
    return Condition(
        WATCH if data.silent_s >= limit_s - early_s else WELL,
        holds=WATCH,  # it is over when data comes, not when the shift ends
        cycle=status.usage.observed_h,
        unbroken=status.states.data != "good",
    )
