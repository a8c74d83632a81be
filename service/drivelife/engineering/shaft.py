"""The screw as a shaft: buckling, critical speed and the strength of its end. Lengths in mm."""

import math
from dataclasses import dataclass

from drivelife.engineering.drive import Drive, Mounting

_PWG_BUCKLING = {"fixed-free": 2.54, "fixed-supported": 10.17}
_PWG_SPEED = {"fixed-free": 1.02, "fixed-supported": 1.2}
_FAULHABER_BUCKLING = {"fixed-free": 25, "fixed-supported": 200}
_FAULHABER_SPEED = {"fixed-free": 43, "fixed-supported": 190}
_THK_BUCKLING = {
    "fixed-free": 1.3,
    "supported-supported": 5,
    "fixed-supported": 10,
    "fixed-fixed": 20,
}
_THK_SPEED = {
    "fixed-free": 3.4,
    "supported-supported": 9.7,
    "fixed-supported": 15.1,
    "fixed-fixed": 21.9,
}
_PERMISSIBLE_SHEAR_N_MM2 = 49


@dataclass(frozen=True)
class Worked:
    """A result, with its maker and its formula in the drive's own numbers."""

    value: float
    maker: str
    formula: str


@dataclass(frozen=True)
class FreeSpan:
    """The unsupported length of screw, and the maker whose formulas apply to it."""

    maker: str
    mounting: Mounting
    diameter_mm: float
    length_mm: float


def span_of(drive: Drive) -> FreeSpan | list[str]:
    """Return the drive's span, or the keys that it lacks.

    Schaeffler and FAULHABER cover two mountings; with another, THK's formulas apply.
    """
    screw, mounting, length_mm = drive.screw, drive.mounting, drive.free_length_mm
    maker, key, diameter_mm = "THK", "screw.root_diameter", screw.root_diameter_mm
    covered = mounting is None or mounting in _PWG_BUCKLING
    if screw.is_pwg and covered:
        maker, key, diameter_mm = "Schaeffler", "screw.diameter", screw.diameter_mm
    if screw.maker == "faulhaber":
        maker, length_mm = "FAULHABER" if covered else maker, length_mm or drive.stroke_mm
    if mounting and diameter_mm and length_mm:
        return FreeSpan(maker, mounting, diameter_mm, length_mm)
    inputs = {"mounting": mounting, "free_length": length_mm, key: diameter_mm}
    return [name for name, value in inputs.items() if value is None]


def permissible_compression_n(span: FreeSpan) -> Worked:
    """Return the compressive force that the span may carry. Schaeffler's has no margin."""
    d, a = span.diameter_mm, span.length_mm
    if span.maker == "FAULHABER":
        k: float = _FAULHABER_BUCKLING[span.mounting]
        formula = f"kb · dr⁴ / a² · 10³ · 0.5 = {k:g} · {d:g}⁴ / {a:g}² · 10³ · 0.5"
        return Worked(k * d**4 / a**2 * 1e3 * 0.5, span.maker, formula)
    is_pwg = span.maker == "Schaeffler"
    k = (_PWG_BUCKLING if is_pwg else _THK_BUCKLING)[span.mounting]
    formula = f"{'fk · d0⁴' if is_pwg else 'k · dr⁴'} / a² · 10⁴ = {k:g} · {d:g}⁴ / {a:g}² · 10⁴"
    return Worked(k * d**4 / a**2 * 1e4, span.maker, formula)


def permissible_speed_rpm(span: FreeSpan) -> Worked:
    """Return the speed that keeps the span clear of its first resonance."""
    d, a = span.diameter_mm, span.length_mm
    if span.maker == "Schaeffler":
        k = _PWG_SPEED[span.mounting]
        formula = (
            f"0.8 · (8·10⁶ · d0^0.95 / a^1.73)^kn = 0.8 · (8·10⁶ · {d:g}^0.95 / {a:g}^1.73)^{k:g}"
        )
        return Worked(0.8 * (8e6 * d**0.95 / a**1.73) ** k, span.maker, formula)
    if span.maker == "FAULHABER":
        k = _FAULHABER_SPEED[span.mounting]
        formula = f"0.5 · k · 10⁶ · dr / a² = 0.5 · {k:g} · 10⁶ · {d:g} / {a:g}²"
        return Worked(0.5 * k * 1e6 * d / a**2, span.maker, formula)
    k = _THK_SPEED[span.mounting]
    formula = f"k · dr / a² · 10⁷ = {k:g} · {d:g} / {a:g}² · 10⁷"
    return Worked(k * d / a**2 * 1e7, span.maker, formula)


def permissible_moment_nm(diameter_mm: float) -> float:
    """Return the equivalent torque that a shaft end bears: 49 N/mm² · π d³ / 16 (THK)."""
    return _PERMISSIBLE_SHEAR_N_MM2 * math.pi * diameter_mm**3 / 16 / 1000


def permissible_torque_nm(diameter_mm: float, bending_moment_nm: float) -> float:
    """Return the torque T at which Te = √(M² + T²) reaches what the shaft end bears (THK).

    THK's bending criterion never comes first: its bound, 98 N/mm² · π d³ / 32, is the same
    moment, and Me = (M + Te) / 2 is at most Te.
    """
    return math.sqrt(permissible_moment_nm(diameter_mm) ** 2 - bending_moment_nm**2)


def drive_torque_nm(*, force_n: float, lead_mm: float, efficiency: float) -> float:
    """Return the torque that moves the nut against a force: F · lead / 2πη."""
    return force_n * lead_mm / (math.tau * efficiency) / 1000
