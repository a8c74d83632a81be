"""Recovery after a lost connection, in three steps of which the first that works is taken.

Resume the old session; else transfer the subscription to a new session; else subscribe anew.
"""

from asyncua import ua

from drivelife_connectors.opcua.link import Link, Session
from drivelife_connectors.opcua.nodes import Batches, Reader, ServerFacts
from drivelife_connectors.opcua.subscription import (
    Subscription,
    delete_subscription,
    transfer_subscription,
)

_RESUME_TRIES = 3


class Ladder:
    """Holds on to a session and a subscription from one connection to the next."""

    def __init__(self) -> None:
        self.session: Session | None = None
        self.subscription: Subscription | None = None
        self.batches = Batches()
        self.transfer_is_fatal = False
        self.has_transferred = False
        """Whether the server handed the subscription over when it was last asked to."""
        self.publishing_s: float | None = None
        """The publishing interval that the server's short queues have made us ask for."""
        self._owned = True
        """Whether the subscription belongs to the current session."""
        self._dropped_resumes = 0

    async def climb(self, link: Link) -> ServerFacts:
        """Get an active session. `subscription` is None afterwards if the old one is lost."""
        if not await self._resume(link):
            self.session, self._owned = await link.create_session(), False
        facts = await Reader(link, self.batches).facts()
        if self.subscription:
            # A restarted server numbers its subscriptions anew, so our id may be another client's.
            restarted = facts.started_us != self.subscription.server_started_us
            if restarted or not (self._owned or await self._transfer(link, self.subscription)):
                self.subscription = None
        self._owned = True
        return facts

    async def abandon(self, link: Link) -> None:
        """Give up the subscription, so that a new one is made."""
        if self.subscription:
            await delete_subscription(link, self.subscription.id)
        self.subscription = None

    async def _resume(self, link: Link) -> bool:
        if self.session is None or self._dropped_resumes >= _RESUME_TRIES:
            self._dropped_resumes = 0
            return False
        try:
            self.session = await link.resume_session(self.session)
        except ua.UaStatusCodeError:
            self.session = None
        except ConnectionError:
            self._dropped_resumes += 1
            raise
        self._dropped_resumes = 0
        return self.session is not None

    async def _transfer(self, link: Link, subscription: Subscription) -> bool:
        if not link.source.transfer or self.transfer_is_fatal:
            return False
        # If the call never returns, it may have been what brought the server down.
        self.transfer_is_fatal = True
        self.has_transferred = await transfer_subscription(link, subscription.id)
        self.transfer_is_fatal = False
        return self.has_transferred
