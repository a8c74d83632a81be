"""`start.py`, as far as it goes without installing anything. CI runs the rest."""

import subprocess
import sys

import pytest

from tests.support.needs import REPOSITORY


@pytest.mark.parametrize(("arguments", "code"), [([], 2), (["dmeo"], 2), (["--help"], 0)])
def test_without_an_action_it_lists_them_using_the_standard_library_alone(arguments, code):
    command = [sys.executable, "-S", REPOSITORY / "start.py", *arguments]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == code
    assert "start.py demo" in result.stdout + result.stderr
