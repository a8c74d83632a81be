"""The log of the commands that run until stopped."""

import re
import subprocess
import sys

import pytest

from drivelife.errors import InputError
from drivelife.process.logs import configure_logging

SCRIPT = """
import logging
from drivelife.process.logs import configure_logging

configure_logging()
logging.getLogger("drivelife.worker").info("Drive %s is done.", "a\\nERROR forged")
logging.getLogger("drivelife.worker").debug("detail")
import drivelife.alerts.channel
logging.getLogger("apprise").warning("json://user:secret@host failed")
"""


def test_an_entry_is_one_line_in_utc_and_libraries_quote_no_address():
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert re.fullmatch(r"[\d-]+T[\d:]+Z INFO Drive a ERROR forged is done\.\n", result.stderr)


def test_an_unknown_level_is_refused(monkeypatch):
    monkeypatch.setenv("DRIVELIFE_LOG_LEVEL", "loud")
    with pytest.raises(InputError, match="debug, info, warning, error"):
        configure_logging()
