"""Completes the OpenAPI schema: the token, a description of every field, and examples.

A field is described once: by the docstring under it, or else in `fields.yaml`.
"""

import ast
import inspect
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import is_dataclass
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any, get_args, get_type_hints

import yaml
from fastapi import APIRouter
from fastapi.routing import APIRoute
from pydantic import BaseModel

Json = dict[str, Any]
SHARED = "any object"
PARAMETERS = "any parameter"


def completed(schema: Json, routers: Iterable[APIRouter]) -> Json:
    """Return FastAPI's schema of these routes with all that it cannot know."""
    classes = classes_of(routers)
    for name, described in schema["components"]["schemas"].items():
        kind = classes.get(name.partition("_")[0])
        if text := described.get("description") or (kind and inspect.getdoc(kind)):
            described["description"] = _for_json(text)
        for key, field in described.get("properties", {}).items():
            if text := field.get("description") or (kind and description_of(kind, key)):
                field["description"] = _for_json(text)
    examples = read("examples")
    for methods in schema["paths"].values():
        for operation in methods.values():
            _complete(operation, examples.get(operation["operationId"], {}))
    # `Gate` checks the token, so no route declares it.
    schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return schema | {"security": [{"token": []}, {}]}


def _for_json(text: str) -> str:
    return re.sub(r"\bNone\b", "`null`", text)


@cache
def read(name: str) -> Json:
    """Return one of the YAML files beside this module."""
    return dict(yaml.safe_load((files("drivelife.web.api") / f"{name}.yaml").read_text("utf-8")))


def description_of(kind: type, key: str) -> str | None:
    """Return what a field means, by its class or the nearest base that says."""
    for base in kind.__mro__:
        if text := docstrings_of(base).get(key) or read("fields").get(base.__name__, {}).get(key):
            return str(text)
    return read("fields")[SHARED].get(key) or None


def docstrings_of(kind: type) -> dict[str, str]:
    """Return the docstrings that stand under a class's own fields."""
    is_ours = kind.__module__.startswith("drivelife")
    return _docstrings_in(kind.__module__).get(kind.__name__, {}) if is_ours else {}


@cache
def _docstrings_in(module: str) -> dict[str, dict[str, str]]:
    body = ast.parse(inspect.getsource(sys.modules[module])).body
    return {one.name: dict(_documented(one.body)) for one in body if isinstance(one, ast.ClassDef)}


def _documented(body: list[ast.stmt]) -> Iterator[tuple[str, str]]:
    for pair in pairwise(body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(
                value=ast.Constant(value=str(text))
            ):
                yield key, inspect.cleandoc(text)


def classes_of(routers: Iterable[APIRouter]) -> dict[str, type]:
    """Return by name the classes that routes take and give, and those within them."""
    found: dict[str, type] = {}
    routes = [route for router in routers for route in router.routes if isinstance(route, APIRoute)]
    waiting: list[Any] = [route.response_model for route in routes]
    waiting += [hint for route in routes for hint in get_type_hints(route.endpoint).values()]
    waiting += [answer.get("model") for route in routes for answer in route.responses.values()]
    while waiting:
        kind = waiting.pop()
        waiting += get_args(kind)
        if isinstance(kind, type) and kind.__name__ not in found:
            if issubclass(kind, BaseModel):
                found[kind.__name__] = kind
                waiting += [kind.__pydantic_generic_metadata__["origin"]]
                waiting += [field.annotation for field in kind.model_fields.values()]
            elif is_dataclass(kind):
                found[kind.__name__] = kind
                waiting += get_type_hints(kind).values()
    return {name: kind for name, kind in found.items() if "[" not in name}


def _complete(operation: Json, example: Mapping[str, Any]) -> None:
    values = read("examples")[PARAMETERS] | example.get("parameters", {})
    for parameter in operation.get("parameters", ()):
        name = parameter["name"]
        if "description" not in parameter and name in read("fields")[PARAMETERS]:
            parameter["description"] = read("fields")[PARAMETERS][name]
        if name in (values if parameter["required"] else example.get("parameters", {})):
            parameter["example"] = values[name]
    for content in operation.get("requestBody", {}).get("content", {}).values():
        if "body" in example:
            content["example"] = example["body"]
    if "answer" in example:
        answer = operation["responses"].get("201") or operation["responses"]["200"]
        answer["content"]["application/json"]["example"] = example["answer"]
