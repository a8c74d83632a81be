"""`drivelife demo`: the simulated plant, in a home and a database of its own."""

import os
import shlex
import socket
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from drivelife.demo import past
from drivelife.demo.fleet import as_text
from drivelife.demo.story import SILENT, SUMMARY, Story
from drivelife.errors import DrivelifeError, InputError
from drivelife.fleet.file import read_fleet
from drivelife.process.home import HOME_VARIABLE, home
from drivelife.process.listening import listen
from drivelife.process.logs import LEVEL_VARIABLE
from drivelife.record.apply import apply_fleet
from drivelife.run.service import run_service
from drivelife.store.database import URL_VARIABLE, open_database
from drivelife.store.embedded.listening import Listening
from drivelife.store.embedded.locks import is_held, locked
from drivelife.store.fleet import load_fleet
from drivelife.store.queries import Connection
from drivelife.worker.on_demand import compute_all
from drivelife_connectors.simulator.feeds import RunningMachines
from drivelife_connectors.simulator.server import endpoint_of, serving

DEMO_VARIABLE = "DRIVELIFE_DEMO"
_LOOPBACK = "127.0.0.1"


def run_demo(host: str, port: int, database_url: str | None) -> None:
    """Prepare the plant's history, then run it live through the service until interrupted."""
    listen(host, port).close()
    folder = home() / "demo"
    print("This is a simulated plant: none of its data is real.", flush=True)
    with ExitStack() as stack:
        database = stack.enter_context(open_database(folder, database_url))
        stack.enter_context(_only_demo_in(folder))
        # A port that is taken but does not listen is a controller that is switched off.
        dead_port = stack.enter_context(_reserved_port())
        with database.connect() as connection:
            _refuse_real_fleet(connection)
            story = past.story_so_far(connection, _now_us())
            running = [machine for machine in story.machines if machine.id != SILENT.id]
            with _reserved_port() as live_port:
                pass
            simulator = stack.enter_context(serving(RunningMachines(running), _LOOPBACK, live_port))
            _prepare(connection, story, folder / "fleet.yaml", live_port, dead_port)
        settings = {
            HOME_VARIABLE: str(folder),
            URL_VARIABLE: database_url or "",
            DEMO_VARIABLE: "1",
        }
        run_service(
            host,
            port,
            environment={LEVEL_VARIABLE: "warning", **os.environ, **settings},
            on_ready=partial(_announce, folder, database_url),
            meanwhile=partial(_check, simulator),
        )


def _prepare(
    connection: Connection, story: Story, file: Path, live_port: int, dead_port: int
) -> None:
    settings = story.settings(endpoint_of(_LOOPBACK, live_port), endpoint_of(_LOOPBACK, dead_port))
    file.write_text(as_text(settings, "The demo's fleet. Each start writes it anew."), "utf-8")
    fleet = read_fleet(file)
    apply_fleet(connection, fleet, by=past.AUTHOR, correct=True, force=True)
    print("Simulating and computing its history ...", flush=True)
    past.write_history(connection, story, _now_us())
    compute_all(connection, list(fleet.drives))
    past.write_record(connection, story)


def _refuse_real_fleet(connection: Connection) -> None:
    fleet = load_fleet(connection)
    if fleet and not any(drive.name.endswith("(simulated)") for drive in fleet.drives.values()):
        raise InputError("That database holds a real fleet: give the demo one of its own.")


@contextmanager
def _only_demo_in(folder: Path) -> Iterator[None]:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    lock = folder / "demo.lock"
    if is_held(lock):
        raise DrivelifeError(f"A demo is already running in {folder}: stop that one first.")
    with locked(lock):
        yield


@contextmanager
def _reserved_port() -> Iterator[int]:
    with socket.socket() as reserved:
        reserved.bind((_LOOPBACK, 0))
        yield reserved.getsockname()[1]


def _now_us() -> int:
    return time.time_ns() // 1000


def _check(simulator: Future[None]) -> None:
    if simulator.done():
        simulator.result()


def _announce(folder: Path, database_url: str | None, url: str) -> None:
    print(f"\n{SUMMARY}\n")
    if not database_url:
        print(f"Commands see it too: {HOME_VARIABLE}={shlex.quote(str(folder))} drivelife status")
        if Listening.from_environment():
            print("To show it in Grafana: drivelife grafana push --demo --url URL")
    print(f"The simulated fleet is at {url} (Ctrl-C stops).", flush=True)
