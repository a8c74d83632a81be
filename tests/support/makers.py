"""Drives for tests of the fleet file and the makers' rules, written as users write them."""

import numpy as np
import yaml

from drivelife.fleet.layers import nested, overlay
from drivelife.fleet.resolve import resolve_drive
from drivelife.model.fleet import Plant

START = "2026-01-05T08:00:00Z"
BALL = {"type": "ball", "dynamic_rating": "10 kN", "static_rating": "20 kN", "lead": "5 mm"}
SIGNALS = {"force": {"unit": "N"}, "speed": {"unit": "rpm"}}


def stated(keys=""):
    """Return a ball screw drive with the YAML `keys`, which may be dotted, laid over it."""
    changes = nested(yaml.safe_load(f"{{{keys}}}"))
    return overlay({"screw": BALL, "signals": SIGNALS}, changes)


def drive(keys=""):
    """Return `stated(keys)` resolved."""
    return resolve_drive("axis", stated(keys), Plant())


class Bench:
    """Takes drives and their recordings through `apply` and `import`."""

    def __init__(self, cli, folder):
        self._cli, self._folder = cli, folder

    def run(self, *arguments):
        result = self._cli(*arguments)
        assert result.code == 0, result.stderr
        return result

    def apply(self, *options, **drives):
        """Apply a fleet with a drive for each id and its `stated` keys."""
        path = self._folder / "fleet.yaml"
        fleet = {"drives": {name: stated(keys) for name, keys in drives.items()}}
        path.write_text(yaml.safe_dump(fleet), encoding="utf-8")
        self.run("apply", path, *options)

    def record(self, name, *, start=START, period="1s", **columns):
        """Import columns named after their signals. A single number holds throughout."""
        path = self._folder / f"{name}.csv"
        rows = np.column_stack(np.broadcast_arrays(*columns.values()))
        np.savetxt(path, rows, "%.12g", ",", header=",".join(columns), comments="")
        self.run("import", name, path, "--start", start, "--period", period)

    def json(self, command, name, *options):
        return self.run(command, name, *options, "--json").json
