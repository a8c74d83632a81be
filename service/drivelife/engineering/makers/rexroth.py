"""Bosch Rexroth's ball screws."""

from drivelife.engineering.makers.rules import MONTH_DAYS, GreaseRules, Maker


def _grease_criteria(diameter_mm: float | None) -> dict[str, float]:
    """Return 50 million revolutions, or 10 million above a diameter of 40 mm, and two years."""
    is_large = diameter_mm is not None and diameter_mm > 40
    return {"revolutions": 10e6 if is_large else 50e6, "interval_days": 24 * MONTH_DAYS}


MAKER = Maker(
    key="rexroth",
    name="Rexroth",
    grease=GreaseRules(
        criteria=_grease_criteria, default_for=("ball",), up_to_load_share=0.2, up_to_c=60.0
    ),
)
