"""The chance of fatigue, from a Weibull curve through Rollvis' reliability factors.

The factors 0.62, 0.53, 0.44, 0.33 and 0.21 for R = 95 to 99 % are (ln R / ln 0.9)^(1 / 1.5).
Rollvis gives only the factors: reading the slope 1.5 from them is ours.
"""

import math

SHAPE = 1.5


def fatigue_probability(consumed_now: float, consumed_then: float) -> float:
    """Return the chance that a screw, sound at one fraction of L10, shows fatigue by another.

    P = 1 − 0.9^(then^1.5 − now^1.5), where a fraction of 1 is L10. Covers rolling fatigue alone.
    Rollvis' factors span 0.21 to 1 times L10; outside that, the curve is an extrapolation.
    """
    if not 0 <= consumed_now <= consumed_then:
        raise ValueError(f"consumed life must rise from 0 up: {consumed_now}, {consumed_then}")
    now, then = consumed_now**SHAPE, consumed_then**SHAPE
    return -math.expm1(math.log(0.9) * (then - now))
