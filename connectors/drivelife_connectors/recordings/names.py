"""Column headings: the unit that one states, and which one a signal's `column` means."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings.findings import listing, quote

_SPELLINGS = {
    "N": "n newton newtons",
    "kN": "kn kilonewton",
    "daN": "dan",
    "kgf": "kgf kp kg",
    "lbf": "lbf lb lbs",
    "N*m": "nm",
    "N*cm": "ncm",
    "N*mm": "nmm",
    "mN*m": "mnm",
    "kN*m": "knm",
    "lbf*ft": "lbfft ftlbf lbft ftlb",
    "lbf*in": "lbfin inlbf lbin inlb",
    "A": "a amp amps arms",
    "mA": "ma",
    "V": "v volt",
    "mV": "mv",
    "%": "% pct percent",
    "rpm": "rpm 1/min min-1 u/min r/min rev/min",
    "rps": "rps rev/s u/s",
    "rad/s": "rad/s",
    "deg/s": "deg/s °/s",
    "mm/s": "mm/s mm/sec mmps mms",
    "mm/min": "mm/min",
    "cm/s": "cm/s",
    "m/s": "m/s m/sec mps",
    "m/min": "m/min",
    "um/s": "um/s μm/s",
    "in/s": "in/s inch/s ips",
    "in/min": "in/min inch/min ipm",
    "mm": "mm millimeter millimetre",
    "cm": "cm",
    "m": "m",
    "um": "um μm",
    "in": "in inch",
    "deg": "deg °",
    "degC": "°c degc celsius",
    "degF": "°f degf fahrenheit",
    "ns": "ns nanoseconds",
    "us": "us μs usec microseconds",
    "ms": "ms msec millis milliseconds",
    "s": "s sec secs second seconds sek",
    "min": "min minutes",
    "h": "h hours",
    "days": "days",
}
_UNITS = {spelling: unit for unit, text in _SPELLINGS.items() for spelling in text.split()}
_BRACKETED = re.compile(r"(.*?)[\s_]*[\[({<]([^\[({<]*)[\])}>]")
_SEPARATOR = re.compile(r"\s+in\s+|\s*[/,]\s*|[\s_.-]+")
_BY_NUMBER = re.compile(r"#(\d{1,5})", re.ASCII)
_LONGEST_HEADING = 300


@dataclass(frozen=True, slots=True)
class StatedUnit:
    """A unit that a file gives for a column."""

    text: str
    certain: bool = True
    """False for the end of a name: the A of `force_A` may be an axis."""


def known_unit(text: str) -> str | None:
    """Return the usual spelling of a unit that recordings use, whatever its letter case."""
    plain = fold(text).replace("−", "-").replace("_per_", "/").replace(" per ", "/")
    joined = re.sub(r"[\s_*·⋅.^]", "", plain)
    return _UNITS.get(re.sub(r"[\s_]+", "/", plain)) or _UNITS.get(joined)


def unit_in_cell(cell: str) -> str | None:
    """Return the unit in a cell of a unit row: anything in brackets, or a known unit."""
    match = _BRACKETED.fullmatch(cell.strip()[:_LONGEST_HEADING])
    if match and not match[1]:
        return match[2].strip() or None
    return cell.strip() if known_unit(cell) else None


def fold(text: str) -> str:
    """Return text without the differences of letter case, Unicode form and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def letters(text: str) -> str:
    """Return only the letters and digits of a name, so that `Force (N)` equals `force_N`."""
    return "".join(filter(str.isalnum, fold(text)))


@lru_cache(maxsize=4096)
def split_unit(heading: str) -> tuple[str, StatedUnit | None]:
    """Split `Force [kN]`, `Force in kN` or `force_kN` into the name and the unit."""
    heading = heading.strip()
    if len(heading) > _LONGEST_HEADING:
        return heading, None
    if (match := _BRACKETED.fullmatch(heading)) and match[1]:
        return match[1], StatedUnit(match[2].strip(), certain=heading.endswith("]"))
    for separator in _SEPARATOR.finditer(heading):
        name, rest = heading[: separator.start()], heading[separator.end() :]
        if name and known_unit(rest) and fold(rest) != "in":
            return name, StatedUnit(rest, certain=False)
    return heading, None


@dataclass(frozen=True, slots=True)
class Heading:
    """A column's name, with what the rows above and below it add."""

    name: str
    unit: str | None = None
    group: str = ""

    @property
    def units(self) -> list[StatedUnit]:
        """Every unit that the name and the unit row give."""
        in_name = split_unit(self.name)[1]
        return [*([StatedUnit(self.unit)] if self.unit else []), *([in_name] if in_name else [])]

    def keys(self) -> list[str]:
        """Return the forms of the heading that `candidates` tries, the strictest first."""
        return [
            self.name.strip(),
            fold(self.name),
            letters(self.name),
            letters(self.name + (self.unit or "")),
            letters(split_unit(self.name)[0]),
            letters(self.group + self.name),
            letters(self.group + split_unit(self.name)[0]),
        ]


def candidates(wanted: str, keys: Sequence[Sequence[str]]) -> list[int]:
    """Return the columns that are most like a wanted name, given the `keys` of each."""
    forms = [wanted.strip(), fold(wanted), *[letters(wanted)] * 5]
    for level, form in enumerate(forms):
        if form and (found := [index for index, key in enumerate(keys) if key[level] == form]):
            return found
    return []


def find_columns(wanted: Sequence[str], headings: Sequence[Heading]) -> dict[str, int]:
    """Return the column of each wanted name that has one. `#3` means the third column."""
    keys = [heading.keys() for heading in headings]
    columns = {}
    for name in wanted:
        found = candidates(name, keys)
        if len(found) > 1:
            raise BadInputError(
                f"{quote(name)} fits {len(found)} columns "
                f"({listing(headings[index].name for index in found)}): give the whole name, "
                f"or the column's number, such as '#{found[0] + 1}'."
            )
        number = _BY_NUMBER.fullmatch(name)
        if found:
            columns[name] = found[0]
        elif number and 1 <= int(number[1]) <= len(headings):
            columns[name] = int(number[1]) - 1
    return columns
