"""Each limit, and how close the installed screw has come to it."""

import math
from collections.abc import Sequence

from drivelife.engineering.checks import judge_limit
from drivelife.engineering.event_kinds import EventKind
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
    peaks = drive_at.whole.sums._asdict()
    return {
        kind: LimitStatus(
            **vars(judge_limit(limit, peaks)),
            accepted_up_to=accepted.get(kind),
            unacknowledged=unacknowledged.get(kind, 0),
        )
        for kind, limit in drive_at.era.limits.items()
    }
