"""Our own publish loop: every message once, in order, acknowledged only when it is durable."""

import asyncio
import math
from collections.abc import AsyncGenerator, AsyncIterator
from dataclasses import dataclass
from typing import Any

from asyncua import ua
from asyncua.common.utils import Buffer

from drivelife_connectors.opcua.contract import Timing
from drivelife_connectors.opcua.errors import SESSION_GONE
from drivelife_connectors.opcua.link import Link
from drivelife_connectors.opcua.values import SEVERITY, status_name
from drivelife_connectors.opcua.wire import (
    Message,
    UndecodableError,
    decode_publish,
    decode_republish,
)

_NUMBERS = 2**32 - 1
"""Sequence numbers run from 1 to this, and then from 1 again."""
_OUTSTANDING = 3
_LONGEST_REPLAY = 1000
_REPUBLISH_TRIES = 3
_GONE = {ua.StatusCodes.BadNoSubscription, ua.StatusCodes.BadSubscriptionIdInvalid}


class SubscriptionGoneError(Exception):
    """The server has ended the subscription, or given it to another client."""


def following(sequence: int, steps: int = 1) -> int:
    return (sequence - 1 + steps) % _NUMBERS + 1


def distance(earlier: int, later: int) -> int:
    """Return how many messages lie between two sequence numbers; negative if in the other order."""
    return (later - earlier + _NUMBERS // 2) % _NUMBERS - _NUMBERS // 2


@dataclass
class Subscription:
    """What the server granted, and the next sequence number expected. It outlives connections."""

    id: int
    server_started_us: int
    publishing_s: float
    keep_alive_s: float
    lifetime_s: float
    expected: int = 1
    republish_tries: int = 0


def _pace(timing: Timing, publishing_s: float) -> dict[str, float]:
    keep_alive_count = max(1, round(timing.keep_alive_s / publishing_s))
    lifetime_count = max(3 * keep_alive_count, math.ceil(timing.outage_s / publishing_s))
    return {
        "RequestedPublishingInterval": publishing_s * 1000,
        "RequestedLifetimeCount": lifetime_count,
        "RequestedMaxKeepAliveCount": keep_alive_count,
    }


def _granted(result: Any) -> tuple[float, float, float]:
    publishing_s = result.RevisedPublishingInterval / 1000
    keep_alive_s = publishing_s * result.RevisedMaxKeepAliveCount
    return publishing_s, keep_alive_s, publishing_s * result.RevisedLifetimeCount


async def create_subscription(link: Link, publishing_s: float, started_us: int) -> Subscription:
    request = ua.CreateSubscriptionRequest()
    request.Parameters = ua.CreateSubscriptionParameters(
        PublishingEnabled=True, **_pace(link.source.timing, publishing_s)
    )
    result = (await link.ask(request)).Parameters
    return Subscription(result.SubscriptionId, started_us, *_granted(result))


async def hasten_subscription(link: Link, subscription: Subscription, publishing_s: float) -> None:
    """Ask for another publishing interval. If the server cannot change it, subscribe anew."""
    request = ua.ModifySubscriptionRequest()
    request.Parameters = ua.ModifySubscriptionParameters(
        SubscriptionId=subscription.id, **_pace(link.source.timing, publishing_s)
    )
    try:
        granted = _granted((await link.ask(request)).Parameters)
    except ua.UaStatusCodeError as error:
        if error.code in SESSION_GONE:
            raise
        raise SubscriptionGoneError(status_name(error.code)) from None
    subscription.publishing_s, subscription.keep_alive_s, subscription.lifetime_s = granted


async def transfer_subscription(link: Link, subscription_id: int) -> bool:
    """Ask for a subscription of an earlier session, and say whether the server handed it over."""
    request = ua.TransferSubscriptionsRequest()
    request.Parameters.SubscriptionIds = [subscription_id]
    request.Parameters.SendInitialValues = False
    try:
        results = (await link.ask(request)).Parameters.Results
    except ua.UaStatusCodeError:
        return False
    return bool(results) and not results[0].StatusCode.value & SEVERITY


async def delete_subscription(link: Link, subscription_id: int) -> None:
    """Free a subscription on the server, if it still exists."""
    request = ua.DeleteSubscriptionsRequest()
    request.Parameters.SubscriptionIds = [subscription_id]
    try:
        await link.ask(request)
    except ua.UaStatusCodeError as error:
        if error.code in SESSION_GONE:
            raise


class Publisher:
    """Fetches a subscription's messages over one link."""

    def __init__(self, link: Link, subscription: Subscription) -> None:
        self._link = link
        self._subscription = subscription
        self._responses: asyncio.Queue[Buffer | BaseException] = asyncio.Queue()
        self._outstanding = 0
        self._window = _OUTSTANDING
        self._acknowledgements: list[int] = []

    async def messages(self) -> AsyncGenerator[Message | None, None]:
        """Yield each message in order, and None where some are lost for good.

        The caller calls `consume` on using one. By asking for the next, it confirms that the last
        is durable and may be acknowledged. Until then no Publish is sent, so a slow caller makes
        the server queue.
        """
        subscription, first = self._subscription, True
        while True:
            message = await self._receive()
            if first:  # acknowledge what was stored before the last connection ended
                done = [n for n in message.available if distance(subscription.expected, n) < 0]
                self._acknowledgements, first = done, False
            async for missed in self._replay(message):
                yield missed
            ahead = distance(subscription.expected, message.sequence)
            if ahead == 0 or (message.keep_alive and ahead == -1):
                yield message
            if not message.keep_alive:
                self._acknowledgements.append(message.sequence)

    def consume(self, message: Message) -> None:
        """Count a message as used. A keep-alive only names the next number, and uses none."""
        if not message.keep_alive:
            self._subscription.expected = following(message.sequence)

    async def _replay(self, newest: Message) -> AsyncIterator[Message | None]:
        subscription = self._subscription
        while (missing := distance(subscription.expected, newest.sequence)) > 0:
            number = subscription.expected
            kept = missing <= _LONGEST_REPLAY and (
                number in newest.available or not newest.available
            )
            message = await self._republish(number) if kept else None
            if message is None:
                subscription.expected = following(number, max(1, missing - _LONGEST_REPLAY))
            yield message
            if kept:
                self._acknowledgements.append(number)
        subscription.republish_tries = 0

    async def _republish(self, number: int) -> Message | None:
        # A message that is too large can end the connection each time it is asked for.
        self._subscription.republish_tries += 1
        if self._subscription.republish_tries > _REPUBLISH_TRIES:
            return None
        request = ua.RepublishRequest()
        request.Parameters.SubscriptionId = self._subscription.id
        request.Parameters.RetransmitSequenceNumber = number
        data = await self._link.ask_raw(request)
        self._subscription.republish_tries = 0
        try:
            message = decode_republish(bytes(data))
        except UndecodableError:
            return None
        except ua.UaStatusCodeError as error:
            if error.code in SESSION_GONE:
                raise
            return None
        return None if message.keep_alive or message.sequence != number else message

    async def _receive(self) -> Message:
        """Return the subscription's next Publish response. Raises TimeoutError if it is overdue."""
        subscription = self._subscription
        async with asyncio.timeout(subscription.keep_alive_s + self._link.source.timing.request_s):
            while True:
                while self._outstanding < self._window:
                    self._publish()
                response = await self._responses.get()
                self._outstanding -= 1
                if isinstance(response, BaseException):
                    raise response
                message = await self._decode(response)
                if message and message.subscription_id == subscription.id:
                    # GoodSubscriptionTransferred may be news of our own transfer. If another
                    # client has taken it, the next answer is BadNoSubscription.
                    if message.status_change and message.status_change & SEVERITY:
                        raise SubscriptionGoneError(status_name(message.status_change))
                    return message
                if message:  # of a stray subscription, whose creation was never confirmed
                    await delete_subscription(self._link, message.subscription_id)

    async def _decode(self, response: Buffer) -> Message | None:
        try:
            return decode_publish(bytes(response))
        except UndecodableError:
            return None  # the next sequence number will show whether it held anything
        except ua.UaStatusCodeError as error:
            if error.code in _GONE:
                raise SubscriptionGoneError(status_name(error.code)) from None
            if error.code == ua.StatusCodes.BadTooManyPublishRequests:
                self._window = max(1, self._window - 1)
            elif error.code != ua.StatusCodes.BadTimeout:
                raise
        if not self._outstanding:
            await asyncio.sleep(self._subscription.publishing_s)
        return None

    def _publish(self) -> None:
        answer = self._link.publish(self._subscription.id, self._acknowledgements)
        answer.add_done_callback(self._arrived)
        self._acknowledgements = []
        self._outstanding += 1

    def _arrived(self, future: "asyncio.Future[Buffer]") -> None:
        self._responses.put_nowait(future.exception() or future.result())
