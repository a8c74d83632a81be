"""Decodes structures (OPC UA Part 6, 5.2.6), and picks a member or an element out of a value."""

import dataclasses
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import unpack_uatype

from drivelife_connectors.opcua.errors import clean
from drivelife_connectors.opcua.values import DTYPES, STRUCTURE, Lacking, Sample, status_fault

_NUMBERS = {
    type_id: struct.Struct(f"<{code}") for type_id, code in zip(DTYPES, "BbBhHiIqQfd", strict=True)
}
_VARIANT = ua.VariantType.Variant.value
_STEP = re.compile(r"\[(\d+)\]|([^.\[\]]+)")
_MOST_NAMED = 12
_LONGEST_LISTED = 64


class Field(NamedTuple):
    """A structure's field, of a built-in type or of another structure."""

    name: str
    kind: "int | Layout"
    rank: int = 0
    """The number of an array's dimensions."""
    optional: bool = False


@dataclass(frozen=True, eq=False)
class Layout:
    """How a structure is encoded."""

    fields: tuple[Field, ...]
    is_union: bool = False


class Typed(NamedTuple):
    """A value and its built-in type. A structure is a dict of these, by field."""

    value: Any
    type_id: int


class MisfitError(Exception):
    """A structure is not encoded as its layout says, or has none."""


class Part:
    """A member, an element, or both: the index is of the node's array, else of the member's."""

    def __init__(self, member: str | None, index: int | None) -> None:
        self._steps = [name or int(number) for number, name in _STEP.findall(member or "")]
        self._index = [] if index is None else [index]
        self.has_member = bool(member)
        self.layout: Layout | None = None
        self.unread = self.has_member
        """Whether the server must be asked for the layout."""
        self.failed = False
        """Whether a value did not fit the layout."""

    def pick(self, sample: Sample) -> Sample:
        """Return the part of a sample, with the sample's times and status."""
        if status_fault(sample):
            return sample
        try:
            found = opened(sample, self.layout) if self.has_member else Typed(*sample[:2])
        except MisfitError as error:
            self.unread = self.failed = True
            return sample._replace(value=Lacking(str(error)))
        is_array = isinstance(found.value, list | np.ndarray)
        for step in [*self._index, *self._steps] if is_array else [*self._steps, *self._index]:
            found = _element(found, step) if isinstance(step, int) else _member(found, step)
            if isinstance(found.value, Lacking):
                break
        return sample._replace(value=found.value, type_id=found.type_id)


def opened(sample: Sample, layout: Layout | None) -> Typed:
    """Return a sample's value, with any structure in it decoded."""
    return Typed(_open(sample.value, layout), sample.type_id)


def leaves(typed: Typed, path: str = "") -> Iterator[tuple[str, Typed]]:
    """Yield what a structure holds, by paths such as `Axes[2].Torque`."""
    if isinstance(typed.value, dict):
        for name, inner in typed.value.items():
            yield from leaves(inner, f"{path}.{name}" if path else name)
    elif isinstance(typed.value, list) and typed.type_id == STRUCTURE:
        for index, inner in enumerate(typed.value[:_LONGEST_LISTED]):
            yield from leaves(Typed(inner, STRUCTURE), f"{path}[{index}]")
    else:
        yield path, typed


def _element(array: Typed, index: int) -> Typed:
    if not isinstance(array.value, list | np.ndarray):
        return Typed(Lacking(f"The value is not an array, so it has no index {index}."), 0)
    if index >= len(array.value):
        return Typed(Lacking(f"An array of {len(array.value)} has no index {index}."), 0)
    value = array.value[index]
    return Typed(value.item() if isinstance(value, np.generic) else value, array.type_id)


def _member(structure: Typed, name: str) -> Typed:
    fields = structure.value
    if not isinstance(fields, dict):
        why = "an array: state an `index`" if isinstance(fields, list) else "not a structure"
        return Typed(Lacking(f"There is no member {clean(name)}, as the value is {why}."), 0)
    if name not in fields:
        names = clean(", ".join([*fields][:_MOST_NAMED]), 400)
        return Typed(Lacking(f"The structure has no member {clean(name)}, but {names}."), 0)
    found: Typed = fields[name]
    return found


def _open(value: Any, layout: Layout | None) -> Any:
    if isinstance(value, list):
        return [_open(one, layout) for one in value]
    if isinstance(value, ua.ExtensionObject):
        if layout is None:
            raise MisfitError("The server does not say how this structure is encoded.")
        return _decode(value.Body or b"", layout)
    if dataclasses.is_dataclass(value):  # one of the standard's own, which the library knows
        return {f.name: _typed(getattr(value, f.name)) for f in dataclasses.fields(value)}
    return value


def _typed(value: Any) -> Typed:
    first = value[0] if isinstance(value, list) and value else value
    for kind, name in ((bool, "Boolean"), (int, "Int64"), (float, "Double"), (str, "String")):
        if isinstance(first, kind):
            is_numbers = isinstance(value, list) and kind is not str
            return Typed(np.array(value) if is_numbers else value, ua.VariantType[name].value)
    return Typed(value if isinstance(first, ua.ExtensionObject) else _open(value, None), STRUCTURE)


@lru_cache(maxsize=256)  # each signal of a structure asks for the same value
def _decode(body: bytes, layout: Layout) -> dict[str, Typed]:
    buffer = Buffer(body)
    try:
        fields = _structure(buffer, layout)
    except Exception:  # the library raises anything from KeyError to MemoryError on bad bytes
        fields = None
    if fields is None or len(buffer):
        raise MisfitError("The structure is not encoded as its type says.")
    return fields


def _structure(buffer: Buffer, layout: Layout) -> dict[str, Typed]:
    fields = layout.fields
    if layout.is_union:
        (chosen,) = struct.unpack("<I", buffer.read(4))
        fields = (fields[chosen - 1],) if chosen else ()
    elif optional := [field for field in fields if field.optional]:
        (mask,) = struct.unpack("<I", buffer.read(4))
        absent = {field.name for bit, field in enumerate(optional) if not mask >> bit & 1}
        fields = tuple(field for field in fields if field.name not in absent)
    return {field.name: _field(buffer, field) for field in fields}


def _field(buffer: Buffer, field: Field) -> Typed:
    kind = field.kind
    type_id = kind if isinstance(kind, int) else STRUCTURE
    if not field.rank:
        value = _single(buffer, kind)
        return (
            Typed(value.Value, value.VariantType.value)
            if kind == _VARIANT
            else Typed(value, type_id)
        )
    shape = [max(0, *struct.unpack("<i", buffer.read(4)))]
    if field.rank > 1:
        shape = np.frombuffer(buffer.read(4 * shape[0]), "<u4").tolist() or [0]
    if (count := int(np.prod(shape, dtype=float))) > len(buffer):
        raise MisfitError
    if (dtype := DTYPES.get(type_id)) is not None:
        array = np.frombuffer(buffer.read(count * dtype.itemsize), dtype)
        return Typed(array.reshape(shape), type_id)
    return Typed([_single(buffer, kind) for _ in range(count)], type_id)


def _single(buffer: Buffer, kind: int | Layout) -> Any:
    if isinstance(kind, Layout):
        return _structure(buffer, kind)
    if number := _NUMBERS.get(kind):
        return number.unpack(buffer.read(number.size))[0]
    return unpack_uatype(ua.VariantType(kind), buffer)
