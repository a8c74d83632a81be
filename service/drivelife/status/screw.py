"""Which screw is installed, and what its inspections say."""

from collections.abc import Sequence

from drivelife.record.history import effective_us
from drivelife.status.facts import Subject
from drivelife.status.life import deferred_until, installed_us
from drivelife.status.model import Finding, InstalledScrew
from drivelife.times import from_us, to_us


def open_findings(subject: Subject, findings: Sequence[Finding]) -> list[Finding]:
    """Return the findings that no inspection has answered."""
    inspected_us = max((to_us(e.at) for e in subject.entries("inspected")), default=-1)
    return [f for f in findings if inspected_us < to_us(f.since) <= subject.as_of_us]


def screw_of(subject: Subject, findings: Sequence[Finding]) -> InstalledScrew:
    """Return the installed screw, given its open findings."""
    swaps = [e for e in subject.history.of_kind("replaced") if effective_us(e) <= subject.as_of_us]
    inspection = next(reversed(subject.entries("inspected")), None)
    next_on = None
    if inspection and inspection.until:
        next_on = subject.date_of(to_us(inspection.until) - 1)
    inspect_on = min(
        filter(None, [next_on, *(subject.date_of(to_us(f.since)) for f in findings)]), default=None
    )
    deferred = deferred_until(
        subject, "inspect", after_us=to_us(inspection.at) if inspection else 0
    )
    since_us = installed_us(subject)
    return InstalledScrew(
        number=len(swaps) + 1,
        model=subject.drive.screw.model,
        installed_at=None if since_us is None else from_us(since_us),
        serial=swaps[-1].serial if swaps else None,
        inspected_at=inspection.at if inspection else None,
        inspection_result=inspection.result if inspection else None,
        inspect_on=max(inspect_on, deferred) if inspect_on and deferred else inspect_on,
        cleared_until=next_on if inspection and inspection.result in ("sound", "worn") else None,
        spare_lead_time_days=subject.drive.spare_lead_time_days,
    )
