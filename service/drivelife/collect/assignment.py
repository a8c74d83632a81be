"""The controllers that a collector reads, and the copy from which it starts without a database."""

import logging
import os
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from drivelife.fleet.model import Controller
from drivelife.home import home
from drivelife_connectors.opcua.contract import Item, SignalKey

log = logging.getLogger(__name__)

_FILE = "controllers.json"


@dataclass(frozen=True)
class Job:
    """A controller and its nodes. Secrets are still `${NAME}`."""

    controller: Controller
    items: tuple[Item, ...]


@dataclass(frozen=True)
class Assignment:
    """What to read from now on. The rest says where newly assigned controllers carry on."""

    jobs: dict[str, Job]
    checkpoints: dict[str, bytes] = field(default_factory=dict)
    resume_us: dict[SignalKey, int] = field(default_factory=dict)


_JOBS = TypeAdapter(dict[str, Job])


def spool_root() -> Path:
    """Return the folder that holds one spool for each collector of this home."""
    return home() / "spool"


def remember(folder: Path, jobs: dict[str, Job]) -> None:
    """Keep the jobs in a spool's folder. A full disk leaves the previous ones there."""
    draft = folder / f"{_FILE}.new"
    try:
        with draft.open("wb") as file:
            file.write(_JOBS.dump_json(jobs))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(folder / _FILE)
    except OSError as error:
        log.warning("Cannot keep a copy of the fleet in %s: %s.", folder, error.strerror)


def recall(folder: Path) -> dict[str, Job]:
    """Return the jobs last kept in a spool's folder, or none if they cannot be read."""
    try:
        return _JOBS.validate_json((folder / _FILE).read_bytes())
    except (OSError, ValidationError):
        return {}


def can_start_without_database() -> bool:
    """Return whether a collector of this home has left controllers to carry on with."""
    return any(recall(file.parent) for file in spool_root().glob(f"*/{_FILE}"))
