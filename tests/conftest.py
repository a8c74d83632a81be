"""Fixtures for every test. No test sees the user's own home folder or database."""

import gc
import os
import signal
from itertools import groupby, zip_longest

import pytest
from hypothesis import HealthCheck, settings

from tests.support.commands import run_cli
from tests.support.databases import running_server
from tests.support.needs import REPOSITORY, need

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("repeatable")

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the tests' processes, as in `cli.main`

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "database_server" in item.fixturenames:
            item.add_marker(pytest.mark.database)
    items[:] = _with_slow_files_early(items)


def _with_slow_files_early(items):
    """Alternate files of slow tests, which mostly wait, with others, which keep the cores busy."""
    files = [list(group) for _, group in groupby(items, lambda item: item.path)]
    slow, quick = [], []
    for file in files:
        (slow if any(item.get_closest_marker("slow") for item in file) else quick).append(file)
    turns = zip_longest(slow, quick[::2], quick[1::2], fillvalue=[])
    return [item for turn in turns for file in turn for item in file]


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks all modules and tests again


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"No test may skip in CI: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _away_from_real_data(tmp_path_factory):
    """Cover the fixtures that outlive a test, as `home` covers each test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DRIVELIFE_HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("DRIVELIFE_DATABASE_URL", raising=False)
        yield


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """This test's DRIVELIFE_HOME, which does not exist yet."""
    folder = tmp_path / "home"
    monkeypatch.setenv("DRIVELIFE_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def database_server(tmp_path_factory):
    """The run's one server. `with database_server.database() as database:` makes a fresh one."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent
    with running_server(folder / "server") as server, server.with_template():
        yield server


@pytest.fixture
def database(database_server, monkeypatch):
    """A fresh, migrated database, which commands and child processes use too."""
    with database_server.database() as fresh:
        monkeypatch.setenv("DRIVELIFE_DATABASE_URL", fresh.url)
        yield fresh


@pytest.fixture
def connection(database):
    with database.connect() as conn:
        yield conn


@pytest.fixture
def cli():
    """`cli("status", "--json")` returns `.code`, `.stdout`, `.stderr` and `.json`."""
    return run_cli


@pytest.fixture(scope="session")
def shared():
    """The folder of reference recordings and catalogues beside the checkout."""
    return need(REPOSITORY.parent / "shared", "needs the reference data in ../shared")
