"""The earliest and the latest day on which something is used up. The method is ours.

Use is taken to go on as in the recent weeks: each weekday takes its usual share of a week, and the
weeks' totals scatter as they did. The range is a 90 % prediction interval on that scatter.
"""

import numpy as np

from drivelife_connectors.samples import Values

LEAST_WEEKS = 3
MOST_WEEKS = 12
ALIKE_WEEKS = 4
"""Further ahead than this many weeks, scatter stops averaging out: busy weeks come in spells."""
HORIZON_DAYS = 36_525

# Student's t at 95 %, one-sided, by degrees of freedom from 1.
_STUDENT = (6.314, 2.920, 2.353, 2.132, 2.015, 1.943, 1.895, 1.860, 1.833, 1.812, 1.796)


def days_until_used_up(remaining: float, weeks: Values) -> tuple[int | None, int | None]:
    """Return the earliest and the latest day, with 0 for today and None for over 100 years.

    `weeks` holds each day's use in the unit of `remaining`, a row for each whole week, beginning on
    today's weekday. From n weeks whose totals have the mean m and the standard deviation s, the use
    in the next h weeks is taken to lie within

        h · m ± t · s · √(h · max(h / ALIKE_WEEKS, 1) + h² / n)

    with Student's t for n − 1 degrees of freedom. The first term under the root is the scatter of
    the weeks to come, and the second the error of m. The two days are those on which the bounds
    reach `remaining`. Holds for steady use: growth and shutdowns are not foreseen.
    """
    if not LEAST_WEEKS <= len(weeks) <= MOST_WEEKS:
        raise ValueError(f"a range needs {LEAST_WEEKS} to {MOST_WEEKS} weeks: {len(weeks)}")
    if remaining <= 0:
        return 0, 0
    totals = weeks.sum(axis=1)
    if totals.sum() <= 0:
        return None, None
    shares = weeks.sum(axis=0) / totals.sum()
    margin = _STUDENT[len(weeks) - 2] * float(totals.std(ddof=1))

    def first_day(ahead_weeks: Values, side: int) -> int | None:
        own = ahead_weeks * np.maximum(ahead_weeks / ALIKE_WEEKS, 1.0)
        spread = np.sqrt(own + ahead_weeks**2 / len(weeks))
        reached = ahead_weeks * totals.mean() + side * margin * spread >= remaining * (1 - 1e-9)
        return int(reached.argmax()) if reached.any() else None

    for horizon_days in (1000, HORIZON_DAYS):  # most dates are near
        ahead_weeks = np.tile(shares, horizon_days // 7).cumsum()
        # All of today's use may still be to come, or none of it.
        earliest, latest = first_day(ahead_weeks, 1), first_day(ahead_weeks - shares[0], -1)
        if latest is not None:
            break
    return earliest, latest
