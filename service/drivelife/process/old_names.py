"""The import hook that serves old paths and names. `drivelife.compat` has the table of them.

Its classes follow the protocols of `importlib.abc` without importing that, which is slow.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from operator import attrgetter
from types import CodeType, ModuleType
from typing import Any, cast

Successors = Mapping[str, str | Callable[..., object]]
"""By a module's old name: `name` in the same module, `module:name`, or a function that stands in.

A function stands in for an old function, and gives the value of an old CONSTANT. The key
`Class.old` is an attribute, with its new name or a function of the instance.
"""


def install(moved: Mapping[str, str], renamed: Mapping[str, Successors]) -> None:
    """Serve old module paths, and the names that today's modules have lost."""
    finder = _Finder(
        {_absolute(old): _absolute(new) for old, new in moved.items()},
        {_absolute(module): successors for module, successors in renamed.items()},
    )
    sys.meta_path[:] = [finder, *(one for one in sys.meta_path if not isinstance(one, _Finder))]


def _absolute(module: str) -> str:
    return f"drivelife.{module}"


class _Finder:
    def __init__(self, moved: Mapping[str, str], renamed: Mapping[str, Successors]) -> None:
        self.moved, self.renamed = moved, renamed

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in self.moved:
            return ModuleSpec(name, cast("Any", _AliasLoader(self.moved[name])))
        if name not in self.renamed:
            return None
        others = (one for one in sys.meta_path if not isinstance(one, _Finder))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec and spec.loader:
            spec.loader = cast("Any", _RenamingLoader(spec.loader, self.renamed[name]))
        return spec


class _AliasLoader:
    """Makes an old path give the very module that it has become."""

    def __init__(self, new_name: str) -> None:
        self._new_name = new_name

    def create_module(self, _spec: ModuleSpec) -> None:
        """Leave it to Python to make the empty module that `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._new_name)

    def get_code(self, _name: str) -> CodeType:
        """Serve `python -m`, by which a running supervisor of an older release starts its roles."""
        spec: Any = find_spec(self._new_name)
        code: CodeType = spec.loader.get_code(self._new_name)
        return code


class _RenamingLoader:
    """Loads a module as usual, and then lets it answer to the names that it has lost."""

    def __init__(self, loader: Any, successors: Successors) -> None:
        self._loader, self._successors = loader, successors

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        _add_old_names(module, self._successors)


def _add_old_names(module: ModuleType, successors: Successors) -> None:
    vars(module)["__getattr__"] = partial(_successor, module, successors)
    for old, new in successors.items():
        owner, _, attribute = old.rpartition(".")
        if owner and isinstance(new, str):
            _rename_field(getattr(module, owner), attribute, new)
        elif owner and callable(new):
            setattr(getattr(module, owner), attribute, property(new))


def _rename_field(kind: Any, old: str, new: str) -> None:
    """Let a dataclass's field be read, and be given to its constructor, by its old name too."""
    construct = kind.__init__

    @wraps(construct)
    def with_old_keyword(*arguments: Any, **keywords: Any) -> None:
        if old in keywords:
            keywords[new] = keywords.pop(old)
        construct(*arguments, **keywords)

    kind.__init__ = with_old_keyword
    setattr(kind, old, property(attrgetter(new)))


def _successor(module: ModuleType, successors: Successors, old: str) -> object:
    if (new := successors.get(old)) is None:
        raise AttributeError(f"module {module.__name__!r} has no attribute {old!r}")
    if callable(new):
        return new() if old.isupper() else new
    place, _, name = new.rpartition(":")
    return getattr(import_module(_absolute(place)) if place else module, name)
