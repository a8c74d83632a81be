"""Condition monitoring for screw drives."""

from drivelife import compat

compat.install()
