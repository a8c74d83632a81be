"""What the ways of reaching an integration share."""

from typing import Protocol

from drivelife.model.integrations import Outgoing


class SendError(Exception):
    """A message has not arrived. The sentence is ours, since a library's may quote a secret."""

    def __init__(self, problem: str, *, status: int | None = None, wait_s: int = 0) -> None:
        super().__init__(problem)
        self.status = status
        """The HTTP status, if the receiver answered."""
        self.wait_s = wait_s


class Link(Protocol):
    """An open way to one integration."""

    def send(self, message: Outgoing) -> str | None:
        """Deliver a message, or raise `SendError`. Return the order that the answer names."""
