import numpy as np
import pytest

from drivelife.engineering.condition.backlash import fit_scale, profile_um
from drivelife.engineering.condition.sums import join
from tests.support.axes import WITH_SCALE, detail_of, shuttle, through_play
from tests.support.makers import drive

AXIS = drive(WITH_SCALE)


def measured(play_mm=0.03, slope=1e-4, zero_mm=1234.0, **motion):
    signals = shuttle(**motion)
    nut_mm = through_play(signals["position"], play_mm)
    wobble_mm = 0.002 * np.sin(nut_mm * 2 * np.pi / 5)
    signals["scale_position"] = (zero_mm + nut_mm * (1 + slope) + wobble_mm).round(3)
    return signals


@pytest.mark.parametrize("rate_hz", [1000, 100, 10])
@pytest.mark.parametrize("play_um", [0, 30, 500])
def test_lost_motion_and_lead_deviation_are_recovered(rate_hz, play_um):
    fit = fit_scale(detail_of(AXIS, measured(play_um / 1e3, rate_hz=rate_hz, rest_s=0.513)).scale)
    assert fit.lost_motion_um == pytest.approx(play_um, rel=0.02, abs=1)
    assert fit.slope == pytest.approx(1e-4, rel=0.05)
    assert fit.length_mm == pytest.approx(200, abs=12)


def test_play_that_is_taken_up_slowly_is_not_underrated():
    signals = measured(0.5, speeds=(1,), stroke=5, seconds=120)
    assert fit_scale(detail_of(AXIS, signals).scale).lost_motion_um == pytest.approx(500, rel=0.01)


def test_a_late_scale_is_not_taken_for_play():
    signals = measured(rate_hz=1000)
    signals["scale_position"] = np.append([1234.0] * 2, signals["scale_position"][:-2])
    assert fit_scale(detail_of(AXIS, signals).scale).lost_motion_um == pytest.approx(30, abs=3)


def test_a_new_zero_point_between_hours_does_no_harm():
    hours = [detail_of(AXIS, measured(zero_mm=zero, stroke=zero)) for zero in (100, 200)]
    assert fit_scale(join(hours).scale).slope == pytest.approx(1e-4, rel=0.05)


def test_the_profile_rises_with_the_lead_error():
    position_mm, deviation_um = profile_um(detail_of(AXIS, measured(slope=5e-4)).scale)
    assert deviation_um == pytest.approx((position_mm - position_mm[0]) * 0.5, abs=5)


def test_a_scale_that_counts_the_other_way_is_named():
    signals = measured()
    signals["scale_position"] *= -1
    assert "unit and direction" in fit_scale(detail_of(AXIS, signals).scale)


def test_one_direction_shows_no_lost_motion():
    assert "both directions" in fit_scale(detail_of(AXIS, measured(stroke=9000)).scale)
