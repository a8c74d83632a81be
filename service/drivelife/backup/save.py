"""Writes a backup, while the service goes on running."""

import os
import tempfile
import zipfile
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from drivelife.backup.archive import FORMAT, MANIFEST, Manifest, is_backup, member_of
from drivelife.errors import InputError
from drivelife.store import snapshot
from drivelife.store.migrate import applied_numbers
from drivelife.store.queries import Connection


def save_backup(conn: Connection, path: Path) -> Manifest:
    """Write the database as it is at one moment. An earlier backup at `path` survives a failure."""
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}.")
    if path.exists() and not (path.is_file() and is_backup(path)):
        raise InputError(f"{path} exists and is not a backup: name another file.")
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".drivelife-", suffix=".part")
    try:
        with os.fdopen(descriptor, "wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                manifest = _write(conn, archive)
            file.flush()
            os.fsync(descriptor)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    return manifest


def _write(conn: Connection, archive: zipfile.ZipFile) -> Manifest:
    with snapshot.one_moment(conn):
        made_at = datetime.now(UTC)
        migrations = sorted(applied_numbers(conn))
        # Otherwise a job with the wrong environment would replace good backups with empty ones.
        if not migrations or not snapshot.has_fleet(conn):
            raise InputError(
                "This database holds no fleet to back up: check DRIVELIFE_HOME and "
                "DRIVELIFE_DATABASE_URL."
            )
        layout, rows = snapshot.layout(conn), {}
        for table, columns in layout.items():
            with archive.open(member_of(table), "w", force_zip64=True) as member:
                rows[table] = snapshot.copy_out(conn, table, columns, member)
        manifest = Manifest(
            format=FORMAT,
            made_at=made_at,
            drivelife_version=version("drivelife"),
            migrations=migrations,
            layout=layout,
            rows=rows,
            sequences=snapshot.sequences(conn),
        )
    archive.writestr(MANIFEST, manifest.model_dump_json(indent=2))
    return manifest
