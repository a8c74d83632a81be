"""The backup file: a ZIP archive with a manifest, and each table in binary COPY format."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, ValidationError

from drivelife.errors import InputError
from drivelife.store.snapshot import Layout

FORMAT = 1
MANIFEST = "drivelife-backup.json"


class _Versioned(BaseModel):
    format: int


class Manifest(_Versioned):
    """What a backup holds."""

    made_at: datetime
    drivelife_version: str
    migrations: list[int]
    layout: Layout
    rows: dict[str, int]
    sequences: dict[str, int]


def member_of(table: str) -> str:
    """Return the name under which a table is kept in the archive."""
    return f"tables/{table}.copy"


def is_backup(path: Path) -> bool:
    """Return whether a file is a backup, of any format."""
    try:
        with zipfile.ZipFile(path) as archive:
            return MANIFEST in archive.namelist()
    except zipfile.BadZipFile:
        return False


@contextmanager
def open_backup(path: Path) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """Yield an archive and its manifest. Damage found while reading it is an `InputError`."""
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    if not is_backup(path):
        raise InputError(f"{path} is not a drivelife backup, or has been cut short.")
    try:
        with zipfile.ZipFile(path) as archive:
            text = archive.read(MANIFEST)
            if _Versioned.model_validate_json(text).format > FORMAT:
                raise too_new(path)
            manifest = Manifest.model_validate_json(text)
            if not set(map(member_of, manifest.layout)) <= set(archive.namelist()):
                raise damaged(path)
            yield archive, manifest
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValidationError):
        raise damaged(path) from None


def too_new(path: Path) -> InputError:
    """Return the error for a backup from a later release."""
    return InputError(f"{path} was made by a newer drivelife: upgrade, then restore it.")


def damaged(path: Path) -> InputError:
    """Return the error for a backup that cannot be read to its end."""
    return InputError(f"The backup {path} is damaged, so nothing was restored.")
