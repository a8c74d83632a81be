"""Hiwin's ball screws."""

from drivelife.engineering.makers.rules import MONTH_DAYS, GreaseRules, Maker

MAKER = Maker(
    key="hiwin",
    name="Hiwin",
    grease=GreaseRules(criteria=lambda _: {"travel_km": 100.0, "interval_days": 2 * MONTH_DAYS}),
)
