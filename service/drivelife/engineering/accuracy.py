"""Rollvis' accuracy classes, after DIN 69051 part 3."""

from bisect import bisect_left

CLASSES = ("G1", "G3", "G5", "G9")

_UP_TO_MM = (315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150)
_GROUND_UM = {
    "G1": (6, 7, 8, 9, 10, 11, 13, 15),
    "G3": (12, 13, 15, 16, 18, 21, 24, 29),
    "G5": (23, 25, 27, 30, 35, 40, 46, 54, 65, 77, 93),
}
_ROLLED_UM_PER_M = 200


def lead_tolerance_um(accuracy_class: str | None, stroke_mm: float) -> float | None:
    """Return the permitted lead deviation ep over a stroke, or None where Rollvis gives none.

    Ground screws (G1, G3, G5) have a table. For rolled ones (G9), ep = 2 · stroke / 1000 · 200 µm.
    """
    if accuracy_class == "G9":
        return 2 * stroke_mm / 1000 * _ROLLED_UM_PER_M
    column = _GROUND_UM.get(accuracy_class or "", ())
    row = bisect_left(_UP_TO_MM, stroke_mm)
    return float(column[row]) if row < len(column) else None
