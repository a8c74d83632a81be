"""The API's reference page, rendered from its own OpenAPI schema."""

import json
import shlex
from collections import defaultdict
from functools import partial
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from markupsafe import Markup, escape

from drivelife.web.pages.render import render

router = APIRouter()

_BOUNDS = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "to", "default": "default"}


@router.get("/docs")
def reference(request: Request) -> Response:
    schema = request.app.openapi()
    topics = defaultdict(list)
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            topics[operation["tags"][0]].append({"method": method, "path": path, **operation})
    return render(
        request,
        "reference",
        schema=schema,
        topics=topics,
        kind=describe,
        prose=prose,
        curl=partial(curl, str(request.base_url).rstrip("/")),
    )


def describe(schema: dict[str, Any]) -> Markup:
    """Return a value's type in a few words, with a link to the object that it names."""
    if "$ref" in schema:
        return Markup('<a href="#{0}">{0}</a>').format(schema["$ref"].rpartition("/")[2])
    if "anyOf" in schema:
        words = Markup(" or ").join(map(describe, schema["anyOf"]))
    elif "enum" in schema:
        words = Markup(" ").join(Markup("<code>{}</code>").format(v) for v in schema["enum"])
    elif "const" in schema:
        words = Markup("<code>{}</code>").format(schema["const"])
    elif "items" in schema:
        words = "list of " + describe(schema["items"])
    elif isinstance(schema.get("additionalProperties"), dict):
        words = "map of " + describe(schema["additionalProperties"])
    else:
        words = escape(schema.get("format", schema.get("type", "any")))
    for key, word in _BOUNDS.items():
        if schema.get(key) is not None:
            value = schema[key]
            words += f", {word} {f'{value:g}' if type(value) is float else json.dumps(value)}"
    return words


def curl(server: str, operation: dict[str, Any]) -> str:
    """Return the command that sends a route's example."""
    given = [one for one in operation.get("parameters", ()) if "example" in one]
    path = operation["path"].format_map(
        defaultdict(lambda: "ID", {p["name"]: p["example"] for p in given})
    )
    query = urlencode({p["name"]: _typed(p["example"]) for p in given if p["in"] == "query"})
    words = ["curl", *(["-X", operation["method"].upper()] if operation["method"] != "get" else [])]
    words.append(f"{server}{path}?{query}".removesuffix("?"))
    for media, content in operation.get("requestBody", {}).get("content", {}).items():
        body = content.get("example", {})
        if media != "multipart/form-data":
            words += ["--data-binary", _typed(body)]
            continue
        for key, value in body.items():
            words += [
                "-F",
                f"{key}=@{value[0]}" if isinstance(value, list) else f"{key}={_typed(value)}",
            ]
    return shlex.join(words)


def _typed(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def prose(text: str) -> Markup:
    """Return a description, with what stands between backticks as code."""
    parts = enumerate(text.split("`"))
    return Markup().join(Markup("<code>{}</code>").format(p) if n % 2 else p for n, p in parts)
