"""The language in which people are addressed, and texts in it. See `docs/languages.md`.

It is English unless a page, an alert route or a report asks for another by `speaking`. Each other
language is one file in `locales/`, read when it is first spoken. English never loads Babel.
"""

import gettext
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any, Self

from drivelife.errors import InputError

ENGLISH = "en"
LOCALES = Path(__file__).with_name("locales")

_DECIMAL = re.compile(r"(?<![\w,])(?<![0-9]\.)[0-9]+\.[0-9]+(?![.,]?[0-9])")
_language = ContextVar("language", default=ENGLISH)


def languages() -> list[str]:
    """Return the codes of all languages, English first."""
    return [ENGLISH, *_files(LOCALES)]


def current_language() -> str:
    """Return the code of the language that is spoken now."""
    return _language.get()


def known_language(asked: str | None) -> str:
    """Return the code of a language that a user has named: "de" for "de-AT", English for none."""
    wanted = (asked or ENGLISH).strip().replace("-", "_").lower()
    codes = {code.lower(): code for code in languages()}
    if found := codes.get(wanted) or codes.get(wanted.partition("_")[0]):
        return found
    raise InputError(
        msg(
            "There is no language {asked!r}: choose one of {known}.",
            asked=wanted[:40],
            known=", ".join(languages()),
        )
    )


def language_name(code: str) -> str:
    """Return what a language calls itself: "Deutsch"."""
    from babel import Locale

    return Locale.parse(code).get_display_name() or code


@contextmanager
def speaking(language: str | None) -> Iterator[None]:
    """Speak a language within this block, or within the function that this decorates."""
    token = _language.set(ENGLISH if language == ENGLISH else known_language(language))
    try:
        yield
    finally:
        _language.reset(token)


def _(text: str, /, **figures: object) -> str:
    """Return a text in the current language, with its `{placeholders}` filled if any are given."""
    return fill(_catalogue().gettext(text) if text else "", figures)


def ngettext(one: str, many: str, count: int, /, **figures: object) -> str:
    """Return the form of a text that fits `count`, which also fills `{count}`."""
    return fill(plural_of(one, many, count), {"count": count, **figures})


def plural_of(one: str, many: str, count: int) -> str:
    """Return that form with its placeholders still open."""
    return _catalogue().ngettext(one, many, count)


def pgettext(context: str, text: str, /, **figures: object) -> str:
    """Return a text whose English has another meaning elsewhere."""
    return fill(_catalogue().pgettext(context, text), figures)


def N_(text: str, /) -> str:
    """Mark a constant for translation. It stays English until it is given to `_`."""
    return text


class Translatable(str):
    """An English text that `say` can give in any language, since it knows how it was made."""

    again: Callable[[], str]

    def __str__(self) -> Self:
        return self  # so that `str(error)` keeps it

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str.__str__(self),)


def later(make: Callable[..., str], /, *arguments: Any, **named: Any) -> str:
    """Return what a function says in English, and let `say` ask it again."""
    with nullcontext() if current_language() == ENGLISH else speaking(ENGLISH):
        text = Translatable(make(*arguments, **named))
    text.again = lambda: say(make(*arguments, **named))
    return text


def msg(text: str, /, **figures: object) -> str:
    """Return an English text that `say` can translate: for errors, warnings and results."""
    return later(_, text, **figures)


def nmsg(one: str, many: str, count: int, /, **figures: object) -> str:
    """Return what `msg` does, in the form that fits `count`."""
    return later(ngettext, one, many, count, **figures)


def joined(separator: str, texts: Iterable[str]) -> str:
    """Return texts as one that `say` can still translate."""
    parts = list(texts)
    return later(lambda: separator.join(map(say, parts)))


def say(text: object) -> str:
    """Return a `Translatable`, or an error that has one, in the current language."""
    said = text if isinstance(text, str) else str(text)
    if isinstance(said, Translatable):
        return str.__str__(said) if current_language() == ENGLISH else said.again()
    return said


def fill(template: str, figures: Mapping[str, object]) -> str:
    """Fill placeholders as `str.format` does, with local numbers and days."""
    if not figures:
        return template
    is_english = current_language() == ENGLISH
    return template.format_map(figures) if is_english else _Filler().vformat(template, (), figures)


def local_digits(number: str) -> str:
    """Return a number that Python has formatted with the current language's separators."""
    language = current_language()
    return number if language == ENGLISH else number.translate(_separators(language))


def local_decimals(formula: str) -> str:
    """Return a formula or a typed value with the current language's decimal mark."""
    return _DECIMAL.sub(lambda found: local_digits(found[0]), say(formula))


def local_date(day: date, english: str, skeleton: str) -> str:
    """Return `english`, or in another language the day with the parts of a CLDR skeleton."""
    if (language := current_language()) == ENGLISH:
        return english
    from babel.dates import format_skeleton

    return format_skeleton(skeleton, datetime.combine(day, datetime.min.time()), locale=language)


class _Filler(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, int | float):
            return local_digits(format(value, format_spec))
        if type(value) is date and not format_spec:
            return local_date(value, value.isoformat(), "yMMdd")
        return format(say(value) if isinstance(value, str | Exception) else value, format_spec)


@cache
def _files(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.po"))}


def _catalogue() -> gettext.NullTranslations:
    return _read(_files(LOCALES)[code] if (code := current_language()) != ENGLISH else None)


@cache
def _read(path: Path | None) -> gettext.NullTranslations:
    if path is None:
        return gettext.NullTranslations()
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = io.BytesIO()
    with path.open("rb") as file:
        write_mo(compiled, read_po(file, locale=path.stem))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


@cache
def _separators(language: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord("."): get_decimal_symbol(language), ord(","): get_group_symbol(language)}
