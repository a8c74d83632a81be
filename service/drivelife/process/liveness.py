"""A sign of life from the roles that serve no HTTP, for a container's health check."""

import os
from contextlib import suppress
from pathlib import Path

LIVENESS_VARIABLE = "DRIVELIFE_LIVENESS_FILE"


def show_alive() -> None:
    """Touch the file that DRIVELIFE_LIVENESS_FILE names, if any. Call it on each turn of a loop."""
    if path := os.environ.get(LIVENESS_VARIABLE):
        with suppress(OSError):  # the probe will report it
            Path(path).touch()
