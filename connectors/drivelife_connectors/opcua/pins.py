"""The certificate that one address has shown, as files that outlast an outage of the database."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Self

FOLDER = "pins"


@dataclass(frozen=True)
class Pin:
    """`confirmed` holds a certificate that someone has compared.

    `first` holds one that nobody has. While it is empty, it takes the next certificate shown.
    """

    confirmed: Path
    first: Path

    @classmethod
    def of(cls, pki: Path, endpoint: str, zone: str | None) -> Self:
        name = hashlib.sha256(f"{zone or ''} {endpoint}".encode()).hexdigest()[:32]
        return cls(pki / FOLDER / f"{name}.der", pki / FOLDER / f"{name}.first")


def content(path: Path) -> bytes | None:
    """Return a pin's file, or None if there is none."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
