"""YAML as plain data with line numbers, read within limits.

Every scalar stays text, so `007`, `no` and `06:00` mean what they say. No tag is obeyed.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from drivelife.errors import InputError
from drivelife.fleet.problems import KeyPath, SettingError

MAX_BYTES = 16 * 2**20
MAX_DEPTH = 20
MAX_VALUES = 1_000_000
"""Counted with every alias written out."""

_TOO_DEEP = f"The nesting is deeper than {MAX_DEPTH} levels."
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INDENT = re.compile(r"^[^\S\n]+(?=[^\s#])", re.MULTILINE)


class Node(NamedTuple):
    """A value, the line that it starts on, and what it amounts to with aliases written out."""

    value: "str | list[Node] | dict[str, Node] | None"
    line: int
    size: int = 1
    depth: int = 0


@dataclass(frozen=True)
class Document:
    """The content of a file, and where in it each key stands."""

    source: str
    data: Any
    root: Node
    line_word: str = "line"

    def find(self, path: KeyPath) -> tuple[int, int]:
        """Return how many keys of `path` exist, and the line of the last one that does."""
        node = self.root
        for depth, key in enumerate(path):
            if isinstance(node.value, dict) and key in node.value:
                node = node.value[str(key)]
            elif isinstance(node.value, list) and key in range(len(node.value)):
                node = node.value[int(key)]
            else:
                return depth, node.line
        return len(path), node.line

    def refusal(self, error: SettingError, path: KeyPath | None = None) -> InputError:
        """Return `error` with the file and the line of its key, or of `path`."""
        if not self.source:
            return error
        line = self.find(error.path if path is None else path)[1]
        return InputError(f"{self.source}, {self.line_word} {line}: {error}")


def read_bytes(path: Path) -> bytes:
    """Return the content of a file that is not too large."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES // 2**20} MiB.")
    return content


def decode(content: bytes) -> str:
    """Return text saved as UTF-8, as UTF-16 or in Windows' western code page."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def tidy(text: str) -> str:
    """Return text with one kind of line ending, and plain spaces for those that look like one."""
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff")).rstrip("\x1a")
    return re.sub("[\u00a0\u2009\u202f]", " ", text)


def load_document(text: str, source: str) -> Document:
    """Read one YAML document. `source` names it in errors, which never quote its lines."""
    if len(text) > MAX_BYTES:
        raise InputError(f"{source} is larger than {MAX_BYTES // 2**20} MiB.")
    text = tidy(text)
    try:
        root = _Composer(_indented_by_spaces(text)).document()
    except _LineError as error:
        raise InputError(f"{source}, line {error.args[0]}: {error.args[1]}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{source}, {_syntax_problem(error, text)}") from None
    return Document(source, plain(root), root)


def plain(node: Node) -> Any:
    """Return a node as dicts, lists and text."""
    if isinstance(node.value, dict):
        return {key: plain(child) for key, child in node.value.items()}
    if isinstance(node.value, list):
        return [plain(child) for child in node.value]
    return node.value


class _LineError(Exception):
    """A line number and a sentence."""


def _indented_by_spaces(text: str) -> str:
    """Replace indenting tabs, unless a tab's width would matter."""

    def line_of(match: re.Match[str]) -> int:
        return text.count("\n", 0, match.start()) + 1

    if odd := yaml.reader.Reader.NON_PRINTABLE.search(text):
        raise _LineError(line_of(odd), "This is not text: it holds a control character.")
    tabbed = re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE)
    if tabbed and re.search(r"^ +[^\s#]", text, re.MULTILINE):
        raise _LineError(
            line_of(tabbed), "This line is indented with a tab and others with spaces: use spaces."
        )
    return _INDENT.sub(lambda match: " " * len(match[0].expandtabs(8)), text)


