"""Asks a server how its structures are encoded.

A data type's definition says so since OPC UA 1.04. Older servers have an XML dictionary instead.
"""

from typing import Any
from xml.etree import ElementTree

from asyncua import ua

from drivelife_connectors.opcua.browsing import plain, related
from drivelife_connectors.opcua.errors import SESSION_GONE
from drivelife_connectors.opcua.nodes import Reader, standard
from drivelife_connectors.opcua.parts import Field, Layout
from drivelife_connectors.opcua.values import STRUCTURE

_IDS = ua.ObjectIds
_DEEPEST = 20
_INT32, _VARIANT = ua.VariantType.Int32.value, ua.VariantType.Variant.value
_ABSTRACT = {_IDS.Number: _VARIANT, _IDS.Integer: _VARIANT, _IDS.UInteger: _VARIANT}
_BUILT_IN = {n: n for n in range(1, 26)} | _ABSTRACT | {_IDS.Enumeration: _INT32}
_BY_NAME = {kind.name: kind.value for kind in ua.VariantType} | {
    "CharArray": ua.VariantType.String.value
}
_WITH_OPTIONS, _UNION, _WITH_SUBTYPES, _UNION_WITH_SUBTYPES = 1, 2, 3, 4


class _UnknownError(Exception):
    """The server does not say."""


class Layouts:
    """Finds layouts over one link, and remembers them."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._kinds: dict[Any, int | Layout] = {}
        self._by_encoding: dict[Any, Layout | None] = {}

    async def of_variable(self, node: Any, value: Any = None) -> Layout | None:
        """Return the layout of a variable's structures, or None if the server gives none."""
        if value is None:
            value = (await self._reader.read([node]))[0].value
        first = value[0] if isinstance(value, list) and value else value
        encoding = plain(first.TypeId) if isinstance(first, ua.ExtensionObject) else None
        if encoding is None or encoding not in self._by_encoding:
            self._by_encoding[encoding] = await self._find(node, encoding)
        return self._by_encoding[encoding]

    async def _find(self, node: Any, encoding: Any) -> Layout | None:
        for way in (self._by_value, self._by_declaration, self._by_dictionary):
            try:
                if isinstance(layout := await way(node, encoding), Layout):
                    return layout
            except _UnknownError:
                continue
            except ua.UaStatusCodeError as error:
                if error.code in SESSION_GONE:
                    raise
        return None

    async def _by_value(self, _node: Any, encoding: Any) -> int | Layout:
        """The value may be of a subtype of what its variable declares."""
        return await self._kind(await self._one(encoding, _IDS.HasEncoding, forward=False))

    async def _by_declaration(self, node: Any, _encoding: Any) -> int | Layout:
        (declared,) = await self._reader.read([node], ua.AttributeIds.DataType)
        if not isinstance(declared.value, ua.NodeId):
            raise _UnknownError
        return await self._kind(plain(declared.value))

    async def _by_dictionary(self, _node: Any, encoding: Any) -> int | Layout:
        description = await self._one(encoding, _IDS.HasDescription, forward=True)
        dictionary = await self._one(description, _IDS.HasComponent, forward=False)
        name, text = (s.value for s in await self._reader.read([description, dictionary]))
        if not isinstance(text, bytes) or b"<!ENTITY" in text:
            raise _UnknownError
        try:
            types = {one.get("Name", ""): one for one in ElementTree.fromstring(text.rstrip(b"\0"))}
        except ElementTree.ParseError:
            raise _UnknownError from None
        return _from_dictionary(
            name.decode(errors="replace") if isinstance(name, bytes) else str(name), types, {}
        )

    async def _one(self, node: Any, reference: int, *, forward: bool) -> Any:
        found = (
            await related(self._reader, node, standard(reference), forward=forward) if node else []
        )
        if not found:
            raise _UnknownError
        return found[0]

    async def _kind(self, data_type: Any, depth: int = 0) -> int | Layout:
        if not data_type.NamespaceIndex and data_type.Identifier in _BUILT_IN:
            return int(_BUILT_IN[data_type.Identifier])
        if depth > _DEEPEST:
            raise _UnknownError
        if data_type not in self._kinds:
            (read,) = await self._reader.read([data_type], ua.AttributeIds.DataTypeDefinition)
            if isinstance(read.value, ua.StructureDefinition):
                kind: int | Layout = await self._layout(read.value, depth)
            else:
                parent = await self._one(data_type, _IDS.HasSubtype, forward=False)
                kind = await self._kind(parent, depth + 1)
                if kind == STRUCTURE or isinstance(kind, Layout):  # it may add fields of its own
                    raise _UnknownError
            self._kinds[data_type] = kind
        return self._kinds[data_type]

    async def _layout(self, definition: Any, depth: int) -> Layout:
        style, fields = int(definition.StructureType), []
        for field in definition.Fields or ():
            kind = await self._kind(plain(field.DataType), depth + 1)
            if field.IsOptional and style in (_WITH_SUBTYPES, _UNION_WITH_SUBTYPES):
                kind = STRUCTURE if isinstance(kind, Layout) else _VARIANT
            optional = field.IsOptional and style == _WITH_OPTIONS
            fields.append(Field(field.Name or "", kind, max(field.ValueRank, 0), optional))
        return Layout(tuple(fields), is_union=style in (_UNION, _UNION_WITH_SUBTYPES))


def _from_dictionary(
    name: str, types: dict[str, ElementTree.Element], known: dict[str, Layout], depth: int = 0
) -> int | Layout:
    """Read a type of an OPC Binary dictionary (Part 5, annex E)."""
    if name in known:
        return known[name]
    if name not in types and name in _BY_NAME:
        return int(_BY_NAME[name])
    if name not in types or depth > _DEEPEST:
        raise _UnknownError
    if types[name].tag.endswith("EnumeratedType"):
        return int(_INT32)
    listed = [one.attrib for one in types[name] if one.tag.endswith("Field")]
    is_union = any("SwitchValue" in one for one in listed)
    implied = {one.get(key) for one in listed for key in ("LengthField", "SwitchField")}
    fields = tuple(
        Field(
            one.get("Name", ""),
            _from_dictionary(one.get("TypeName", "").split(":", 1)[-1], types, known, depth + 1),
            rank=int("LengthField" in one),
            optional="SwitchField" in one,
        )
        for one in listed
        if one.get("Name") not in implied and not one.get("TypeName", "").endswith(":Bit")
    )
    known[name] = Layout(fields, is_union)
    return known[name]
