"""Turns a server's variables into lines for the fleet file."""

import asyncio
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

from drivelife.engineering.drive import Role
from drivelife.errors import InputError
from drivelife.fleet.units import first_conversion
from drivelife.model.fleet import Security
from drivelife_connectors.opcua import pki
from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.probe import security_offers
from drivelife_connectors.opcua.survey import Variable

_ROLE_BY_UNIT: dict[str, Role] = {
    "N": "force",
    "Nm": "torque",
    "A": "current",
    "rpm": "speed",
    "mm/s": "velocity",
    "mm": "position",
    "rev": "position",
    "°C": "temperature",
}
_ROLE_BY_NAME: dict[str, Role] = {
    "force|kraft": "force",
    "torque|moment": "torque",
    "current|strom": "current",
    "velo|geschw": "velocity",
    "speed|rpm|drehzahl": "speed",
    "pos": "position",
    "temp": "temperature",
    "brake|bremse": "brake",
}


def with_security(source: Source, stated: str | None) -> Source:
    """Return `source` with the security to browse it with.

    Unless one is stated, the strongest on offer is taken. The exception is an anonymous user at a
    server that is not trusted yet and offers `none`: then that is taken.
    """
    if stated is not None:
        if stated not in get_args(Security):
            raise InputError(f"--security must be one of {', '.join(get_args(Security))}.")
        return replace(source, security=stated)
    offers = asyncio.run(security_offers(source))
    secure = [(name, certificate) for name, certificate in offers.items() if certificate]
    may_be_open = "none" in offers and not source.username
    if secure and (not may_be_open or pki.is_trusted(source, secure[-1][1])):
        return replace(source, security=secure[-1][0])
    return replace(source, security="none") if may_be_open else source


def role_of(variable: Variable) -> Role | None:
    """Guess which signal a variable is: from its unit, else from its name."""
    name = variable.path.rpartition("/")[2].lower()
    if re.search("scale_?pos", name):
        return "scale_position"
    if variable.unit and (found := first_conversion(variable.unit, *_ROLE_BY_UNIT)):
        return _ROLE_BY_UNIT[found[0]]
    return next((role for words, role in _ROLE_BY_NAME.items() if re.search(words, name)), None)


def fleet_lines(variables: Sequence[Variable]) -> Iterator[str]:
    """Yield YAML for the variables that could be signals, under the path of their parent."""
    parent = None
    for variable in filter(could_be_signal, variables):
        if (folder := variable.path.rpartition("/")[0]) != parent:
            yield f"\n# {folder or 'Objects'}"
            parent = folder
        yield _line(variable)


def could_be_signal(variable: Variable) -> bool:
    """Whether a variable holds numbers, or may do so once it can be read."""
    return variable.value is not None or variable.length is not None or bool(variable.problem)


def _line(variable: Variable) -> str:
    role = role_of(variable)
    keys, todo = f"node: {json.dumps(variable.node, ensure_ascii=False)}", []
    if variable.unit:
        plain = re.fullmatch(r"[A-Za-z°µ][\w/*·]*", variable.unit)
        keys += (
            f", unit: {variable.unit if plain else json.dumps(variable.unit, ensure_ascii=False)}"
        )
    elif role != "brake":
        todo.append("unit")
    if variable.length is not None:
        todo += ["period", "counter"]
    value = "" if variable.value is None else f" {variable.value:.6g}"
    note = variable.problem or f"{variable.type}{value}"
    missing = f"; add {', '.join(todo)}" if todo and role else ""
    name = variable.path.rpartition("/")[2]
    return f"{role or '# signal'}: {{{keys}}}  # {name}: {note}{missing}"