def _syntax_problem(error: yaml.MarkedYAMLError, text: str) -> str:
    mark = error.problem_mark or error.context_mark
    lines = text.rstrip("\n").split("\n")
    line = min(mark.line if mark else 0, len(lines) - 1)
    advice = "check the indentation, colons, brackets and quotes"
    if "nesting" in str(error.problem):  # libyaml's own limit, met while it looks ahead
        return f"line {line + 1}: {_TOO_DEEP}"
    if re.search(r"[{\[,][^\"']*\$\{|: +%", lines[line][:500]):
        advice = 'put "%", and a value with "${NAME}" inside brackets, in quotes'
    elif error.context_mark and error.context_mark.line < line:
        advice += f" from line {error.context_mark.line + 1} on"
    return f"line {line + 1}: This is not valid YAML ({error.problem}): {advice}."


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Composer:
    """Builds nodes from the parser's events, and stops as soon as a limit is passed."""

    def __init__(self, text: str) -> None:
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._anchors: dict[str, Node] = {}
        self._count = 0

    def document(self) -> Node:
        root = Node(None, 1)
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                if root.value is not None and getattr(event, "value", None) != "":
                    raise _LineError(_line(event), "A second YAML document starts here.")
                node = self._node(event, 0)
                root = root if node.value is None else node
        return root

    def _node(self, event: Any, depth: int) -> Node:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _LineError(_line(event), "This alias has no anchor that ends before it.")
            node = self._anchors[event.anchor]
            self._spend(node.size, depth + node.depth, event)
            return node
        before = self._count
        if isinstance(event, yaml.ScalarEvent):
            self._spend(1 + len(event.value) // 100, depth, event)
            is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            node = Node(None if is_null else event.value, _line(event), self._count - before)
        else:
            self._spend(1, depth, event)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._list(depth + 1) if is_list else self._mapping(depth + 1)
            children = value.values() if isinstance(value, dict) else value
            below = max((child.depth for child in children), default=0)
            node = Node(value, _line(event), self._count - before, below + 1)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _spend(self, values: int, depth: int, event: Any) -> None:
        self._count += values
        if depth > MAX_DEPTH:
            raise _LineError(_line(event), _TOO_DEEP)
        if self._count > MAX_VALUES:
            raise _LineError(
                _line(event), f"With its aliases, the file holds over {MAX_VALUES} values."
            )

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _list(self, depth: int) -> list[Node]:
        return [self._node(event, depth) for event in self._children()]

    def _mapping(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        inherited: dict[str, Node] = {}
        last_key, last_end = "", -2
        for key in self._children():
            if not isinstance(key, yaml.ScalarEvent):
                raise _LineError(_line(key), "A key must be plain text.")
            event = next(self._events)
            node = self._node(event, depth)._replace(line=_line(key))
            start: Any = key.start_mark
            if start.index == last_end + 1 and node.value is None and key.value[:1].isdigit():
                # In braces YAML cuts `lead: 2,5 mm` at the comma, and takes `5 mm` for a key.
                head = entries[last_key]
                entries[last_key] = head._replace(value=f"{head.value},{key.value}")
                last_end = start.index + len(key.value) if len(str(head.value)) < 100 else -2
                continue
            if key.value == "<<":
                inherited = _merged(node) | inherited
            elif key.value in entries:
                first = entries[key.value].line
                raise _LineError(
                    node.line, f"The key {key.value[:60]!r} is a duplicate of line {first}."
                )
            else:
                entries[key.value] = node
            is_text = isinstance(event, yaml.ScalarEvent) and key.value != "<<"
            ends_in_digit = is_text and not event.style and event.value[-1:].isdigit()
            last_key, last_end = key.value, event.end_mark.index if ends_in_digit else -2
        return inherited | entries


def _merged(node: Node) -> dict[str, Node]:
    """Return the keys that a merge key `<<` brings; the first mapping of a list wins."""
    entries: dict[str, Node] = {}
    for part in node.value if isinstance(node.value, list) else [node]:
        if not isinstance(part.value, dict):
            raise _LineError(node.line, "The merge key << needs a mapping or a list of them.")
        entries = part.value | entries
    return entries
