"""Uploading recordings, listing the imports and undoing one."""

from typing import Annotated

from fastapi import Form, Query

from drivelife.importing.run import list_imports, undo_import
from drivelife.importing.summary import ImportSummary
from drivelife.store.imports import ImportRecord
from drivelife.web.access import Maintainer
from drivelife.web.api.common import Page, page_of, topic
from drivelife.web.inputs import DriveId, DrivePaging, RowId, Signed
from drivelife.web.service import LONG_JOB, Conn
from drivelife.web.uploads import Upload

router = topic("Recordings")


@router.post("/drives/{id}/imports", dependencies=LONG_JOB)
def upload_recordings(
    visitor: Maintainer,
    conn: Conn,
    id: DriveId,
    upload: Annotated[Upload, Form(media_type="multipart/form-data")],
) -> ImportSummary:
    """Stores all the files or none. The drive's figures are current on return."""
    return upload.store(conn, id, visitor)


@router.get("/imports")
def read_imports(conn: Conn, query: Annotated[DrivePaging, Query()]) -> Page[ImportRecord]:
    """The imports, oldest first."""
    return page_of(list_imports(conn, query.drive), query)


@router.post("/imports/{id}/undo", dependencies=LONG_JOB)
def undo_an_import(
    visitor: Maintainer, conn: Conn, id: RowId, body: Signed | None = None
) -> ImportRecord:
    """Makes everything as if the import had never been."""
    return undo_import(conn, id, by=visitor.actor(body.by if body else None))
