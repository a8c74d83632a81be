"""Schaeffler's grease rule on recorded hours."""

import numpy as np
import pytest

# At 1200 rpm a PWG09x2.25 moves 45 mm/s. With 90 mm strokes, Hv is 22, so KW is 1.
SPEED = np.tile([1200, 1200, -1200, -1200], 900)
PWG = "screw.model: PWG09x2.25, stroke: 100 mm, lubrication.last_on: '2026-01-05T08:00:00Z'"
AFTER = "--at", "2026-01-05T10:00:00Z"


def two_hours(bench, keys, **columns):
    """Record a light hour, with C0 / P = 36, and a heavy one, with C0 / P = 6."""
    bench.apply(press=f"{PWG}, {keys}")
    bench.record("press", force=np.repeat([500, 3000], 3600), speed=np.tile(SPEED, 2), **columns)
    return bench.json("status", "press", *AFTER)


def test_each_hour_uses_its_own_interval(bench):
    keys = "lubrication.base_interval: 200 h, lubrication.environment: medium"
    status = two_hours(bench, f"{keys}, lubrication.load_correction: [[4, 0.2], [8, 0.6]]")
    assert status["lubrication"]["used"] == pytest.approx(1 / 80 + 1 / (80 * 0.4))
    assert status["lubrication"]["quantity_g"] == 2.2
    assert not any("load_correction" in caveat for caveat in status["caveats"])


def test_without_a_needed_correction_the_earlier_generic_rule_applies(bench):
    status = two_hours(bench, "lubrication.base_interval: 2000 h")
    assert status["lubrication"]["used"] == pytest.approx(1200 * 120 / 10e6)
    assert any("load_correction" in caveat for caveat in status["caveats"])


def test_one_hour_beyond_a_curve_is_named_though_the_mean_lies_on_it(bench):
    keys = "lubrication.base_interval: 200 h, lubrication.load_correction: [[7, 0.5], [20, 1]]"
    assert any("not extrapolated" in caveat for caveat in two_hours(bench, keys)["caveats"])


def test_a_hot_nut_uses_its_grease_faster(bench):
    keys = "lubrication.base_interval: 200 h, lubrication.load_correction: 1"
    status = two_hours(
        bench, f"{keys}, signals.temperature.unit: °C", temperature=np.repeat([60, 85], 3600)
    )
    assert status["lubrication"]["used"] == pytest.approx((1 + 2) / 100)


def test_one_hour_of_short_strokes_needs_its_correction_though_the_mean_does_not(bench):
    bench.apply(press=f"{PWG}, lubrication.base_interval: 200 h")
    short = np.tile([300, -300], 300)  # 11 mm, for ten minutes
    speed = np.concatenate([np.tile(SPEED, 3), short])
    bench.record("press", force=np.full(len(speed), 500), speed=speed)
    assert any("stroke_correction" in c for c in bench.json("status", "press")["caveats"])
