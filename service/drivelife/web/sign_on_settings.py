"""The settings of single sign-on, and which role a person's groups give."""

import ipaddress
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import urlsplit

from drivelife.errors import InputError
from drivelife.store.tokens import Role

ISSUER_VARIABLE = "DRIVELIFE_OIDC_ISSUER"
_CLIENT_VARIABLE = "DRIVELIFE_OIDC_CLIENT_ID"
_GROUP_VARIABLES: dict[Role, str] = {
    "admin": "DRIVELIFE_OIDC_ADMINS",
    "maintainer": "DRIVELIFE_OIDC_MAINTAINERS",
    "viewer": "DRIVELIFE_OIDC_VIEWERS",
}
_EVERYONE = "*"


@dataclass(frozen=True, kw_only=True)
class SignOnSettings:
    """An OpenID Connect provider, and our client there."""

    issuer: str
    client_id: str
    client_secret: str | None = field(default=None, repr=False)
    groups: Mapping[Role, frozenset[str]]
    """The groups that give each role, the highest role first."""
    groups_claim: str = "groups"
    scopes: str | None = None

    @classmethod
    def from_environment(cls) -> Self | None:
        """Return the settings; None if there is no single sign-on. Half of them is an error."""
        given = {k: v.strip() for k, v in os.environ.items() if k.startswith("DRIVELIFE_OIDC_")}
        if not any(given.values()):
            return None
        for name in (ISSUER_VARIABLE, _CLIENT_VARIABLE):
            if not given.get(name):
                raise InputError(f"Single sign-on needs {name} too.")
        if not _is_protected(given[ISSUER_VARIABLE]):
            raise InputError(f"{ISSUER_VARIABLE} must be an https address, unless it is loopback.")
        groups = {role: _listed(given.get(name, "")) for role, name in _GROUP_VARIABLES.items()}
        if not any(groups.values()):
            names = ", ".join(_GROUP_VARIABLES.values())
            raise InputError(f"Single sign-on would let nobody in: name groups in one of {names}.")
        return cls(
            issuer=given[ISSUER_VARIABLE],
            client_id=given[_CLIENT_VARIABLE],
            client_secret=given.get("DRIVELIFE_OIDC_CLIENT_SECRET") or None,
            groups=groups,
            groups_claim=given.get("DRIVELIFE_OIDC_GROUPS_CLAIM") or "groups",
            scopes=given.get("DRIVELIFE_OIDC_SCOPES") or None,
        )

    def groups_in(self, claims: Mapping[str, Any]) -> set[str] | None:
        """Return a person's groups; None if the claim is missing. Dots reach into nested claims."""
        found: Any = claims
        for key in (
            [self.groups_claim] if self.groups_claim in claims else self.groups_claim.split(".")
        ):
            found = found.get(key) if isinstance(found, Mapping) else None
        if found is None:
            return None
        return {str(group) for group in (found if isinstance(found, list) else [found])}

    def role_of(self, claims: Mapping[str, Any]) -> Role | None:
        """Return the highest role that a person's groups give."""
        own = {_EVERYONE, *(self.groups_in(claims) or ())}
        return next((role for role, groups in self.groups.items() if groups & own), None)


def _listed(text: str) -> frozenset[str]:
    """Split at semicolons if there are any, since a directory's names hold commas."""
    return frozenset(filter(None, map(str.strip, text.split(";" if ";" in text else ","))))


def _is_protected(address: str) -> bool:
    try:
        url = urlsplit(address)
        host = url.hostname or ""
        if url.scheme != "http":
            return url.scheme == "https" and bool(host)
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
