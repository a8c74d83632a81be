"""Each limit, and how close the installed screw has come to it."""

import math
from collections.abc import Sequence

from drivelife.engineering.checks import Check, Limit
from drivelife.engineering.drive import EventKind
from drivelife.model.status import LimitStatus
from drivelife.status.facts import DriveAtTime
from drivelife.store.statuses import OpenEvents
from drivelife.times import from_us


def limits_of(
    drive_at: DriveAtTime, open_events: Sequence[OpenEvents]
) -> dict[EventKind, LimitStatus]:
    """Return every kind of limit, checked or not."""
    unacknowledged = {events.kind: events.number for events in open_events}
    as_of = from_us(drive_at.as_of_us)
    accepted: dict[str, float] = {}
    for level in drive_at.drive.accept:
        if (level.since or as_of) <= as_of and (level.until is None or as_of < level.until):
            accepted[level.kind] = max(level.up_to, accepted.get(level.kind, -math.inf))
    found = {}
    for kind, limit in drive_at.era.limits.items():
        peak, ratio = _closest(drive_at, limit) if limit.checks else (None, None)
        found[kind] = LimitStatus(
            limit=limit.limit,
            unit=limit.unit,
            source=limit.source,
            needs=limit.needs,
            peak=peak,
            ratio=ratio,
            accepted_up_to=accepted.get(kind),
            unacknowledged=unacknowledged.get(kind, 0),
        )
    return found


def _closest(drive_at: DriveAtTime, limit: Limit) -> tuple[float | None, float | None]:
    """Return the peak of the check that came closest, and its ratio where one means something."""
    seen: list[tuple[float, Check]] = [
        (peak, check)
        for check in limit.checks
        if math.isfinite(peak := getattr(drive_at.whole.sums, check.quantity))
    ]
    if not seen:
        return None, None
    if limit.kind == "temperature":  # degrees Celsius have no ratio, but for a warm upper limit
        peak, check = max(seen, key=lambda s: (s[0] > s[1].threshold, s[1].scale))
        warm = check.scale > 0 and check.threshold > 0
        return peak * check.scale, max(peak, 0.0) / check.threshold if warm else None
    peak, check = max(seen, key=lambda s: s[0] / s[1].threshold if s[1].threshold else math.inf)
    return peak * check.scale, peak / check.threshold if check.threshold > 0 else None
