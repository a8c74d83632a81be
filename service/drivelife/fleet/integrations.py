"""The keys of an integration in the fleet file."""

import re
from collections.abc import Sequence
from typing import Annotated
from urllib.parse import SplitResult, unquote, urlsplit

from drivelife.errors import InputError
from drivelife.fleet import values as v
from drivelife.fleet.horizon import parse_within
from drivelife.fleet.problems import SettingError
from drivelife.fleet.secrets import checked_secret, has_written_secret
from drivelife.fleet.values import Section, read_by
from drivelife.model.fleet import Integration

MOST_INTEGRATIONS = 20


def split_url(text: str) -> SplitResult:
    """Return the parts of an integration's URL. The refusal does not repeat it."""
    try:
        url = urlsplit(text)
        is_valid = (
            url.scheme in ("http", "https", "mqtt", "mqtts") and url.hostname and url.port != 0
        )
    except ValueError:
        is_valid = False
    if not is_valid or not text.isprintable() or " " in text:
        raise InputError("Expected an address such as https://host/hook or mqtts://host/drivelife.")
    topic = unquote(url.path).strip("/")
    is_topic = topic.isprintable() and not re.search(r"[+#]|^\$", topic)
    if url.scheme.startswith("mqtt") and (re.search("[?#]", text) or not is_topic):
        raise InputError("A broker's address ends with a topic: it has no options or wildcards.")
    return url


def _url(value: object) -> str:
    text = v.text(value)
    if not re.match(r"\$\{\w+\}", text):  # else only the worker can judge it
        split_url(re.sub(r"\$\{\w+\}", "1", text))
    if has_written_secret(text):
        raise InputError(
            "Passwords and tokens are never kept in the fleet: write ${NAME} in their place, "
            "and set that environment variable where the worker runs."
        )
    return text


class IntegrationKeys(Section):
    url: Annotated[str, read_by(_url)]
    secret: Annotated[str, read_by(lambda value: checked_secret(v.text(value)))] | None = None
    sites: v.Texts = ()
    within: Annotated[int, read_by(lambda value: parse_within(v.text(value)))] = 30


def resolve_integrations(listed: Sequence[IntegrationKeys]) -> tuple[Integration, ...]:
    """Return the integrations. Each is known by its URL, so no two may share one."""
    if len(listed) > MOST_INTEGRATIONS:
        raise SettingError("integrations", f"A fleet has at most {MOST_INTEGRATIONS} integrations.")
    urls = [keys.url for keys in listed]
    for index, url in enumerate(urls):
        if url in urls[:index]:
            problem = "An earlier integration has this URL: list the sites of both there."
            raise SettingError(("integrations", index, "url"), problem)
    return tuple(
        Integration(url=keys.url, secret=keys.secret, sites=keys.sites, within_days=keys.within)
        for keys in listed
    )
