import numpy as np
import pytest

from drivelife.condition.report import condition_of
from drivelife.store.samples import write_live
from drivelife.times import DAY_US, SECOND_US, from_us
from drivelife.whatif.compare import what_if
from drivelife.worker.on_demand import compute_all
from tests.support.axes import shuttle
from tests.support.duty import LIVE, T0, apply, as_live, status, table


def stream(connection, start_us, factor):
    """Collect a minute in three batches, each summed before the next arrives."""
    signals = shuttle(rate_hz=50, speeds=(60, 150), acceleration=300)
    for part, rows in enumerate(np.arange(3000).reshape(3, -1)):
        columns = {"force": signals["force"][rows] * factor, "velocity": signals["velocity"][rows]}
        write_live(
            connection, as_live(table(start_us + part * 20 * SECOND_US, 0.02, **columns)), []
        )
        compute_all(connection)


def test_a_collected_drive_has_findings_and_what_ifs_too(connection):
    apply(connection, LIVE)
    stream(connection, T0, 1.0)
    stream(connection, T0 + 30 * DAY_US, 1.2)
    found = condition_of(connection, "axis")
    assert [finding.kind for finding in found.findings] == ["friction_rise"]
    assert (found.effort_change, found.coulomb_n) == pytest.approx((0.2, 48), rel=0.02)
    at_us = T0 + 31 * DAY_US
    result = what_if(connection, "axis", {"preload": "50 N"}, at=from_us(at_us))
    apply(connection, LIVE, preload="50 N")
    applied = status(connection, at_us)
    assert (result.life, result.usage, result.findings) == (
        applied.life,
        applied.usage,
        applied.findings,
    )
