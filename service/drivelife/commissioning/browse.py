"""Turns a server's variables into lines for the fleet file."""

import asyncio
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

from drivelife.discovery.spots import selection
from drivelife.discovery.words import read_name, role_for
from drivelife.engineering.drive import Role
from drivelife.errors import InputError
from drivelife.fleet.units import is_unit
from drivelife.model.fleet import Security
from drivelife_connectors.opcua import pki
from drivelife_connectors.opcua.contract import Source
from drivelife_connectors.opcua.probe import offered_chains, strongest
from drivelife_connectors.opcua.survey import Variable


def with_security(source: Source, stated: str | None) -> Source:
    """Return `source` with the security to browse it with.

    Unless one is stated, the strongest on offer is taken. The exception is an anonymous user at a
    server that is not trusted yet and offers `none`: then that is taken.
    """
    if stated is not None:
        if stated not in get_args(Security):
            raise InputError(f"--security must be one of {', '.join(get_args(Security))}.")
        return replace(source, security=stated)
    offers = asyncio.run(offered_chains(source))
    best, may_be_open = strongest(offers), "none" in offers and not source.username
    if best and (not may_be_open or pki.is_trusted(source, *offers[best])):
        return replace(source, security=best)
    return replace(source, security="none") if "none" in offers else source


def role_of(variable: Variable) -> Role | None:
    """Guess which signal a variable is, from its name and its unit."""
    text = re.split("[/.]", variable.path)[-1]
    name, unit = read_name(text), variable.unit if is_unit(variable.unit or "") else None
    role = role_for(name, unit) or (role_for(name._replace(quantity=None), unit) if unit else None)
    return role or ("brake" if re.search("brake|bremse", text, re.IGNORECASE) else None)


def fleet_lines(variables: Sequence[Variable]) -> Iterator[str]:
    """Yield YAML for the variables that could be signals, under the path of their parent."""
    parent = None
    for variable in filter(could_be_signal, variables):
        if (folder := variable.path.rpartition("/")[0]) != parent:
            yield f"\n# {folder or 'Objects'}"
            parent = folder
        if not variable.members:
            yield _line(variable)
        for member in filter(could_be_signal, variable.members):
            yield _line(replace(member, path=f"{variable.path}.{member.path}"), member.path)


def could_be_signal(variable: Variable) -> bool:
    """Whether a variable holds numbers, or may do so once it can be read."""
    holds_numbers = variable.value is not None or variable.length is not None
    return holds_numbers or bool(variable.problem or variable.members)


def _line(variable: Variable, member: str | None = None) -> str:
    role = role_of(variable)
    keys, todo = f"node: {json.dumps(variable.node, ensure_ascii=False)}", []
    for key, part in selection(member).items():
        keys += f", {key}: {json.dumps(part, ensure_ascii=False)}"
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
