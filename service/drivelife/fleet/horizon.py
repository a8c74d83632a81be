"""How far a work list looks ahead."""

import math
import re

from drivelife.errors import InputError
from drivelife.fleet.units import parse_quantity

MOST_DAYS = 36_600
"""A hundred years, beyond which a status gives no dates."""


def parse_within(text: str) -> int:
    """Read how far to look ahead, in whole days: `30d`, `6w`, `3 months`, `1y`, or just `30`."""
    text = re.sub(r"(?<=[\d ])w$", " weeks", text.strip())
    days = parse_quantity(f"{text} d" if text.isdecimal() else text, "d")
    check_days(days)
    return math.ceil(round(days, 6))


def check_days(days: float) -> None:
    """Refuse a time that no work list can cover."""
    if not 0 <= days <= MOST_DAYS:
        raise InputError("The work list looks ahead by 0 days at least and 100 years at most.")
