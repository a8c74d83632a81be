"""A duty as the catalogues tabulate it: steps of force, speed and time."""

from collections.abc import Sequence

from drivelife.engineering.drive import DutyStep
from drivelife.errors import InputError
from drivelife.fleet.problems import under
from drivelife.fleet.schema import DutyKeys
from drivelife.fleet.values import speed_rpm


def parse_duty(rows: Sequence[object], lead_mm: float) -> tuple[DutyStep, ...]:
    """Read rows such as `{force: 2 kN, speed: 50 mm/s, time: 3 s}`."""
    steps = []
    for index, row in enumerate(rows):
        with under(index):
            steps.append(DutyKeys.read(row))
    return resolve_duty(steps, lead_mm)


def resolve_duty(rows: Sequence[DutyKeys], lead_mm: float) -> tuple[DutyStep, ...]:
    """Return the steps. Times in percent are shares of a cycle of 100 s."""
    shares = [row.time.value for row in rows if row.time and row.time.unit == "%"]
    if shares and (len(shares) < len(rows) or abs(sum(shares) - 100) > 1):
        raise InputError("Times in percent must be given for every step and add up to 100 %.")
    steps = []
    for index, row in enumerate(rows):
        with under(index):
            steps.append(_step(row, lead_mm))
    return tuple(steps)


def _step(row: DutyKeys, lead_mm: float) -> DutyStep:
    rpm = speed_rpm(row.speed, lead_mm)
    if row.time is not None and row.travel is None:
        duration_s = row.time.value
    elif row.travel is not None and row.time is None and rpm != 0:
        duration_s = row.travel / lead_mm / abs(rpm) * 60
    else:
        raise InputError("A step needs either time, or travel at a speed other than zero.")
    return DutyStep(
        force_n=row.force, end_force_n=row.end_force, speed_rpm=rpm, duration_s=duration_s
    )
