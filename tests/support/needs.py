"""What tests need beyond Python. Without it a test skips and says so; in CI it fails."""

import os
import shutil
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]


def need(thing, reason):
    """Return `thing`, or end the test if it is false or a path that does not exist."""
    if thing.exists() if isinstance(thing, Path) else thing:
        return thing
    pytest.skip(reason)


def need_program(name):
    """Return the path of a program on PATH."""
    return need(shutil.which(name), f"needs {name} on PATH")


def need_node_modules(package="node-opcua"):
    """Return the node_modules folder that holds an npm package. Node.js is then on PATH."""
    need_program("node")
    reason = f"needs {package} in the folder that DRIVELIFE_TEST_NODE_MODULES names"
    folder = Path(need(os.environ.get("DRIVELIFE_TEST_NODE_MODULES"), reason))
    need(folder / package, reason)
    return folder
