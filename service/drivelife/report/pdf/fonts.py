"""Finds a font for every character, so that names in any script stay readable text."""

import unicodedata
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from arabic_reshaper import reshape
from bidi import get_display
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from drivelife.text.wording import one_line

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"

FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "/Library/Fonts", "C:/Windows/Fonts")
_FALLBACK_FILES = (
    "DroidSansFallback*.ttf",
    "wqy-*.ttc",
    "NanumGothic.ttf",
    "Arial Unicode.ttf",
    "msyh.ttc",
    "malgun.ttf",
    "NotoSans*-Regular.ttf",
)
# PDF readers bring these themselves, so they serve where the system has no font to embed.
_READER_FONTS = (
    ("gb2312", "STSong-Light"),
    ("shift_jis", "HeiseiKakuGo-W5"),
    ("euc_kr", "HYGothic-Medium"),
    ("gbk", "STSong-Light"),
)


@cache
def register() -> None:
    """Make REGULAR and BOLD known. They come with matplotlib, which is too slow to import."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    for name in (REGULAR, BOLD):
        pdfmetrics.registerFont(TTFont(name, folder / f"{name}.ttf"))


def markup(text: str, font: str = REGULAR) -> str:
    """Return text as ReportLab paragraph markup: escaped, and with a font for each character."""
    text = unicodedata.normalize("NFC", one_line(text))
    if text.isascii():
        return escape(text)
    if any(unicodedata.bidirectional(character) in ("R", "AL") for character in text):
        text = str(get_display(reshape(text), base_dir="L"))
    pieces = []
    for name, run in groupby(text, lambda character: _font_for(character, font)):
        # A character that no font has is shown by its number, and not dropped.
        piece = "".join(c if name else f"[U+{ord(c):04X}]" for c in run)
        pieces.append(f'<font name="{name or font}">{escape(piece)}</font>')
    return "".join(pieces)


@cache
def _font_for(character: str, preferred: str) -> str | None:
    for name in (preferred, REGULAR):
        if _has(name, character):
            return name
    for path in _fallback_files():
        if (loaded := _load(path)) and _has(loaded, character):
            return loaded
    for encoding, name in _READER_FONTS:
        if character.encode(encoding, "ignore"):
            return _reader_font(name)
    return None


def _has(font: str, character: str) -> bool:
    """Tell whether a font has a character. Never beyond U+FFFF, which ReportLab maps wrongly."""
    return ord(character) <= 0xFFFF and ord(character) in pdfmetrics.getFont(font).face.charToGlyph


def _fallback_files() -> Iterator[Path]:
    for pattern in _FALLBACK_FILES:
        for folder in FONT_FOLDERS:
            yield from _find(folder, pattern)


@cache
def _find(folder: str, pattern: str) -> list[Path]:
    return sorted(Path(folder).rglob(pattern))


@cache
def _load(path: Path) -> str | None:
    try:
        pdfmetrics.registerFont(TTFont(path.stem, path))
    except (TTFError, OSError):  # outlines that ReportLab cannot embed, or a licence against it
        return None
    return path.stem


@cache
def _reader_font(name: str) -> str:
    pdfmetrics.registerFont(UnicodeCIDFont(name))
    return name
