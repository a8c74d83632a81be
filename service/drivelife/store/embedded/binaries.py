"""Finds PostgreSQL's server programs on the machine, or installs them from conda-forge."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from drivelife.errors import DatabaseUnavailableError
from drivelife.process.home import data_folder, home, is_root
from drivelife.store.embedded.locks import locked

OLDEST_MAJOR = 15
INSTALLED_MAJOR = 17
BINARIES_VARIABLE = "DRIVELIFE_POSTGRES_BIN"

_SYSTEM_FOLDERS = (
    "usr/lib/postgresql/*/bin",  # Debian, Ubuntu
    "usr/pgsql-*/bin",  # Red Hat
    "opt/homebrew/opt/postgresql@*/bin",
    "usr/local/opt/postgresql@*/bin",
)


def find_binaries(major: int | None) -> Path:
    """Return the folder of `postgres` and `initdb`: of this major version, or else the newest."""
    stated = os.environ.get(BINARIES_VARIABLE)
    if stated == "conda-forge":
        return _installed(major or INSTALLED_MAJOR)
    folders = [Path(stated).absolute()] if stated else _system_folders()
    usable = {
        version: folder
        for folder in folders
        if (version := _major_of(folder)) >= OLDEST_MAJOR and major in (None, version)
    }
    if usable:
        return usable[max(usable)]
    if stated:
        wanted = major or f"{OLDEST_MAJOR} or later"
        raise DatabaseUnavailableError(
            f"{BINARIES_VARIABLE} names {stated}, which holds no server of PostgreSQL {wanted}."
        )
    return _installed(major or INSTALLED_MAJOR)


def _system_folders() -> Iterator[Path]:
    if on_path := shutil.which("postgres"):
        folder = Path(on_path).resolve().parent
        # Root runs the server as another user, who cannot enter root's own folders.
        if not is_root() or all(parent.stat().st_mode & 0o001 for parent in folder.parents):
            yield folder
    for pattern in _SYSTEM_FOLDERS:
        yield from Path("/").glob(pattern)


def _major_of(folder: Path) -> int:
    """Return the major version of the server in a folder, or 0 if there is none."""
    if not all(os.access(folder / program, os.X_OK) for program in ("postgres", "initdb")):
        return 0
    # A packaged server's folder names its version, which saves every command a process.
    found = re.search(r"(?:postgresql[/@]|pgsql-)(\d+)/bin$", str(folder))
    if not found:
        answer = subprocess.run([folder / "postgres", "--version"], capture_output=True, text=True)
        found = re.search(r"\(PostgreSQL\) (\d+)", answer.stdout)
    return int(found[1]) if found else 0


def _installed(major: int) -> Path:
    """Return our own copy of the server, which all of this user's homes share."""
    folder = data_folder("drivelife-postgresql")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:  # a service account may have no folder of its own
        folder = home() / "postgresql"
        folder.mkdir(parents=True, exist_ok=True)
    prefix = folder / str(major)
    complete = prefix / ".complete"
    if not complete.exists():
        with locked(folder / "install.lock") as lock:
            if not complete.exists():
                folder.chmod(0o755)
                _download(major, prefix, lock)
                complete.touch()
    return prefix / "bin"


def _download(major: int, prefix: Path, lock: int) -> None:
    """Install in a process of its own, so that Ctrl-C ends it and our umask stays as it is."""
    print(f"Installing PostgreSQL {major} from conda-forge into {prefix}.", file=sys.stderr)
    shutil.rmtree(prefix, ignore_errors=True)
    result = subprocess.run(
        [sys.executable, "-P", "-m", "drivelife.store.embedded.download", str(major), prefix],
        capture_output=True,
        text=True,
        umask=0o022,
        pass_fds=[lock],
    )
    if not (prefix / "bin" / "postgres").exists() or result.returncode:
        cause = result.stderr.strip().rpartition("\n")[2]
        raise DatabaseUnavailableError(
            f"Cannot install PostgreSQL {major} from conda-forge ({cause}): install it with the "
            "system's package manager, or set DRIVELIFE_DATABASE_URL."
        )
