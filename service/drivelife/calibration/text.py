"""A calibration as plain text."""

from drivelife.calibration.model import Calibration, SampledLife, Setting
from drivelife.text.lives import hours, hours_between
from drivelife.text.wording import local_time, number


def as_text(found: Calibration, timezone: str) -> str:
    """Return the proposals with their reasons, the life before and after, and the notes."""
    rows = []
    if found.started_at and found.ended_at and found.life_before and found.life_after:
        times = (local_time(moment, timezone) for moment in (found.started_at, found.ended_at))
        rows += [f"{found.id}, by its samples from {' to '.join(times)}", ""]
        for proposal in found.proposals:
            before, after = (
                hours(life.l10_h) for life in (proposal.life_before, proposal.life_after)
            )
            rows += [f"{proposal.key}: {written(proposal.value)}", f"  {proposal.reason}"]
            rows += [f"  L10 goes from {before} to {after}."] * (before != after)
        rows += ["The samples speak for no other setting."] * (not found.proposals)
        rows += ["", f"Now:   {_life(found.life_before)}"]
        if found.proposals:
            rows.append(f"After: {_life(found.life_after)}")
            rows.append(
                "Nothing was changed: put what you accept into the fleet file, and apply it."
            )
    return "\n".join([*rows, *[""] * bool(rows and found.notes), *found.notes])


def written(value: Setting) -> str:
    """Return a value as it is written in a fleet file."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _life(life: SampledLife) -> str:
    load = number(life.equivalent_load_n, "N")
    return f"equivalent load {load}; L10 {hours_between(life.l10_h, life.l10_h_range)}"
