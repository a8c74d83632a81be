"""The lead tolerance of an accuracy class, by the maker who defines that class."""

from drivelife.engineering.makers import GENERIC, MAKERS
from drivelife.engineering.makers.rules import Maker


def maker_of_class(accuracy_class: str | None) -> Maker:
    """Return the maker who has a class, such as `G3`, or `GENERIC` if none has."""
    return next((m for m in MAKERS.values() if accuracy_class in m.accuracy_classes), GENERIC)


def lead_tolerance_um(accuracy_class: str | None, stroke_mm: float) -> float | None:
    """Return the permitted lead deviation ep in µm over a stroke in mm.

    Return None for an unknown class, and for a stroke beyond its maker's table.
    """
    tolerance_um = maker_of_class(accuracy_class).accuracy_classes.get(accuracy_class or "")
    return tolerance_um(stroke_mm) if tolerance_um else None
