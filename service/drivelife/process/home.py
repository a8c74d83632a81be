"""The folder that holds the embedded database and the spool."""

import os
from pathlib import Path

from platformdirs import user_data_path

HOME_VARIABLE = "DRIVELIFE_HOME"


def is_root() -> bool:
    """Return whether this process runs as the superuser."""
    return hasattr(os, "geteuid") and os.geteuid() == 0


def data_folder(name: str) -> Path:
    """Return where the platform keeps this user's data for a program."""
    return Path("/var/lib", name) if is_root() else user_data_path(name, appauthor=False)


def home() -> Path:
    """Return DRIVELIFE_HOME as an absolute path, or the default. It may not exist yet."""
    stated = os.environ.get(HOME_VARIABLE)
    return Path(stated).expanduser().absolute() if stated else data_folder("drivelife")
