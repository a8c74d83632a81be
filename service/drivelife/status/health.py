"""From causes to a verdict: the four states after NAMUR NE 107, their reasons, and the tasks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from drivelife.model.causes import Area, Cause
from drivelife.model.status import WORST_FIRST, Health, States, Status
from drivelife.model.work import WorkItem
from drivelife.status.causes import of_figures
from drivelife.status.tasks import plan

_AREAS: tuple[Area, ...] = get_args(Area)


def judged(figures: Status, others: Sequence[Cause] = ()) -> Status:
    """Return a status with its verdict, given the causes that its figures alone do not show."""
    is_blind = any(cause.code in ("no_samples", "computing_behind") for cause in others)
    # While computing is behind, a silence may be ours and not the controller's.
    causes = [*others, *(c for c in of_figures(figures) if not (is_blind and c.code == "silent"))]
    causes.sort(key=lambda cause: (WORST_FIRST.index(cause.state), _AREAS.index(cause.area)))
    worst = {cause.area: cause.state for cause in reversed(causes)}
    is_misled = any(cause.code == "implausible_signals" for cause in others)
    otherwise: Health = "no_data" if is_blind or is_misled else "good"
    checked = any(limit.limit is not None for limit in figures.limits.values())
    status = replace(
        figures,
        health=causes[0].state if causes else "good",
        states=States(
            limits=worst.get("limits", otherwise if checked else None),
            life=worst.get("life", otherwise if figures.life.method else None),
            lubrication=worst.get("lubrication", otherwise),
            data=worst.get("data", "good"),
        ),
        reasons=[cause.text for cause in causes],
        causes=causes,
    )
    return replace(status, tasks=plan(status))


def with_causes(status: Status) -> Status:
    """Return a status as it is, unless it predates causes: then with those that its figures show.

    Release 198f7bc stored such statuses, and a program may build one.
    """
    if status.causes or status.tasks:
        return status
    return replace(judged(status), health=status.health, states=status.states)


def tasks_of(status: Status) -> list[WorkItem]:
    """Return a drive's next task of each kind, however far off, by date."""
    return with_causes(status).tasks
