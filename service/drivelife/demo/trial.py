"""`drivelife simulate`: a server to try the product on, and a fleet file that goes with it."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from drivelife.demo.fleet import as_text, plant_settings, replay_settings
from drivelife.errors import InputError
from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings.columns import column_names, read_columns
from drivelife_connectors.recordings.options import ReadOptions
from drivelife_connectors.samples import Times, Values
from drivelife_connectors.simulator.feeds import Feed, Replay, RunningMachines, Variable
from drivelife_connectors.simulator.plant import MACHINES
from drivelife_connectors.simulator.server import endpoint_of, serving

log = logging.getLogger(__name__)


def serve_machines(host: str, port: int) -> None:
    """Serve the simulated machines until interrupted."""
    settings = plant_settings(MACHINES, endpoint_of(host, port))
    comment = "Simulated machines. Save this as fleet.yaml, and start `drivelife run fleet.yaml`."
    _serve(RunningMachines(MACHINES), host, port, as_text(settings, comment))


def serve_recording(
    path: Path, wanted: Sequence[str], options: ReadOptions, host: str, port: int
) -> None:
    """Play the wanted columns of a recording, or else all that hold numbers, until interrupted."""
    columns = read_columns(path, wanted, options) if wanted else _numeric_columns(path, options)
    tracks = {
        Variable("recording", name): (times_us, values)
        for name, (times_us, values) in columns.items()
        if np.isfinite(values).any()
    }
    if not tracks:
        raise InputError(f"{path} holds no numbers to play.")
    feed = Replay(tracks)
    settings = replay_settings(feed, endpoint_of(host, port))
    comment = "Fill in the capitals. Keep one force, torque or current, and one signal of motion."
    _serve(feed, host, port, as_text(settings, comment))


def _numeric_columns(path: Path, options: ReadOptions) -> dict[str, tuple[Times, Values]]:
    names = column_names(path, options)
    with suppress(BadInputError):
        return read_columns(path, names, options)
    columns: dict[str, tuple[Times, Values]] = {}
    refusal = None
    for name in names:
        try:
            columns |= read_columns(path, [name], options)
        except BadInputError as error:
            refusal = error
    if refusal and not columns:
        raise refusal
    return columns


def _serve(feed: Feed, host: str, port: int, fleet_text: str) -> None:
    with serving(feed, host, port) as ended:
        print(fleet_text, end="", flush=True)
        log.info("Serving at %s, without security. Ctrl-C stops.", endpoint_of(host, port))
        ended.result()
