"""Sends a message through Apprise. A route's secrets are expanded only here, and never logged."""

import hashlib
import logging
import re
from typing import NamedTuple

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType

from drivelife.errors import InputError
from drivelife.fleet.secrets import expand
from drivelife.model.alerts import Message
from drivelife.text.wording import SIMULATED, is_demo

_TYPES = {
    "notice": NotifyType.INFO,
    "warning": NotifyType.WARNING,
    "critical": NotifyType.FAILURE,
}
_TIMEOUT_S = 60

# Apprise's log lines quote hosts, paths and replies, so they stay out of our log. They are not
# switched off, because `_notify` reads them to tell why a message failed.
logging.getLogger("apprise").propagate = False


class Outcome(NamedTuple):
    """How an attempt went."""

    problem: str | None
    reached: frozenset[str] = frozenset()
    """After a failure, the mail recipients that have the message nonetheless."""


def send(url: str, message: Message) -> Outcome:
    """Try once to send a message.

    A mail goes to each recipient separately, and skips those in `message.reached`, so that a retry
    for one recipient sends no copy to the others.
    """
    try:
        service = _service(expand(url))
    except InputError as error:
        return Outcome(str(error), message.reached)
    if service is None:
        return Outcome("Apprise cannot use its URL.", message.reached)
    recipients = getattr(service, "targets", None) if hasattr(service, "smtp_host") else None
    if not recipients:
        return Outcome(_notify(service, message))
    problem, reached = None, set(message.reached)
    for recipient in recipients:
        key = hashlib.sha256(str(recipient).encode()).hexdigest()[:8]
        if key in reached:
            continue
        service.targets = [recipient]  # type: ignore[attr-defined]
        if failure := _notify(service, message):
            problem = failure
        else:
            reached.add(key)
    if problem and reached:
        problem = "The mail server does not take the mail for every recipient."
    return Outcome(problem, frozenset(reached))


def is_usable(url: str) -> bool:
    """Tell whether Apprise knows what to do with a URL. Nothing is sent."""
    return _service(url) is not None


def _service(url: str) -> NotifyBase | None:
    asset = AppriseAsset(
        app_id="drivelife",
        app_desc="drivelife",
        app_url="",
        image_url_mask="",
        image_url_logo="",
        async_mode=False,
    )
    try:
        return Apprise.instantiate(url, asset=asset)
    except Exception:  # a parser's complaint may quote the URL
        return None


def _notify(service: NotifyBase, message: Message) -> str | None:
    """Send, and return None or what failed: in our own words, as Apprise's may quote the URL."""
    title, body = message.title, message.body
    if is_demo():
        title, body = f"[Simulated] {title}", f"{SIMULATED}.\n{body}"
    with Apprise(service).notify(
        body, title, _TYPES[message.severity], NotifyFormat.TEXT, timeout=_TIMEOUT_S
    ) as result:
        if result:
            return None
        said = " ".join(entry.message for entry in result.logs())
    if status := re.search(r"error=([1-5]\d\d)\b", said):
        return f"The service answered with HTTP status {status[1]}."
    if "connection error" in said.lower():
        return "The service cannot be reached, or refused the connection or the login."
    return "The service did not accept the message."
