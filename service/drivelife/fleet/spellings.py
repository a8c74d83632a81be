"""The common spellings of units, so that pint is loaded only for the rare ones.

The table also settles what pint reads in another way than an engineer: `Nm` is not a yarn count,
`1/min` counts revolutions, `kn` is not a knot, and `lb` is a force where a force is asked for.
"""

import math
import re
import unicodedata
from dataclasses import dataclass

KGF_N = 9.80665
POUND_KG = 0.45359237
LBF_N = POUND_KG * KGF_N
YEAR_S = 365.25 * 86400


@dataclass(frozen=True)
class Kind:
    """A kind of quantity. `factors` turn its spellings into `base`, which pint can read."""

    name: str
    base: str
    example: str
    factors: dict[str, float]


def squeezed(spelling: str) -> str:
    """Return a unit without the signs that differ between typists: `N·m²` becomes `Nm2`."""
    text = unicodedata.normalize("NFKC", spelling.replace("º", "°")).replace("−", "-")
    text = re.sub(r"\s+per\s+", "/", text).replace("μ", "u")
    return re.sub(r"[\s*·⋅•.^()\[\]_]|-(?![0-9])", "", text)


def _table(rows: dict[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in rows.items() for name in names.split()}


def _per(above: dict[str, float], below: dict[str, float]) -> dict[str, float]:
    return {f"{a}/{b}": x / y for a, x in above.items() for b, y in below.items()}


_FORCE = _table(
    {
        "N newton newtons": 1,
        "mN": 1e-3,
        "daN": 10,
        "kN kilonewton kilonewtons": 1e3,
        "MN": 1e6,
        "kgf kp": KGF_N,
        "tf": 1e3 * KGF_N,
        "lbf lb lbs": LBF_N,
    }
)
_LENGTH = _table({"mm": 1, "um": 1e-3, "cm": 10, "m": 1e3, "km": 1e6, 'in inch inches "': 25.4})
_LENGTH["ft"] = 304.8
_BRIEF = _table({"s sec": 1, "min": 60, "h": 3600})
_TIME = _table(
    {
        "us": 1e-6,
        "ms msec": 1e-3,
        "s sec second seconds": 1,
        "min minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 86400,
        "w wk week weeks": 7 * 86400,
        "mo month months": YEAR_S / 12,
        "y yr a year years": YEAR_S,
    }
)
_ANGLE = _table({"rev revs revolution revolutions r U turn turns": 1, "deg ° degrees": 1 / 360})
_ANGLE["rad"] = 1 / math.tau
_SPEED = {name: 60 * factor for name, factor in _per(_ANGLE, _BRIEF).items()} | _table(
    {"rpm 1/min /min min-1 Upm": 1, "rps 1/s /s s-1 Hz": 60, "krpm": 1e3}
)
_TORQUE = _table(
    {
        "Nm": 1,
        "mNm Nmm": 1e-3,
        "Ncm cNm": 1e-2,
        "kNm": 1e3,
        "kgfm": KGF_N,
        "kgfcm": KGF_N / 100,
        "lbfin inlbf lbin inlb": LBF_N * 0.0254,
        "lbfft ftlbf lbft ftlb": LBF_N * 0.3048,
        "ozfin ozin inoz": LBF_N * 0.0254 / 16,
    }
)
_CURRENT = _table({"A Arms amp amps": 1, "mA": 1e-3, "kA": 1e3})
_INERTIA = _table({"kgm2": 1, "kgcm2": 1e-4, "kgmm2": 1e-6, "gcm2": 1e-7, "gmm2": 1e-9})
_MASS = _table({"kg": 1, "g": 1e-3, "mg": 1e-6, "t": 1e3, "lb lbs": POUND_KG})
_TEMPERATURE = _table({"°C C degC celsius Cel K kelvin": 1, "°F F degF fahrenheit": 5 / 9})

ZERO_C = _table({"K kelvin": -273.15, "°F F degF fahrenheit": -160 / 9})
"""Where the other temperature scales have their zero."""

KINDS = (
    Kind("force", "N", "14.3 kN", _FORCE),
    Kind("length", "mm", "5 mm", _LENGTH | _per(_LENGTH, {"rev": 1, "U": 1})),
    Kind("time", "s", "100 ms, 2000 h or 6 months", _TIME),
    Kind("rotational speed", "turn/min", "3000 rpm", _SPEED),
    Kind("velocity", "mm/s", "250 mm/s", _per(_LENGTH, _BRIEF) | {"ipm": 25.4 / 60, "ips": 25.4}),
    Kind("angle", "turn", "50e6 rev", _ANGLE),
    Kind("torque", "N*m", "2.4 Nm", _TORQUE),
    Kind("current", "A", "3 A", _CURRENT),
    Kind("torque constant", "N*m/A", "0.12 Nm/A", _per(_TORQUE, _CURRENT)),
    Kind("moment of inertia", "kg*m**2", "1.2 kg*cm^2", _INERTIA),
    Kind("mass", "kg", "2 g or 80 kg", _MASS),
    Kind("power", "W", "50 W", {"W": 1, "mW": 1e-3, "kW": 1e3, "MW": 1e6}),
    Kind("temperature", "degC", "80 °C", _TEMPERATURE),
    Kind("percentage", "percent", "20 %", {"%": 1, "percent": 1, "pct": 1, "‰": 0.1}),
)
