"""A drive's pages: overview, condition, calibration, service record and calculation."""

from typing import Annotated, get_args

from fastapi import APIRouter, Query, Response

from drivelife.calibration.compute import calibration_of
from drivelife.condition.report import condition_of, spectrum_of
from drivelife.explain.compute import explanation_of
from drivelife.model.status import Window
from drivelife.record.screws import screws_of
from drivelife.status.compute import status_of
from drivelife.store.entries import list_entries
from drivelife.store.events import EventFilter, list_events
from drivelife.store.fleet import get_history
from drivelife.store.gaps import list_gaps
from drivelife.web.api.common import page_of
from drivelife.web.inputs import DriveId, Paging
from drivelife.web.pages.condition_charts import condition_plots, spectrum_plot
from drivelife.web.pages.drive_charts import (
    SPANS,
    ChartRange,
    fitting_span,
    grease_plot,
    life_plot,
    load_plot,
    moment_plots,
)
from drivelife.web.pages.forms import FORMS
from drivelife.web.pages.render import Pages
from drivelife.web.service import LONG_JOB

router = APIRouter()

_LATEST = 5
_SPIKE_WINDOW_S = 20


@router.get("/drives/{id}")
def overview(
    pages: Pages, id: DriveId, span: ChartRange | None = None, logged: int | None = None
) -> Response:
    conn = pages.conn
    history, status = get_history(conn, id), status_of(conn, id)
    span = span or fitting_span(status)
    entry = next((entry for entry in history.entries if entry.id == logged), None)
    plots = {
        "life": life_plot(conn, status),
        "grease": grease_plot(conn, history, status),
        "load": load_plot(conn, status, span),
        "spectrum": spectrum_plot(spectrum_of(conn, id)),
    }
    return pages.show(
        "drive",
        status=status,
        events=list_events(conn, EventFilter(drive=id), limit=_LATEST, newest_first=True),
        gaps=list_gaps(conn, id, limit=_LATEST)[0],
        entries=history.entries[::-1][:_LATEST],
        plots=plots,
        span=span,
        spans=SPANS,
        windows=get_args(Window),
        logged=entry,
        warnings=pages.warnings() if entry else [],
    )


@router.get("/drives/{id}/condition")
def condition(pages: Pages, id: DriveId) -> Response:
    found = condition_of(pages.conn, id)
    plots = condition_plots(found, pages.zone)
    spikes = [
        plot
        for finding in found.findings
        if finding.peak_at
        for plot in moment_plots(pages.conn, id, finding.peak_at, _SPIKE_WINDOW_S)
    ]
    status = status_of(pages.conn, id)
    return pages.show("drive_condition", status=status, condition=found, plots=plots, spikes=spikes)


@router.get("/drives/{id}/calibrate", dependencies=LONG_JOB)
def calibration(pages: Pages, id: DriveId) -> Response:
    status, found = status_of(pages.conn, id), calibration_of(pages.conn, id)
    return pages.show("drive_calibrate", status=status, found=found)


@router.get("/drives/{id}/record")
def service_record(pages: Pages, id: DriveId, paging: Annotated[Paging, Query()]) -> Response:
    return pages.show(
        "drive_record",
        status=status_of(pages.conn, id),
        entries=page_of(list_entries(pages.conn, id)[::-1], paging),
        paging=paging,
        screws=screws_of(pages.conn, [id])[::-1],
        forms=FORMS,
    )


@router.get("/drives/{id}/calculation")
def calculation(pages: Pages, id: DriveId) -> Response:
    status, explanation = status_of(pages.conn, id), explanation_of(pages.conn, id)
    return pages.show("drive_calculation", status=status, explanation=explanation)
