"""What an alert can be about, and which routes it takes."""

from typing import Literal, get_args

from drivelife.engineering.drive import FindingKind
from drivelife.engineering.event_kinds import EventKind, Severity

Topic = Literal["limits", "life", "lubrication", "data", "findings"]
"""The four verdicts of a status, and its findings."""

SEVERITIES: tuple[Severity, ...] = get_args(Severity)
ROUTE_KINDS: tuple[str, ...] = (*get_args(Topic), *get_args(EventKind), *get_args(FindingKind))
ALIASES: dict[str, Topic] = {
    "event": "limits",
    "events": "limits",
    "limit": "limits",
    "replace": "life",
    "grease": "lubrication",
    "relubricate": "lubrication",
    "no_data": "data",
    "silent": "data",
    "silence": "data",
    "finding": "findings",
}
