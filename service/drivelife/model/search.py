"""The axes that a controller has, and the search for them that a page asks of a collector."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from drivelife.engineering.drive import FORCE_ROLES, SPEED_ROLES, Role
from drivelife.model.fleet import Controller


@dataclass(frozen=True, kw_only=True)
class Axis:
    """One axis of a controller."""

    name: str
    profile: str
    signals: dict[Role, dict[str, Any]]
    """As in the fleet file."""
    guessed_units: list[Role] = field(default_factory=list)
    """The signals whose unit the server does not state."""
    notes: list[str] = field(default_factory=list)

    @property
    def load(self) -> Role | None:
        """The signal that gives the force best."""
        return next((role for role in FORCE_ROLES if role in self.signals), None)

    @property
    def places(self) -> set[tuple[str, str | None, int | None]]:
        """The node, member and index of each signal."""
        return {(k["node"], k.get("member"), k.get("index")) for k in self.signals.values()}

    @property
    def is_whole(self) -> bool:
        """Whether it has both a load and a motion."""
        return bool(self.load) and any(role in self.signals for role in SPEED_ROLES)


@dataclass(frozen=True, kw_only=True)
class Discovery:
    """What `drivelife discover --json` prints."""

    axes: list[Axis]
    complete: bool = True
    """Whether the whole server was searched."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Summary:
    """What a person compares with the controller's own display."""

    subject: str
    sha256: str
    sha1: str
    valid_until: date


@dataclass(frozen=True, kw_only=True)
class Shown:
    """A certificate, as hex digits of its DER form, and as people read it."""

    der: str
    summary: Summary


@dataclass(frozen=True, kw_only=True)
class Request:
    """Where to look for axes."""

    controller: Controller
    root: str | None = None
    choose_security: bool = False
    """Whether the collector takes the strongest security on offer, and not the controller's."""


@dataclass(frozen=True, kw_only=True)
class Answer:
    """How far a collector got."""

    offers: list[str] = field(default_factory=list)
    """Each `security` that the controller has; none if it did not answer."""
    security: str | None = None
    untrusted: Shown | None = None
    """The controller's certificate, if someone must compare it first."""
    ours: Shown | None = None
    problem: str | None = None
    discovery: Discovery | None = None
