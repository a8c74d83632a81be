"""Logging for the commands that run until stopped: one line an entry, on standard error."""

import logging
import os
import time

from drivelife.errors import InputError

LEVEL_VARIABLE = "DRIVELIFE_LOG_LEVEL"
_LEVELS = ("debug", "info", "warning", "error")
_OWN_PACKAGES = ("drivelife", "drivelife_connectors", "drivelife_dashboards")
# These retry aloud and may quote addresses that hold secrets. We report their failures ourselves.
_SILENCED = ("asyncua", "psycopg")


class _LineFormatter(logging.Formatter):
    """Stamps entries in UTC, and keeps text from outside from forging a line."""

    def formatTime(self, record: logging.LogRecord, datefmt: str | None = None) -> str:
        return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))

    def formatMessage(self, record: logging.LogRecord) -> str:
        return "".join(c if c.isprintable() else " " for c in super().formatMessage(record))


def configure_logging() -> None:
    """Log our packages at DRIVELIFE_LOG_LEVEL (default: info), and libraries' warnings."""
    level = os.environ.get(LEVEL_VARIABLE, "").lower() or "info"
    if level not in _LEVELS:
        raise InputError(f"{LEVEL_VARIABLE} is {level!r}: use one of {', '.join(_LEVELS)}.")
    handler = logging.StreamHandler()
    handler.setFormatter(_LineFormatter("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    for name in _OWN_PACKAGES:
        logging.getLogger(name).setLevel(level.upper())
    for name in _SILENCED:
        logging.getLogger(name).setLevel(logging.CRITICAL)
