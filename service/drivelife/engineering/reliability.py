"""Life at other reliabilities than 90 %, and in machine hours (Rollvis)."""

RELIABILITY_FACTORS = {90: 1.0, 95: 0.62, 96: 0.53, 97: 0.44, 98: 0.33, 99: 0.21}
"""By reliability in percent: the life that so many screws reach, as a share of L10."""


def lives_by_reliability(l10: float) -> dict[int, float]:
    """Return the life at each reliability in percent, in the unit of `l10`.

    Life = factor · L10. Source: Rollvis' calculation guidelines, modified life. The factors are
    given for roller screws and for 90 to 99 % only, and cover rolling fatigue alone.
    """
    return {percent: factor * l10 for percent, factor in RELIABILITY_FACTORS.items()}


def utilisation(*, operating_h: float, observed_h: float) -> float | None:
    """Return operating time / observed time, from 0 to 1; None if nothing was observed.

    Life in machine hours is life in operating hours divided by this. Source: Rollvis' calculation
    guidelines, which divide by the machine's planned time; here the observed time stands for it.
    """
    return operating_h / observed_h if observed_h > 0 else None
