"""Keeps the import paths and names of earlier releases working.

The two tables say where each went. `install` adds an import hook that serves them, so no module
has to forward to another. A released function that has been retired is at the end of this file,
as a thin call of its successor. Nothing in drivelife itself uses an old name.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from operator import attrgetter
from types import CodeType, ModuleType
from typing import Any

MOVED_MODULES = {
    "alerts.kinds": "model.alert_kinds",
    "alerts.model": "model.alerts",
    "collect.errand": "collect.periodic",
    "condition.duty": "whatif.duty",
    "condition.model": "model.condition",
    "condition.picking": "record.baseline",
    "condition.sizing": "whatif.sizing",
    "condition.whatif": "whatif.compare",
    "engineering.condition.detail": "engineering.condition.sums",
    "fleet.apply": "record.apply",
    "fleet.model": "model.fleet",
    "home": "process.home",
    "importing.verdict": "importing.analysis_text",
    "links": "text.links",
    "listening": "process.listening",
    "liveness": "process.liveness",
    "logs": "process.logs",
    "record.history": "model.history",
    "record.model": "model.entries",
    "run.child": "cli.child",
    "spreadsheet": "text.spreadsheet",
    "status.model": "model.status",
    "store.detail_codec": "store.condition_codec",
    "store.details": "store.condition_sums",
    "wording": "text.wording",
    "worker.absence": "worker.on_demand",
    "worker.details": "worker.condition_sums",
    "worker.reading": "reading.chunks",
    "worker.replay": "whatif.replay",
    "worker.span": "reading.span",
}
"""Each old module of `drivelife`, with the one that it is now."""

RENAMED: dict[str, dict[str, str]] = {}
"""For each of today's modules, the names that it has lost, with `name` or `module:name` of each
one's successor. `Class.old` is an attribute, with its new name or a function of the instance."""


def install() -> None:
    """Make the old paths and names importable."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def _key(module_name: str) -> str | None:
    return module_name.removeprefix("drivelife.") if module_name.startswith("drivelife.") else None


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        key = _key(name)
        if key in MOVED_MODULES:
            return ModuleSpec(name, _AliasLoader(f"drivelife.{MOVED_MODULES[key]}"))
        if key not in RENAMED:
            return None
        others = (finder for finder in sys.meta_path if finder is not self)
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec and spec.loader:
            spec.loader = _RenamingLoader(spec.loader, RENAMED[key])
        return spec


class _AliasLoader(Loader):
    """Makes an old path give the very module that it has become."""

    def __init__(self, new_name: str) -> None:
        self._new_name = new_name

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._new_name)

    def get_code(self, _name: str) -> CodeType:
        """Serve `python -m`, by which a running supervisor of an older release starts its roles."""
        spec: Any = find_spec(self._new_name)
        code: CodeType = spec.loader.get_code(self._new_name)
        return code


class _RenamingLoader(Loader):
    """Loads a module as usual, and then lets it answer to the names that it has lost."""

    def __init__(self, loader: Loader, renamed: dict[str, str]) -> None:
        self._loader, self._renamed = loader, renamed

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        vars(module)["__getattr__"] = partial(self._successor, module)
        for old, new in self._renamed.items():
            owner, _, attribute = old.rpartition(".")
            if owner:
                read = self._successor(module, old) if ":" in new else attrgetter(new)
                setattr(getattr(module, owner), attribute, property(read))

    def _successor(self, module: ModuleType, old: str) -> Any:
        if old not in self._renamed:
            raise AttributeError(f"module {module.__name__!r} has no attribute {old!r}")
        place, _, name = self._renamed[old].rpartition(":")
        return getattr(import_module(f"drivelife.{place}") if place else module, name)


# Retired functions
