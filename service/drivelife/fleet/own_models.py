"""Checks the user's own models. What cannot be is refused, and what is implausible is noted."""

from typing import Any

from drivelife.engineering.phrase import Phrase, phrase
from drivelife.engineering.plausibility import Row, doubts_of
from drivelife.errors import InputError
from drivelife.fleet import values as v
from drivelife.fleet.mechanics import resolve_preload, resolve_screw
from drivelife.fleet.order_codes import Models
from drivelife.fleet.problems import under
from drivelife.fleet.schema import ModelKeys
from drivelife.fleet.units import is_imperial

_INCH_BASIS = "1e6 in"
_MIXED_UNITS = (
    "Only one of lead and dynamic_rating is in inch units, so C may refer to a million inches of "
    f"travel: state rating_basis as {_INCH_BASIS} or as revolutions"
)


def checked_models(models: Models, *, strict: bool = False) -> dict[str, dict[str, Any]]:
    """Return the models as written, with the basis of inch ratings and any `doubts` added.

    With `strict`, a rating whose basis is unclear is refused, and not only doubted.
    """
    checked, rows, doubts = {}, {}, {}
    for name, entry in models.items():
        with under("models", name):
            v.text(name)
            keys = ModelKeys.read(entry)
            doubts[name] = list(keys.doubts)
            if keys.rating_basis is None and resolve_screw(keys).dynamic_rating_n:
                imperial = [is_imperial(entry[key]) for key in ("lead", "dynamic_rating")]
                if all(imperial):
                    entry = entry | {"rating_basis": _INCH_BASIS}
                    keys = ModelKeys.read(entry)
                elif any(imperial):
                    if strict:
                        raise InputError(f"{_MIXED_UNITS}.")
                    doubts[name] += [_MIXED_UNITS] * (_MIXED_UNITS not in keys.doubts)
            screw = resolve_screw(keys)
            with under("preload"):
                resolve_preload(keys.preload, screw)
        checked[name], rows[name] = entry, Row(screw, keys.series, keys.turns, keys.ball_diameter)
    for name, found in doubts_of(rows).items():
        doubts[name] += [doubt for doubt in found if doubt not in doubts[name]]
    return {n: e | {"doubts": doubts[n]} if doubts[n] else e for n, e in checked.items()}


def warnings_of(models: Models) -> list[Phrase]:
    """Return a caveat for each of the checked models that is in doubt."""
    return [
        phrase("model_in_doubt", model=name, doubt="; ".join(entry["doubts"]))
        for name, entry in models.items()
        if entry.get("doubts")
    ]
