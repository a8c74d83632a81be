"""The controllers that a collector reads, and the copy from which it starts without a database."""

import logging
import os
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from drivelife.model.fleet import Controller
from drivelife.process.home import home
from drivelife_connectors.opcua.contract import Item, SignalKey

log = logging.getLogger(__name__)

_FILE = "controllers.json"


@dataclass(frozen=True)
class ControllerSubscription:
    """A controller and its nodes. Secrets are still `${NAME}`."""

    controller: Controller
    items: tuple[Item, ...]
    sealed: str | None = None
    """The password, still encrypted, if it was typed in the browser."""


@dataclass(frozen=True)
class Assignment:
    """The controllers to read from now on.

    `checkpoints` and `resume_us` say where newly assigned controllers carry on.
    """

    subscriptions: dict[str, ControllerSubscription]
    checkpoints: dict[str, bytes] = field(default_factory=dict)
    resume_us: dict[SignalKey, int] = field(default_factory=dict)


_SUBSCRIPTIONS = TypeAdapter(dict[str, ControllerSubscription])


def spool_root() -> Path:
    """Return the folder that holds one spool for each collector of this home."""
    return home() / "spool"


def remember(folder: Path, subscriptions: dict[str, ControllerSubscription]) -> None:
    """Keep the subscriptions in a spool's folder. A full disk leaves the previous ones there."""
    draft = folder / f"{_FILE}.new"
    try:
        with draft.open("wb") as file:
            file.write(_SUBSCRIPTIONS.dump_json(subscriptions))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(folder / _FILE)
    except OSError as error:
        log.warning("Cannot keep a copy of the fleet in %s: %s.", folder, error.strerror)


def recall(folder: Path) -> dict[str, ControllerSubscription]:
    """Return the subscriptions last kept in a spool's folder, or none if they cannot be read."""
    try:
        return _SUBSCRIPTIONS.validate_json((folder / _FILE).read_bytes())
    except (OSError, ValidationError):
        return {}


def can_start_without_database() -> bool:
    """Return whether any spool of this home holds a saved list of controllers."""
    return any(recall(file.parent) for file in spool_root().glob(f"*/{_FILE}"))
