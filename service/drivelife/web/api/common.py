"""What the routes share: their errors in the schema, pages of lists, and files as answers."""

from collections.abc import Sequence
from typing import Annotated, Any, Generic, TypeVar

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel

from drivelife.web.errors import KINDS, Problem
from drivelife.web.inputs import Paging

T = TypeVar("T")
Responses = dict[int | str, dict[str, Any]]

_FILE = {"schema": {"type": "string", "format": "binary"}}


def errors(*statuses: int) -> Responses:
    """Return the schema's entries for errors."""
    return {status: {"model": Problem, "description": KINDS[status][1]} for status in statuses}


def topic(title: str) -> APIRouter:
    """Return the router for one topic of the API."""
    return APIRouter(
        prefix="/api/v1", tags=[title], responses=errors(400, 401, 403, 404, 409, 413, 422, 503)
    )


class Page(BaseModel, Generic[T]):
    """A slice of a list, and the number of all items that the filters let through."""

    items: list[T]
    total: int


def page_of(items: Sequence[T], paging: Paging) -> Page[T]:
    """Return the wanted slice of a whole list."""
    return Page(items=list(items[paging.offset : paging.offset + paging.limit]), total=len(items))


def whole(items: list[T]) -> Page[T]:
    """Return a list that is not paged in the same form as one that is."""
    return Page(items=items, total=len(items))


def gives_file(*media_types: str) -> dict[str, Any]:
    """Return the options of a route that answers with a file."""
    content = {media_type.partition(";")[0]: _FILE for media_type in media_types}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def takes_file(media_type: str) -> dict[str, Any]:
    """Return the schema's entry for a body that is a file as it is."""
    return {"requestBody": {"required": True, "content": {media_type: _FILE}}}


async def _raw_body(request: Request) -> bytes:
    return await request.body()


RawBody = Annotated[bytes, Depends(_raw_body)]


def download(content: bytes, media_type: str, name: str) -> Response:
    """Return a file to save. The name is ours, never a user's."""
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type=media_type)
