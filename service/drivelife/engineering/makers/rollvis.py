"""Rollvis' roller screws, after its calculation guidelines."""

from bisect import bisect_left
from functools import partial

from drivelife.engineering.makers.rules import Maker

_UP_TO_MM = (315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150)
_ROLLED_UM_PER_M = 200


def _ground_um(column: tuple[int, ...], stroke_mm: float) -> float | None:
    """Return the lead tolerance ep of a ground screw from its column; None beyond the table."""
    row = bisect_left(_UP_TO_MM, stroke_mm)
    return float(column[row]) if row < len(column) else None


def _rolled_um(stroke_mm: float) -> float:
    """Return the lead tolerance of a rolled screw: ep = 2 · stroke / 1000 mm · 200 µm."""
    return 2 * stroke_mm / 1000 * _ROLLED_UM_PER_M


MAKER = Maker(
    key="rollvis",
    name="Rollvis",
    stored_as_key=True,
    usual_type="roller",
    stands_in=True,
    methods={"planetary": "rollvis"},  # a planetary roller screw
    preload_share=0.05,
    accuracy_classes={  # after DIN 69051 part 3
        "G1": partial(_ground_um, (6, 7, 8, 9, 10, 11, 13, 15)),
        "G3": partial(_ground_um, (12, 13, 15, 16, 18, 21, 24, 29)),
        "G5": partial(_ground_um, (23, 25, 27, 30, 35, 40, 46, 54, 65, 77, 93)),
        "G9": _rolled_um,
    },
)
