"""THK's ball screws. Its shaft formulas also serve every screw whose maker has none."""

from drivelife.engineering.drive import Mounting
from drivelife.engineering.makers.rules import FreeSpan, GreaseRules, Maker, ShaftRules, Worked

_BUCKLING: dict[Mounting, float] = {
    "fixed-free": 1.3,
    "supported-supported": 5,
    "fixed-supported": 10,
    "fixed-fixed": 20,
}
_SPEED: dict[Mounting, float] = {
    "fixed-free": 3.4,
    "supported-supported": 9.7,
    "fixed-supported": 15.1,
    "fixed-fixed": 21.9,
}


def _compression_n(span: FreeSpan) -> Worked:
    """Return half of Euler's load in N, for the root diameter and the free length in mm.

    Holds for a slender steel screw. A short one yields before it buckles, which is not checked.
    """
    k, d, a = _BUCKLING[span.mounting], span.diameter_mm, span.length_mm
    formula = f"k · dr⁴ / a² · 10⁴ = {k:g} · {d:g}⁴ / {a:g}² · 10⁴"
    return Worked(k * d**4 / a**2 * 1e4, span.maker, formula)


def _speed_rpm(span: FreeSpan) -> Worked:
    """Return 80 % of the first bending resonance in rpm, for a solid steel screw that turns.

    The root diameter and the free length are in mm.
    """
    k, d, a = _SPEED[span.mounting], span.diameter_mm, span.length_mm
    formula = f"k · dr / a² · 10⁷ = {k:g} · {d:g} / {a:g}² · 10⁷"
    return Worked(k * d / a**2 * 1e7, span.maker, formula)


SHAFT = ShaftRules(mountings=_BUCKLING.keys(), compression_n=_compression_n, speed_rpm=_speed_rpm)

MAKER = Maker(
    key="thk",
    name="THK",
    stored_as_key=True,
    shaft=SHAFT,
    grease=GreaseRules(criteria=lambda _: {"travel_km": 100.0}),
)
