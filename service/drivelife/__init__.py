"""Condition monitoring for screw drives. Only the names in `__all__` are offered to programs.

Each is loaded when it is first used, so that importing this package, as every command does, is
quick. See docs/python.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from drivelife import compat

if TYPE_CHECKING:
    from drivelife.api.client import Client, connect
    from drivelife.api.recordings import analyse
    from drivelife.engineering.life import equivalent_load_n, rating_life_rev
    from drivelife.errors import (
        ConflictError,
        DatabaseUnavailableError,
        DrivelifeError,
        InputError,
        NotFoundError,
    )
    from drivelife.importing.analysis import Analysis

__all__ = [
    "Analysis",
    "Client",
    "ConflictError",
    "DatabaseUnavailableError",
    "DrivelifeError",
    "InputError",
    "NotFoundError",
    "analyse",
    "connect",
    "equivalent_load_n",
    "rating_life_rev",
]

_MODULES = {
    **{name: "errors" for name in __all__ if name.endswith("Error")},
    "Analysis": "importing.analysis",
    "Client": "api.client",
    "analyse": "api.recordings",
    "connect": "api.client",
    "equivalent_load_n": "engineering.life",
    "rating_life_rev": "engineering.life",
}

compat.install()

if not TYPE_CHECKING:  # a type checker would take any name for one that exists

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
