"""A connection to an MQTT broker, which says `offline` on our behalf if it breaks."""

import ssl
import threading
import time
from collections.abc import Iterable
from urllib.parse import SplitResult, unquote

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from drivelife.integrations.links import SendError
from drivelife.model.integrations import Outgoing

_KEEPALIVE_S = 30
_TIMEOUT_S = 30
_LOST = "The connection to the broker was lost."


class Broker:
    """One session, in MQTT 3.1.1 with QoS 1. After a `SendError` it is of no more use."""

    def __init__(self, url: SplitResult, secret: str | None, name: str) -> None:
        self._url = url
        self._root = unquote(url.path).strip("/") or "drivelife"
        self._answered = threading.Event()
        self._refusal: str | None = None
        # The same id on each connection, so that an old one's will never follows our `online`.
        self._client = Client(
            CallbackAPIVersion.VERSION2, f"drivelife{name[-12:]}", reconnect_on_failure=False
        )
        self._client.on_connect = lambda _c, _d, _f, reason, _p: self._on_answer(reason)
        self._client.on_disconnect = lambda *_: self._answered.set()
        self._client.will_set(f"{self._root}/state", "offline", qos=1, retain=True)
        if url.username:
            password = secret or (unquote(url.password) if url.password else None)
            self._client.username_pw_set(unquote(url.username), password)
        elif secret:
            raise SendError("Its secret is a password, so its URL needs a user: mqtt://USER@HOST.")
        if url.scheme == "mqtts":
            self._client.tls_set_context(ssl.create_default_context())

    def connect(self) -> None:
        """Sign in, and say `online`."""
        port = self._url.port or (8883 if self._url.scheme == "mqtts" else 1883)
        try:
            self._client.connect(self._url.hostname or "", port, _KEEPALIVE_S)
        except ssl.SSLError:
            raise SendError(
                "TLS failed: SSL_CERT_FILE names the file of a private authority."
            ) from None
        except (OSError, ValueError):
            raise SendError("The broker cannot be reached.") from None
        self._client.loop_start()
        self._answered.wait(_TIMEOUT_S)
        if not self._client.is_connected():
            raise SendError(self._refusal or "The broker did not accept the connection.")
        self._publish([("state", "online")], retain=True)

    def close(self) -> None:
        """Say `offline`, which the will does not after an orderly end, and disconnect."""
        if self._client.is_connected():
            self._client.publish(f"{self._root}/state", "offline", qos=0, retain=True)
        self._client.disconnect()
        self._client.loop_stop()

    def check(self) -> None:
        """Raise if the connection has broken."""
        if not self._client.is_connected():
            raise SendError(_LOST)

    def send(self, message: Outgoing) -> None:
        """Publish an event, or take a drive's status off its old topic."""
        if message.event is None:
            self.retain([(message.topic, "")])
        else:
            self._publish([(f"{message.topic}/events", message.event)], retain=False)

    def retain(self, statuses: Iterable[tuple[str, str]]) -> None:
        """Publish each drive's status under its topic. An empty one takes it away."""
        self._publish([(f"{topic}/status", text) for topic, text in statuses], retain=True)

    def _publish(self, messages: list[tuple[str, str]], *, retain: bool) -> None:
        sent = [
            self._client.publish(f"{self._root}/{topic}", text, qos=1, retain=retain)
            for topic, text in messages
        ]
        for info in sent:
            deadline = time.monotonic() + _TIMEOUT_S
            try:
                while not info.is_published():
                    self.check()
                    if time.monotonic() > deadline:
                        raise SendError("The broker did not answer in time.")
                    info.wait_for_publish(0.2)
            except (RuntimeError, ValueError):  # paho's way of saying that it is not connected
                raise SendError(_LOST) from None

    def _on_answer(self, reason: ReasonCode) -> None:
        if reason.is_failure:
            self._refusal = f"The broker refused the connection: {str(reason).lower()}."
        self._answered.set()
