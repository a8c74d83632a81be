"""What a machine's controller would have reported in the past: jobs in two shifts, and rests."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from drivelife_connectors.samples import Block, Times
from drivelife_connectors.simulator.machine import JOB_US, Machine

_HOUR_US = 3_600 * 10**6
_BLOCK_US = 6 * _HOUR_US
_SHIFTS_UTC_H = (5, 21)
_BUSY_ON_WEEKDAYS = 0.3
_BUSY_AT_WEEKENDS = 0.1


def history(
    machine: Machine, start_us: int, end_us: int, *, interval_us: int, busy_from_us: int
) -> Iterator[Block]:
    """Yield adjoining change-only blocks of each sensor, named after the machine and quantity.

    From `busy_from_us` on the machine runs without a rest, as it does when it is served live.
    """
    for first_us in range(start_us, end_us, _BLOCK_US):
        last_us = min(first_us + _BLOCK_US, end_us)
        times_us = _sample_times(machine, first_us, last_us, interval_us, busy_from_us)
        # The moment before the first sample lies in the closing wait if the machine was at rest.
        next_us = times_us[0] if len(times_us) else first_us - first_us % machine.cycle_us
        for quantity, values in machine.sample(np.append(next_us - interval_us, times_us)).items():
            changed = np.flatnonzero(values[1:] != values[:-1])
            yield Block(
                drive=machine.id,
                signal=quantity,
                start_us=first_us,
                end_us=last_us,
                times_us=times_us[changed],
                values=values[1:][changed],
                interval_us=interval_us,
                held=float(values[0]),
                change_only=True,
            )


def _sample_times(
    machine: Machine, start_us: int, end_us: int, interval_us: int, busy_from_us: int
) -> Times:
    """Return the moments at which the controller samples the cycles that are run."""
    cycle_us = machine.cycle_us
    cycles_us = np.arange(start_us - start_us % cycle_us, end_us, cycle_us)
    runs = _has_job(machine, cycles_us) | (cycles_us >= busy_from_us)
    for moment_us, _ in machine.jams:
        runs |= cycles_us // JOB_US == (moment_us - moment_us % cycle_us) // JOB_US
    # Half an interval in, so that no sample falls on a corner of the velocity's trapezoid.
    times_us = (cycles_us[runs, None] + np.arange(interval_us // 2, cycle_us, interval_us)).ravel()
    within: Times = times_us[(start_us <= times_us) & (times_us < end_us)]
    return within


def _has_job(machine: Machine, times_us: Times) -> NDArray[np.bool_]:
    days, hours = np.divmod(times_us // _HOUR_US, 24)
    weekend = (days + 3) % 7 >= 5  # 1970 began on a Thursday
    busy = np.where(weekend, _BUSY_AT_WEEKENDS, _BUSY_ON_WEEKDAYS)
    in_shift = (_SHIFTS_UTC_H[0] <= hours) & (hours < _SHIFTS_UTC_H[1])
    has_job: NDArray[np.bool_] = in_shift & (machine.chance("busy", times_us // JOB_US) < busy)
    return has_job
