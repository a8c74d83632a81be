"""Feeds a stream with messages made up by a test, on a clock that the test sets."""

from datetime import UTC, datetime

from asyncua import ua
from asyncua.ua.ua_binary import struct_to_binary

from drivelife_connectors.opcua import clock
from drivelife_connectors.opcua.stream import Stream
from drivelife_connectors.opcua.values import datetime_to_us, us_to_datetime
from drivelife_connectors.opcua.wire import Message, decode_changes
from tests.support.recorder import Recording

START_US = datetime_to_us(datetime(2026, 1, 5, tzinfo=UTC))


def at(ms):
    return START_US + round(ms * 1000)


def change(node, ms, value, kind=None, status=0, server_ms=None):
    """A node's new value. Times are milliseconds from the start."""
    source, server = (None if t is None else us_to_datetime(at(t)) for t in (ms, server_ms))
    variant = ua.Variant(value, kind and ua.VariantType[kind])
    return node, ua.DataValue(variant, ua.StatusCode(status), source, server)


class Bench(Recording):
    """A stream subscribed at the start: sampled every 10 ms, published every 500 ms."""

    def __init__(self, monkeypatch, *items, heartbeat=None, queue_size=1000):
        super().__init__()
        self.now_ms = self.wall_error_ms = 0
        monkeypatch.setattr(clock, "_monotonic_us", lambda: at(self.now_ms))
        monkeypatch.setattr(clock, "_wall_us", lambda: at(self.now_ms + self.wall_error_ms))
        self.stream = Stream(heartbeat, stall_s=2)
        self.stream.set_items(items)
        self.stream.publishing_us = 500_000
        self._handles = {}
        for handle, watch in enumerate(self.stream.watches()):
            watch.handle, watch.interval_us, watch.queue_size = handle, 10_000, queue_size
            self.stream.by_handle[handle], self._handles[watch.node] = watch, handle

    def publish(self, ms, *changes, more=False, clock_error_ms=0):
        self.now_ms = ms
        items = [ua.MonitoredItemNotification(self._handles[node], data) for node, data in changes]
        decoded = [decode_changes(struct_to_binary(ua.DataChangeNotification(items)))]
        self.stream.feed(Message(1, at(ms + clock_error_ms), not items, decoded, more=more))
        blocks, gaps = self.stream.outbox.take()
        self.all_blocks += blocks
        self.all_gaps += gaps

    def idle(self, until_ms):
        for ms in range(self.now_ms + 500, until_ms + 1, 500):
            self.publish(ms)
