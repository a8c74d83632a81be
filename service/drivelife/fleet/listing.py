"""The known screw models with their main figures."""

from dataclasses import dataclass
from typing import Any

from drivelife.fleet.catalogue import ModelKeys, Models, known_models, model_settings
from drivelife.fleet.mechanics import resolve_screw


@dataclass(frozen=True, kw_only=True)
class ModelSummary:
    """A catalogue model. None is what its entry does not give."""

    name: str
    maker: str | None
    type: str
    diameter_mm: float | None
    lead_mm: float
    dynamic_rating_n: float | None
    static_rating_n: float | None
    efficiency: float | None
    limit_speed_rpm: float | None
    nut_length_mm: float | None
    source: str | None


def list_models(own: Models, search: str | None = None) -> list[ModelSummary]:
    """Return the models whose name or maker holds `search`, or the one it is the order code of."""
    models = [_summary(name, entry) for name, entry in known_models(own).items()]
    if not search:
        return models
    found = [m for m in models if search.lower() in f"{m.maker or ''} {m.name}".lower()]
    if found:
        return found
    name = model_settings(search, own)["screw"]["model"]
    return [model for model in models if model.name == name]


def _summary(name: str, entry: dict[str, Any]) -> ModelSummary:
    keys = ModelKeys.read(entry)
    screw = resolve_screw(keys)
    return ModelSummary(
        name=name,
        maker=screw.maker,
        type=screw.type,
        diameter_mm=screw.diameter_mm,
        lead_mm=screw.lead_mm,
        dynamic_rating_n=screw.dynamic_rating_n,
        static_rating_n=screw.static_rating_n,
        efficiency=keys.efficiency,
        limit_speed_rpm=keys.limits.speed if keys.limits else None,
        nut_length_mm=screw.nut_length_mm,
        source=keys.source,
    )
