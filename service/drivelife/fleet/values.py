"""The types of the values in a fleet file.

The YAML loader leaves every scalar as text, so that each is read by what its key expects.
"""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import available_timezones

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    model_validator,
)

from drivelife.errors import InputError
from drivelife.fleet.numbers import parse_number, quoted, split_number
from drivelife.fleet.problems import SettingError, unknown
from drivelife.fleet.units import Measure, parse_measure

MAX_TEXT_LENGTH = 4096
Reader = Callable[[Any], Any]
Sign = Literal["positive", "not negative", "any"]


def text(value: object) -> str:
    """Read a single value as text."""
    if isinstance(value, dict | list | tuple) or value is None:
        raise InputError("Expected a single value here.")
    found = str(value).strip()
    if len(found) > MAX_TEXT_LENGTH:
        raise InputError(f"A value may have at most {MAX_TEXT_LENGTH} characters.")
    if re.search("[\x00\ud800-\udfff]", found):
        raise InputError("The text holds a character that cannot be stored.")
    return found


def _signed(number: float, sign: Sign, value: object) -> float:
    if sign == "positive" and number <= 0:
        raise InputError(f"{quoted(value)} must be above zero.")
    if sign == "not negative" and number < 0:
        raise InputError(f"{quoted(value)} must not be negative.")
    return number


def measure(*units: str, sign: Sign = "positive") -> Callable[[object], Measure]:
    """Return a reader of quantities in any of `units`."""

    def read(value: object) -> Measure:
        found = parse_measure(text(value), *units)
        _signed(found.value, sign, value)
        return found

    return read


def quantity(unit: str, sign: Sign = "positive") -> Callable[[object], float]:
    """Return a reader of quantities in `unit`."""
    return lambda value: measure(unit, sign=sign)(value).value


def number(low: float = -math.inf, high: float = math.inf) -> Callable[[object], float]:
    """Return a reader of plain numbers from `low` to `high`."""

    def read(value: object) -> float:
        found = parse_number(text(value))
        if not low <= found <= high:
            raise InputError(f"{quoted(value)} must lie between {low:g} and {high:g}.")
        return found

    return read


def fraction(value: object) -> float:
    """Read a share above 0 and up to 1, written as `0.61` or `61 %`."""
    found, unit = split_number(text(value))
    share = quantity("%")(value) / 100 if unit else found
    if not 0 < share <= 1:
        raise InputError(
            f"{quoted(value)} must be above 0 and at most 1: write it like 0.61 or 61 %."
        )
    return share


def flag(value: object) -> bool:
    """Read yes or no."""
    word = text(value).lower()
    if word in ("true", "yes", "on", "y", "1"):
        return True
    if word in ("false", "no", "off", "n", "0"):
        return False
    raise InputError(f"Expected true or false, not {quoted(value)}.")


def choice(literal: object) -> Callable[[object], str]:
    """Return a reader of the words of a `Literal`, in any letter case and hyphenation."""

    def folded(word: str) -> str:
        return re.sub(r"[\s_/–-]+", "", word.lower())

    words: dict[str, str] = {folded(word): word for word in get_args(literal)}

    def read(value: object) -> str:
        if folded(text(value)) not in words:
            raise InputError(f"{quoted(value)} is not one of {', '.join(words.values())}.")
        return words[folded(text(value))]

    return read


def word_or(reader: Reader, *words: str) -> Reader:
    """Return a reader that also takes `words`, such as `none`."""

    def read(value: object) -> object:
        word = value.strip().lower() if isinstance(value, str) else None
        return word if word in words else reader(value)

    return read


def timezone(value: object) -> str:
    """Read the IANA name of a time zone."""
    name = text(value)
    if name.lower() not in _timezones():
        raise InputError(unknown("time zone", name, _timezones().values()))
    return _timezones()[name.lower()]


@cache
def _timezones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def listed(value: object) -> object:
    """Let a single item stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def read_by(reader: Reader) -> PlainValidator:
    """Return the annotation that has a field read by `reader`."""

    def validate(value: object) -> object:
        try:
            return reader(value)
        except InputError as error:
            raise ValueError(error) from None  # the only kind that pydantic gives a location

    return PlainValidator(validate)


Text = Annotated[str, read_by(text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(listed)]
Flag = Annotated[bool, read_by(flag)]
Fraction = Annotated[float, read_by(fraction)]
Timezone = Annotated[str, read_by(timezone)]
Force = Annotated[float, read_by(quantity("N"))]
Length = Annotated[float, read_by(quantity("mm"))]
Velocity = Annotated[float, read_by(quantity("mm/s"))]
Seconds = Annotated[float, read_by(quantity("s"))]
Days = Annotated[float, read_by(quantity("d"))]
Grams = Annotated[float, read_by(quantity("g"))]
Speed = Annotated[Measure, read_by(measure("rpm", "mm/s"))]
"""A speed of the screw, as rotation or as the nut's velocity."""


def speed_rpm(speed: Measure, lead_mm: float) -> float:
    """Return a `Speed` as the screw's rotation."""
    return speed.value if speed.unit == "rpm" else speed.value * 60 / lead_mm


class Section(BaseModel):
    """A mapping of known keys. A key with an empty value counts as not stated."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, stated: object) -> object:
        if not isinstance(stated, dict):
            example = next(iter(cls.model_fields))
            raise ValueError(InputError(f"Expected keys with values here, such as {example}."))
        for key in stated:
            if key not in cls.model_fields:
                problem = unknown("key", str(key), cls.model_fields)
                raise ValueError(SettingError((str(key),), problem))
        return {key: value for key, value in stated.items() if value not in (None, "")}

    @classmethod
    def read(cls, stated: object) -> Self:
        """Return the section, or raise `SettingError` for its first fault."""
        try:
            return cls.model_validate(stated)
        except ValidationError as errors:
            first = errors.errors(include_input=False)[0]
        path, wrapper = first["loc"], first.get("ctx", {}).get("error")
        cause = wrapper.args[0] if wrapper else None
        if isinstance(cause, SettingError):
            raise SettingError((*path, *cause.path), cause.problem)
        if first["type"] == "missing":
            raise SettingError(path[:-1], f"The key {path[-1]} is missing.")
        raise SettingError(path, str(cause or "Expected keys with values here."))
