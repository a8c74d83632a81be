"""The import paths and names of earlier releases keep working."""

import importlib
import pickle
import subprocess
import sys

import pytest

from drivelife.compat import MOVED_MODULES, RENAMED
from tests.support.makers import drive


def module(name):
    return importlib.import_module(f"drivelife.{name}")


def test_no_released_name_is_broken(shared):
    check = subprocess.run(
        [sys.executable, shared / "released" / "check"], capture_output=True, text=True
    )
    assert check.stdout.strip() == "0 released names no longer work"


@pytest.mark.parametrize(("old", "new"), MOVED_MODULES.items())
def test_an_old_path_gives_the_very_module_that_it_became(old, new):
    assert module(old) is module(new)
    assert module(new).__spec__.name == f"drivelife.{new}"


@pytest.mark.parametrize("name", RENAMED)
def test_a_lost_name_is_served_by_the_table_alone(name):
    for old, new in RENAMED[name].items():
        owner, _, attribute = old.rpartition(".")
        if owner:
            kind = getattr(module(name), owner)
            assert isinstance(getattr(kind, attribute), property)
            assert callable(new) or new in kind.__annotations__
        else:
            assert old not in vars(module(name))
            assert getattr(module(name), old) is not None
    assert not hasattr(module(name), "never_there")


def test_retired_names_give_what_they_gave():
    from drivelife.engineering.condition.detail import Detail, Hour
    from drivelife.store.details import Period
    from drivelife.wording import EVENT_NAMES

    from drivelife.engineering.accuracy import CLASSES
    from drivelife.engineering.limits import UNITS

    assert CLASSES == ("G1", "G3", "G5", "G9")
    assert (UNITS["power"], EVENT_NAMES["peak_force"]) == ("W", "Peak force exceeded")
    assert Hour(0, 1, 2, detail=(sums := Detail())).detail is sums
    assert Period(0, 0, 1, 2, detail=sums).sums is sums
    assert drive("screw.model: PWG09x0.75").screw.is_pwg
    assert not drive().screw.is_pwg
    assert pickle.loads(b"cdrivelife.worker.span\nSpan\n(I1\nI2\nI3\ntR.").final_us == 3


@pytest.mark.parametrize(
    "script",
    [
        "import drivelife.fleet.apply; drivelife.fleet.apply.apply_fleet",
        "from drivelife import wording; wording.EVENT_NAMES",
        "from drivelife.store import details; details.total",
    ],
)
def test_an_old_name_works_as_a_programs_first_import(script):
    subprocess.run([sys.executable, "-W", "error", "-c", script], check=True)


def test_an_older_supervisor_can_still_start_its_roles():
    command = [sys.executable, "-m", "drivelife.run.child", "--version"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdout.read().startswith(b"drivelife ")
