"""How preload and force share out over the nut's two flanks, and how their sums combine."""

import numpy as np

from drivelife.engineering.drive import Method
from drivelife_connectors.samples import Values

WEIBULL_SLOPE = 10 / 9


def lift_off_n(method: Method, preload_n: float) -> float:
    """Return the force at which the relieved flank loses contact (ISO 3408-5, Rollvis)."""
    return float(preload_n * (2.83 if method == "rollvis" else 2**1.5))


def flank_loads_n(load_n: Values, method: Method, preload_n: float) -> tuple[Values, Values | None]:
    """Return the loads on the loaded and the relieved flank for |F|; None for no load at all.

    Below lift-off, `rollvis` gives Fv + 0.65 |F| and Fv − 0.35 |F| (the catalogue prints F and Fv
    swapped). The others follow ISO 3408-5: Fv · (1 + |F| / (2^1.5 Fv))^1.5, and that less |F|.
    `magnitude` counts the loaded flank alone (Rexroth).
    """
    if not preload_n:
        return load_n, None
    lift_off = lift_off_n(method, preload_n)
    if method == "rollvis":
        loaded_n = preload_n + 0.65 * load_n
    else:
        base = load_n * (1 / lift_off)
        base += 1
        loaded_n = np.sqrt(base)
        loaded_n *= base
        loaded_n *= preload_n
    np.copyto(loaded_n, load_n, where=load_n > lift_off)
    return loaded_n, None if method == "magnitude" else loaded_n - load_n


def combine(a: float, b: float, method: Method, preload_n: float) -> float:
    """Combine the flanks' Σ load³ · revolutions, or anything in proportion to it.

    The flanks' sums add up over time and the result does not, so this comes last.
    """
    if method == "thk":
        return max(a, b)
    if method == "magnitude" or (method == "rollvis" and not preload_n):
        return a + b
    return float((a**WEIBULL_SLOPE + b**WEIBULL_SLOPE) ** (1 / WEIBULL_SLOPE))
