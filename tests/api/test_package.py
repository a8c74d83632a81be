"""What `import drivelife` offers, and what it costs."""

import doctest
import subprocess
import sys

import drivelife
from tests.support.needs import REPOSITORY

MANUAL = REPOSITORY / "docs" / "python.md"


def test_every_offered_name_loads_and_is_in_the_manual():
    assert all(callable(getattr(drivelife, name)) for name in drivelife.__all__)
    assert set(drivelife.__all__) <= set(dir(drivelife))
    assert [name for name in drivelife.__all__ if f"`{name}" not in MANUAL.read_text("utf-8")] == []
    assert not hasattr(drivelife, "analyze")


def test_help_loads_no_heavy_library():
    script = (
        "import atexit, sys; from drivelife.cli.main import main;"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main(['--help'])"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "drivelife.cli.commands.status" in loaded.split()
    assert {"numpy", "pandas", "psycopg", "pydantic", "pint", "rich"} & set(loaded.split()) == set()


def test_the_manuals_examples_give_what_it_shows(database, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")
    assert results.attempted > 20
    assert results.failed == 0
