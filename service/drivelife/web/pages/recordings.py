"""A drive's data page: where samples come from, the gaps, uploads and past imports."""

from typing import Annotated

from fastapi import APIRouter, Form, Query, Response

from drivelife.errors import InputError, NotFoundError
from drivelife.importing.run import list_imports, undo_import
from drivelife.importing.summary import describe
from drivelife.status.compute import status_of
from drivelife.status.history import suggest_schedule
from drivelife.store.gaps import list_gaps
from drivelife.web.access import Maintainer
from drivelife.web.errors import problem_of
from drivelife.web.inputs import DriveId, Paging, RowId
from drivelife.web.pages.filters import drive_url
from drivelife.web.pages.forms import Field
from drivelife.web.pages.render import Pages
from drivelife.web.service import LONG_JOB
from drivelife.web.uploads import Upload

router = APIRouter()

# An import's messages name the command's options, so the labels do too.
READING_OPTIONS = (
    Field("start", "Start (--start)", hint="For a file without true dates: 2026-01-05T08:00."),
    Field("period", "Period (--period)", hint="For a file without times: 100ms."),
    Field("time_column", "Time column (--time-column)"),
    Field("time_unit", "Unit of time (--time-unit)"),
    Field("timezone", "Time zone (--timezone)"),
    Field("date_order", "Order of dates (--date-order)"),
    Field("decimal", "Decimal mark (--decimal)", choices=("point", "comma")),
    Field("encoding", "Encoding (--encoding)"),
    Field("sheet", "Sheet (--sheet)"),
    Field("where", "Series (--where)", hint="For a file with several: axis=ram."),
)
READING_FLAGS = {
    "replace": "Replace other data of the same time (--replace)",
    "change_only": "An empty cell means no change (--change-only)",
    "partial": "The file holds only some of the signals (--partial)",
    "trust_dates": "The dates are right, however unlikely (--trust-dates)",
}
_MOST_IMPORTS = 50


@router.get("/drives/{id}/data")
def data(pages: Pages, id: DriveId, paging: Annotated[Paging, Query()]) -> Response:
    return _show(pages, id, paging)


@router.get("/drives/{id}/imports")
def after_upload(pages: Pages, id: DriveId) -> Response:
    return pages.go_to(f"{drive_url(id)}/data")


@router.post("/drives/{id}/imports", dependencies=LONG_JOB)
def upload(
    visitor: Maintainer, pages: Pages, id: DriveId, form: Annotated[Upload, Form()]
) -> Response:
    try:
        summary = form.store(pages.conn, id, visitor)
    except InputError as error:
        problem = problem_of(error)
        return _show(pages, id, Paging(), problem.status, form, refusal=problem.detail)
    return _show(pages, id, Paging(), 200, form, summary=describe(summary, pages.zone))


@router.post("/drives/{id}/imports/{import_id}/undo", dependencies=LONG_JOB)
def undo(visitor: Maintainer, pages: Pages, id: DriveId, import_id: RowId) -> Response:
    if all(one.id != import_id for one in list_imports(pages.conn, id)):
        raise NotFoundError(f"This drive has no import {import_id}.")
    undo_import(pages.conn, import_id, by=visitor.actor(pages.remembered_name))
    return pages.go_to(f"{drive_url(id)}/data")


def _show(
    pages: Pages,
    drive_id: str,
    paging: Paging,
    status_code: int = 200,
    form: Upload | None = None,
    *,
    summary: str | None = None,
    refusal: str | None = None,
) -> Response:
    status = status_of(pages.conn, drive_id)
    gaps, total = list_gaps(pages.conn, drive_id, limit=paging.limit, offset=paging.offset)
    return pages.show(
        "drive_data",
        status_code,
        status=status,
        gaps=gaps,
        total=total,
        paging=paging,
        imports=list_imports(pages.conn, drive_id)[::-1][:_MOST_IMPORTS],
        schedule=[] if status.data.scheduled else suggest_schedule(pages.conn, drive_id),
        options=READING_OPTIONS,
        flags=READING_FLAGS,
        values=form.model_dump(exclude={"file", "dry_run"}, exclude_defaults=True) if form else {},
        summary=summary,
        refusal=refusal,
    )
