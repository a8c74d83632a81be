"""Imports recordings, lists the imports and undoes them. The commands and the API call this."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from psycopg import Rollback
from pydantic_core import to_jsonable_python

from drivelife.errors import InputError
from drivelife.importing.feeds import target_of, wanted_columns
from drivelife.importing.files import File, Progress, no_progress, placed_recordings
from drivelife.importing.observer import Observer
from drivelife.importing.options import ImportOptions
from drivelife.importing.summary import (
    DriveSummary,
    FileSummary,
    ImportSummary,
    summarise_file,
)
from drivelife.importing.windows import Window, windows_of
from drivelife.model.history import History
from drivelife.process.lane import Lane
from drivelife.process.progress import shown_by
from drivelife.store import audit, fleet, imports
from drivelife.store.bounds import long_transaction
from drivelife.store.imports import ImportRecord
from drivelife.store.queries import Connection
from drivelife.store.staging import Staging
from drivelife.text.wording import one_line
from drivelife.worker.on_demand import compute_all
from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings.recording import Recording
from drivelife_connectors.samples import Block, Gap

Sink = Callable[[Iterator[Block | Gap]], Iterator[Block | Gap]]
"""Passes samples on, and may store them on the way."""

_BATCH_SAMPLES = 1 << 19
_BATCH_ITEMS = 500


def import_files(
    conn: Connection,
    drive_ids: Sequence[str],
    files: Sequence[File],
    options: ImportOptions,
    *,
    by: str,
    progress: Progress = no_progress,
) -> ImportSummary:
    """Store all the files for all the drives, or nothing. Their figures are current on return.

    A dry run takes the same way and is rolled back, so it meets every refusal.
    """
    histories = [_history(conn, drive_id) for drive_id in dict.fromkeys(drive_ids)]
    ids = [history.id for history in histories]
    with long_transaction(conn) as transaction:
        names = [one_line(file.name) for file in files]
        staging = Staging(conn, files=names, by=by, trial=options.dry_run)
        read = _read(histories, files, options, partial(_staged, staging), progress)
        progress("Comparing with what is stored", 1.0)
        if not staging.finish(replace=options.replace) or options.dry_run:
            summary = ImportSummary(
                outcome="dry_run" if options.dry_run else "unchanged", files=read
            )
            raise Rollback(transaction)
        summary = ImportSummary(outcome="stored", id=staging.id, files=read)
        staging.describe(to_jsonable_python(summary))
        detail = {"import": staging.id, "files": [f.name for f in read], "replace": options.replace}
        detail |= {"columns": list(options.column)} if options.column else {}
        for drive_id in ids:
            audit.record(conn, by=by, action="import", drive=drive_id, detail=detail)
    if not options.dry_run:
        with shown_by(lambda: nullcontext(progress)):
            compute_all(conn, ids)
    return summary


def list_imports(conn: Connection, drive_id: str | None = None) -> list[ImportRecord]:
    """Return the imports of a drive, or of all, oldest first."""
    if drive_id is not None:
        fleet.get_history(conn, drive_id)
    return imports.list_imports(conn, drive_id)


def undo_import(conn: Connection, import_id: int, *, by: str) -> ImportRecord:
    """Make everything as if an import had never been. The figures are current on return."""
    with long_transaction(conn):
        record = imports.undo(conn, import_id, by=by)
        for drive_id in record.drives:
            detail = {"import": import_id}
            audit.record(conn, by=by, action="undo_import", drive=drive_id, detail=detail)
    compute_all(conn, record.drives)
    return record


def _history(conn: Connection, drive_id: str) -> History:
    history = fleet.get_history(conn, drive_id)
    if history.archived:
        raise InputError(f"Drive {drive_id} is archived: apply a fleet file that has it first.")
    return history


def _read(
    histories: Sequence[History],
    files: Sequence[File],
    options: ImportOptions,
    sink: Sink,
    progress: Progress,
) -> list[FileSummary]:
    versions, picks = [v for history in histories for v in history.versions], options.picks()
    wanted = wanted_columns([target_of(v.drive, v.stated, picks) for v in versions])
    summaries = []
    try:
        reading = options.for_reading(histories[0].latest.timezone)
        latest = [history.latest for history in histories]
        for recording in placed_recordings(
            files, wanted, reading, progress, stored_for=latest, trust_dates=options.trust_dates
        ):
            drives = [_feed(h, recording, options, sink, progress) for h in histories]
            summaries.append(summarise_file(recording, drives, reading))
    except BadInputError as error:
        raise InputError(str(error)) from None
    return summaries


def _feed(
    history: History, recording: Recording, options: ImportOptions, sink: Sink, progress: Progress
) -> DriveSummary:
    """Pass a recording to the sink by the description of its time, and say what it shows."""
    version = history.version_at(recording.start_us) if recording.channels else history.versions[-1]
    target = target_of(version.drive, version.stated, options.picks())
    feeds = target.feeds(recording, partial=options.partial)
    observer = Observer(recording, version.drive, feeds)
    first_us, length_us = recording.start_us, recording.end_us - recording.start_us

    def add(window: Window) -> None:
        observer.add(window.observe().steps.since(window.start_us))

    with Lane() as lane:
        for window in windows_of(version.drive, sink(target.samples(recording, feeds))):
            lane.do(partial(add, window), window.samples)
            progress(f"Taking in {recording.name}", max(window.start_us - first_us, 0) / length_us)
    summary = observer.finish()
    units = {role: pick.unit for role, pick in target.picks.items() if pick.unit}
    summary.columns = [replace(c, unit=units.get(c.signal, c.unit)) for c in summary.columns]
    return summary


def _staged(staging: Staging, samples: Iterator[Block | Gap]) -> Iterator[Block | Gap]:
    """Pass samples on, and stage them in batches: a round trip for each small block is slow."""
    blocks: list[Block] = []
    gaps: list[Gap] = []
    count = 0
    for item in samples:
        if isinstance(item, Block):
            blocks.append(item)
            count += len(item.values)
        else:
            gaps.append(item)
        if count >= _BATCH_SAMPLES or len(blocks) + len(gaps) >= _BATCH_ITEMS:
            staging.add(blocks, gaps)
            blocks, gaps, count = [], [], 0
        yield item
    staging.add(blocks, gaps)
