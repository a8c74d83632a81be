"""`${NAME}` references to the environment, and the refusal of secrets that are written out."""

import os
import re
from collections.abc import Mapping
from urllib.parse import unquote

from drivelife.errors import InputError

STORED_PREFIX = "DRIVELIFE_STORED_"

_REFERENCE = re.compile(r"\$(\$?)\{([A-Za-z_][A-Za-z0-9_]*)\}")
_SECRET_PARAMETER = re.compile("pass|pwd|token|secret|key|auth|sig|credential|^code$", re.I)
_URL = re.compile(r"(?P<scheme>[A-Za-z][A-Za-z0-9+.-]*)://(?P<rest>[^?]*)(?:\?(?P<query>.*))?")
_PLAIN_SCHEMES = re.compile("(json|xml|form|mailto|mqtt|ntfy)s?|r?syslog")
"""Services that are addressed by host. The others carry a token somewhere in their URL."""


def expand(text: str, environ: Mapping[str, str] | None = None) -> str:
    """Replace each `${NAME}` by that environment variable. `$${NAME}` stands for itself."""
    variables = os.environ if environ is None else environ

    def value_of(match: re.Match[str]) -> str:
        if match[1]:
            return match[0][1:]
        if match[2] not in variables and stored_name(match[0]):
            raise InputError(
                f"The secret {match[2]} was typed in the browser, and cannot be read here: set "
                "DRIVELIFE_SECRET_KEY as on the web server, or type it again."
            )
        if match[2] not in variables:
            raise InputError(f"The environment variable {match[2]} is not set.")
        return variables[match[2]]

    return _REFERENCE.sub(value_of, text)


def escape(text: str) -> str:
    """Return the text that `expand` turns into this one."""
    return re.sub(r"\$\{[A-Za-z_][A-Za-z0-9_]*\}", r"$\g<0>", text)


def stored_name(text: str | None) -> str | None:
    """Return the name in a reference to a secret that was typed in the browser."""
    match = _REFERENCE.fullmatch(text or "")
    return match[2] if match and not match[1] and match[2].startswith(STORED_PREFIX) else None


def _is_reference(text: str) -> bool:
    match = _REFERENCE.fullmatch(text)
    return match is not None and not match[1]


def checked_password(text: str) -> str:
    """Return a password that is a reference. The refusal does not repeat what was written."""
    if not _is_reference(text):
        raise InputError(
            "A password is never kept in the fleet: write password: ${PLC_PASSWORD} "
            "and set that environment variable where the collector runs."
        )
    return text


def checked_secret(text: str) -> str:
    """Return an integration's secret that is a reference."""
    if not _is_reference(text):
        raise InputError(
            "A secret is never kept in the fleet: write secret: ${WEBHOOK_SECRET} "
            "and set that environment variable where the worker runs."
        )
    return text


def checked_alert_url(text: str) -> str:
    """Return an Apprise URL whose credentials, if it has any, are references."""
    if _is_reference(text):
        return text
    url = _URL.fullmatch(text)
    if url is None:
        raise InputError("Expected an Apprise URL, such as json://host/hook, or ${ALERT_URL}.")
    has_token = not _PLAIN_SCHEMES.fullmatch(url["scheme"].lower())
    if (has_token and not _REFERENCE.search(text)) or has_written_secret(text):
        raise InputError(
            "Passwords and tokens are never kept in the fleet: write ${NAME} in their place, "
            "or url: ${ALERT_URL}, and set that environment variable where the worker runs."
        )
    return text


def has_written_secret(text: str) -> bool:
    """Tell whether a URL holds a password, or a parameter such as `token`, that is no reference."""
    url = _URL.fullmatch(text)
    found = _secrets_in(url["rest"], url["query"] or "") if url else []
    return not all(_REFERENCE.search(secret) for secret in found)


def _secrets_in(address: str, query: str) -> list[str]:
    login = re.match("[^:/]*:([^/]*)@|[^:/]*:(?![0-9]+/)(.*)@", address)
    secrets = [login[1] or login[2]] if login else []
    for parameter in re.split("[&;]", query):
        name, _, value = parameter.partition("=")
        if _SECRET_PARAMETER.search(unquote(name)):
            secrets.append(value)
    return [secret for secret in secrets if secret]
