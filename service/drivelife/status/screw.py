"""Which screw is installed, and what its inspections say."""

from collections.abc import Sequence

from drivelife.model.history import effective_us
from drivelife.model.status import Finding, InstalledScrew
from drivelife.status.facts import DriveAtTime
from drivelife.status.life import deferred_until, installed_us
from drivelife.times import from_us, to_us


def open_findings(drive_at: DriveAtTime, findings: Sequence[Finding]) -> list[Finding]:
    """Return the findings that no inspection has answered."""
    inspected_us = max((to_us(e.at) for e in drive_at.entries("inspected")), default=-1)
    return [f for f in findings if inspected_us < to_us(f.since) <= drive_at.as_of_us]


def screw_of(drive_at: DriveAtTime, findings: Sequence[Finding]) -> InstalledScrew:
    """Return the installed screw, given its open findings."""
    swaps = [
        e for e in drive_at.history.of_kind("replaced") if effective_us(e) <= drive_at.as_of_us
    ]
    inspection = next(reversed(drive_at.entries("inspected")), None)
    next_on = None
    if inspection and inspection.until:
        next_on = drive_at.date_of(to_us(inspection.until) - 1)
    inspect_on = min(
        filter(None, [next_on, *(drive_at.date_of(to_us(f.since)) for f in findings)]), default=None
    )
    deferred = deferred_until(
        drive_at, "inspect", after_us=to_us(inspection.at) if inspection else 0
    )
    since_us = installed_us(drive_at)
    return InstalledScrew(
        number=len(swaps) + 1,
        model=drive_at.drive.screw.model,
        installed_at=None if since_us is None else from_us(since_us),
        serial=swaps[-1].serial if swaps else None,
        inspected_at=inspection.at if inspection else None,
        inspection_result=inspection.result if inspection else None,
        inspect_on=max(inspect_on, deferred) if inspect_on and deferred else inspect_on,
        cleared_until=next_on if inspection and inspection.result in ("sound", "worn") else None,
        spare_lead_time_days=drive_at.drive.spare_lead_time_days,
    )
