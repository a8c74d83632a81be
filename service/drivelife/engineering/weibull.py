"""The chance of fatigue, from the Weibull curve behind Rollvis' reliability factors.

Its factors 0.62, 0.53, 0.44, 0.33 and 0.21 for 95 to 99 % are (ln R / ln 0.9)^(1 / 1.5).
Rollvis lists none past L10, so there the curve is an extrapolation.
"""

import math

SHAPE = 1.5


def fatigue_probability(consumed_now: float, consumed_then: float) -> float:
    """Return the chance that a screw, sound at one fraction of L10, shows fatigue by another."""
    if not 0 <= consumed_now <= consumed_then:
        raise ValueError(f"consumed life must rise from 0 up: {consumed_now}, {consumed_then}")
    now, then = consumed_now**SHAPE, consumed_then**SHAPE
    return -math.expm1(math.log(0.9) * (then - now))
