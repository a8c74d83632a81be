"""Screw models: the makers' that come with drivelife, and the user's own."""

import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from drivelife.engineering.makers import MAKERS
from drivelife.errors import InputError
from drivelife.fleet import values as v
from drivelife.fleet.document import load_document
from drivelife.fleet.layers import overlay
from drivelife.fleet.problems import unknown
from drivelife.fleet.schema import DrivetrainKeys, LimitKeys, LubricationKeys, ScrewKeys

Models = Mapping[str, dict[str, Any]]

_SECTIONS = ("drivetrain", "limits", "lubrication")


class ModelKeys(ScrewKeys):
    """A catalogue entry: the keys of `screw`, and what else its data sheet gives."""

    source: v.Text | None = None
    efficiency: v.Fraction | None = None
    drivetrain: DrivetrainKeys | None = None
    limits: LimitKeys | None = None
    lubrication: LubricationKeys | None = None


@cache
def built_in_models() -> Models:
    """Return the models that come with drivelife, by name."""
    models: dict[str, dict[str, Any]] = {}
    for entry in sorted(files(__package__).joinpath("catalogues").iterdir(), key=str):
        models |= load_document(entry.read_text(encoding="utf-8"), entry.name).data["models"]
    return models


def known_models(own: Models) -> Models:
    """Return every model by name. The user's `own` replace built-in ones of the same name."""
    return {**built_in_models(), **own}


def model_settings(code: str, own: Models) -> dict[str, Any]:
    """Return what a model's name or whole order code says, as the settings of a drive."""
    models = known_models(own)
    name, options = _find(code, models)
    entry = {key: value for key, value in models[name].items() if key != "source"}
    settings = {key: entry.pop(key) for key in _SECTIONS if key in entry}
    efficiency = entry.pop("efficiency", None)
    screw = {**entry, "model": name} | options
    return overlay(settings, {"screw": screw, "drivetrain": {"screw_efficiency": efficiency}})


def _folded(code: str) -> str:
    """Return a code without the differences between the ways it is typed."""
    text = re.sub("[×*]", "x", re.sub("[–—‑−_]", "-", code.lower())).replace(",", ".")
    text = re.sub(r"\s*([x/-])\s*", r"\1", text.strip())
    return re.sub(r"\s+", "-", text)


def _find(code: str, models: Models) -> tuple[str, dict[str, str]]:
    """Return the name of the model that `code` means, and the keys of `screw` that it adds."""
    if code in models:
        return code, {}
    folded = _folded(code)
    readers = (maker.read_order_code for maker in MAKERS.values() if maker.read_order_code)
    order = next(filter(None, (read(folded, built_in_models()) for read in readers)), None)
    names = [name for name in models if _folded(name) == folded] or (order.models if order else [])
    if len(names) > 1:
        raise InputError(f"The model {code!r} can mean {' or '.join(names)}: write one of them.")
    if not names:
        raise InputError(unknown("model", code, models, count=3))
    return names[0], order.screw if order else {}
