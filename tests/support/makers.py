"""Drives for tests of the fleet file and the makers' rules, written as users write them."""

import yaml

from drivelife.fleet.layers import nested, overlay
from drivelife.fleet.model import Plant
from drivelife.fleet.resolve import resolve_drive

BALL = {"type": "ball", "dynamic_rating": "10 kN", "static_rating": "20 kN", "lead": "5 mm"}
SIGNALS = {"force": {"unit": "N"}, "speed": {"unit": "rpm"}}


def stated(keys=""):
    """Return a ball screw drive with the YAML `keys`, which may be dotted, laid over it."""
    changes = nested(yaml.safe_load(f"{{{keys}}}"))
    return overlay({"screw": BALL, "signals": SIGNALS}, changes)


def drive(keys=""):
    """Return `stated(keys)` resolved."""
    return resolve_drive("axis", stated(keys), Plant())
