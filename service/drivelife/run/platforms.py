"""Checks that the operating system can run the long-running roles."""

import sys

from drivelife.errors import DrivelifeError


def require_posix() -> None:
    """Refuse a system without the file locks and signals that spool and supervisor rest on."""
    if sys.platform == "win32":
        raise DrivelifeError("This command needs Linux, macOS or WSL.")
