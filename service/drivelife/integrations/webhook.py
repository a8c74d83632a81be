"""Posts events to an HTTP receiver, signed as Standard Webhooks specifies."""

import base64
import hmac
import json
import time
from importlib.metadata import version

import requests
import urllib3

from drivelife.errors import InputError
from drivelife.integrations.links import SendError
from drivelife.model.integrations import Outgoing
from drivelife.record.checks import check_order_number

_TIMEOUTS_S = (10, 30)
_LONGEST_ANSWER = 65_536
_LONGEST_WAIT_S = 3600


class Webhook:
    """A receiver. Its connection is kept from one message to the next."""

    def __init__(self, url: str, secret: str | None) -> None:
        self._url = url
        self._key = None if secret is None else _key_of(secret)
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"drivelife/{version('drivelife')}"

    def close(self) -> None:
        """Close the connection."""
        self._session.close()

    def send(self, message: Outgoing) -> str | None:
        """Post an event, or raise `SendError`. Return the order that the answer names."""
        if message.event is None:
            return None
        body = message.event.encode()
        try:
            with self._session.post(
                self._url,
                body,
                headers=self._headers(json.loads(body)["id"], body),
                timeout=_TIMEOUTS_S,
                allow_redirects=False,  # one would turn the POST into a GET, and pass for success
                stream=True,
            ) as response:
                if not 200 <= response.status_code < 300:
                    raise _refusal(response)
                return _order_in(response)
        except requests.exceptions.SSLError:
            raise SendError(
                "TLS failed: REQUESTS_CA_BUNDLE names the file of a private authority."
            ) from None
        except requests.Timeout:
            raise SendError("The receiver did not answer in time.") from None
        except (OSError, ValueError):
            raise SendError("The receiver cannot be reached.") from None

    def _headers(self, event_id: str, body: bytes) -> dict[str, str]:
        now = str(int(time.time()))
        headers = {
            "Content-Type": "application/cloudevents+json; charset=utf-8",
            "webhook-id": event_id,
            "webhook-timestamp": now,
        }
        if self._key:
            digest = hmac.digest(self._key, f"{event_id}.{now}.".encode() + body, "sha256")
            headers["webhook-signature"] = f"v1,{base64.b64encode(digest).decode()}"
        return headers


def _key_of(secret: str) -> bytes:
    text = secret.strip().removeprefix("whsec_").rstrip("=")
    try:
        key = base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        key = b""
    if not key:
        raise InputError("Its secret must be whsec_ followed by a key in base64.")
    return key


def _refusal(response: requests.Response) -> SendError:
    wait = response.headers.get("Retry-After", "")
    return SendError(
        f"The receiver answered with HTTP status {response.status_code}.",
        status=response.status_code,
        wait_s=min(int(wait), _LONGEST_WAIT_S) if wait.isdecimal() and len(wait) < 10 else 0,
    )


def _order_in(response: requests.Response) -> str | None:
    """Return `order` of an answer in JSON. Whatever else it holds, the event has arrived."""
    try:
        order = json.loads(response.raw.read(_LONGEST_ANSWER, decode_content=True))["order"]
        return check_order_number(str(order)) if type(order) in (str, int) else None
    except (
        ValueError,
        LookupError,
        TypeError,
        RecursionError,
        InputError,
        urllib3.exceptions.HTTPError,
    ):
        return None
