"""Fleet files for what the simulator serves."""

from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import yaml

from drivelife_connectors.simulator.feeds import TICK_US, Feed, Variable, variables_of
from drivelife_connectors.simulator.machine import Machine

Settings = dict[str, Any]


def plant_settings(machines: Sequence[Machine], endpoint: str) -> Settings:
    """Return a fleet of simulated machines, with a controller for each machine."""
    described = yaml.safe_load((files("drivelife.demo") / "drives.yaml").read_text("utf-8"))
    drives = {machine.id: _drive(machine, described[machine.id]) for machine in machines}
    names = [drive["controller"] for drive in drives.values()]
    return {"controllers": {name: _controller(endpoint) for name in names}, "drives": drives}


def replay_settings(feed: Feed, endpoint: str) -> Settings:
    """Return a fleet for a replayed recording, with placeholders for the user to fill in."""
    signals = {f"ROLE of {variable.name}": _signal(variable) for variable in feed.variables}
    screw = {"type": "ball", "lead": "LEAD", "dynamic_rating": "C", "static_rating": "C0"}
    return {
        "controllers": {"replay": _controller(endpoint, feed.interval_us)},
        "drives": {"replay": {"controller": "replay", "screw": screw, "signals": signals}},
    }


def as_text(settings: Settings, comment: str) -> str:
    """Return a fleet file that starts with a comment."""
    text = yaml.safe_dump(
        settings, sort_keys=False, default_flow_style=None, allow_unicode=True, width=200
    )
    return f"# {comment}\n{text}"


def _controller(endpoint: str, interval_us: int = TICK_US) -> Settings:
    return {"endpoint": endpoint, "security": "none", "sampling": f"{interval_us / 1000:g} ms"}


def _signal(variable: Variable) -> Settings:
    return {"node": variable.node, "unit": variable.unit or "UNIT"}


def _drive(machine: Machine, described: Settings) -> Settings:
    drive: Settings = described | {
        "name": f"{described['name']} (simulated)",
        "controller": machine.id.rpartition("-")[0],
        "screw": described["screw"] | {"lead": f"{machine.lead_mm:g} mm"},
        "signals": {variable.name: _signal(variable) for variable in variables_of(machine)},
    }
    if "position" in machine.sensors:  # the position jumps if the simulator is held up
        drive["signals"]["position"]["max_velocity"] = "400 mm/s"
    if "force" not in machine.sensors:
        drive["drivetrain"] = {
            "ratio": machine.ratio,
            "efficiency": machine.efficiency,
            "inertia": f"{machine.inertia_kg_m2:g} kg*m^2",
        }
    if "current" in machine.sensors:
        drive["drivetrain"]["torque_constant"] = f"{machine.torque_constant_nm_per_a:g} N*m/A"
    return drive
