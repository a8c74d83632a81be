"""Publish on the wire: its responses are decoded straight into arrays (OPC UA Part 6, 5.2).

Numbers and flat arrays of numbers are read here. Any other value is left to asyncua.
"""

import struct
import time
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary, variant_from_binary
from numpy.typing import NDArray

from drivelife_connectors.opcua import guards
from drivelife_connectors.opcua.values import (
    DTYPES,
    NO_TIME,
    SEVERITY,
    TICKS_TO_1970,
    Sample,
    datetime_to_us,
    ticks_to_us,
    value_of,
)
from drivelife_connectors.samples import Values

guards.install()

_DATA_CHANGE = ua.ObjectIds.DataChangeNotification_Encoding_DefaultBinary
_STATUS_CHANGE = ua.ObjectIds.StatusChangeNotification_Encoding_DefaultBinary
_PLAIN_HEADER_END = b"\x00\x00\x00\x00\x00\x00\x00\x00", b"\x00\xff\xff\xff\xff\x00\x00\x00"
_PUBLISH = struct.pack("<BBH", 1, 0, ua.ObjectIds.PublishRequest_Encoding_DefaultBinary)
_ARRAY = 0x80
# A DataValue's fields after its value, in wire order: mask bit, name, format.
_TAIL = (
    (0x02, "status", "<u4"),
    (0x04, "source", "<i8"),
    (0x10, "source_picoseconds", "<u2"),
    (0x08, "server", "<i8"),
    (0x20, "server_picoseconds", "<u2"),
)


class UndecodableError(Exception):
    """The bytes are not a valid message."""


class Changes(NamedTuple):
    """The values of one notification, a row each, in the order in which they were sent."""

    handles: NDArray[np.int64]
    type_ids: NDArray[np.uint8]
    values: Values
    """NaN where the row is in `exact`."""
    statuses: NDArray[np.uint32]
    source_ticks: NDArray[np.int64]
    server_ticks: NDArray[np.int64]
    exact: dict[int, Any]
    """By row, the values that are not single numbers, or that float64 would round."""

    def samples(self, rows: NDArray[np.intp]) -> list[Sample]:
        """Return some rows one by one."""
        columns = self.values, self.type_ids, self.statuses, self.source_ticks, self.server_ticks
        return [
            Sample(
                self.exact.get(row, value),
                type_id,
                status,
                ticks_to_us(source),
                ticks_to_us(server),
            )
            for row, value, type_id, status, source, server in zip(
                rows.tolist(), *(column[rows].tolist() for column in columns), strict=True
            )
        ]


@dataclass(slots=True)
class Message:
    """A NotificationMessage, with what the Publish response around it says."""

    sequence: int
    publish_us: int
    keep_alive: bool
    changes: list[Changes] = field(default_factory=list)
    status_change: int | None = None
    damaged: bool = False
    """Whether some of its notifications could not be decoded."""
    subscription_id: int = 0
    available: tuple[int, ...] = ()
    more: bool = True
    """Whether the server may have held values back."""


def decode_publish(data: bytes) -> Message:
    """Decode a PublishResponse. Raises the library's error for a Bad service result."""
    try:
        at, sent_us = _read_header(data)
        subscription_id, count = struct.unpack_from("<Ii", data, at)
        available = struct.unpack_from(f"<{max(count, 0)}I", data, at + 8)
        at += 8 + 4 * len(available)
        message = _message(data, at + 1, sent_us)
    except struct.error as error:
        raise UndecodableError from error
    message.subscription_id, message.available = subscription_id, available
    message.more = bool(data[at])
    return message


def decode_republish(data: bytes) -> Message:
    """Decode a RepublishResponse. Raises the library's error for a Bad service result."""
    try:
        return _message(data, *_read_header(data))
    except struct.error as error:
        raise UndecodableError from error


def encode_publish(
    token: bytes, handle: int, subscription_id: int, acknowledged: list[int]
) -> bytes:
    """Encode a PublishRequest without a timeout, given the session's encoded token."""
    pairs = [part for number in acknowledged for part in (subscription_id, number)]
    ticks = time.time_ns() // 100 + TICKS_TO_1970
    rest = struct.pack(f"<qI4xi7xi{len(pairs)}I", ticks, handle, -1, len(acknowledged), *pairs)
    return _PUBLISH + token + rest


def _read_header(data: bytes) -> tuple[int, int]:
    """Return where a response's header ends, and when the response was sent."""
    if data[:1] == b"\x01" and data[16:20] == bytes(4) and data[20:28] in _PLAIN_HEADER_END:
        return 28, ticks_to_us(*struct.unpack_from("<q", data, 4))
    buffer = Buffer(data)
    try:
        nodeid_from_binary(buffer)
        header = struct_from_binary(ua.ResponseHeader, buffer)
        sent_us = datetime_to_us(header.Timestamp)
    except Exception as error:  # the library raises anything on bad bytes
        raise UndecodableError from error
    if header.ServiceResult.value & SEVERITY:
        raise ua.UaStatusCodeError(header.ServiceResult.value)
    return buffer.cur_pos, sent_us


def _message(data: bytes, at: int, sent_us: int) -> Message:
    sequence, ticks, count = struct.unpack_from("<Iqi", data, at)
    # node-opcua, for one, states no publish time.
    publish_us = ticks_to_us(ticks)
    message = Message(sequence, sent_us if publish_us == NO_TIME else publish_us, count <= 0)
    buffer = Buffer(data, at + 16)
    try:
        for _ in range(count):
            kind = _read_kind(data, buffer)
            if buffer.read(1) == b"\x00":
                continue
            body = buffer.read(max(0, *struct.unpack("<i", buffer.read(4))))
            if kind == _DATA_CHANGE:
                message.changes.append(decode_changes(body))
            elif kind == _STATUS_CHANGE:
                (message.status_change,) = struct.unpack_from("<I", body)
    except Exception:  # the library raises anything from KeyError to MemoryError on bad bytes
        message.damaged = True
    return message


def _read_kind(data: bytes, buffer: Buffer) -> object:
    """Read a notification's type id. Servers send its four-byte form, which needs no `NodeId`."""
    if data[buffer.cur_pos] == 1:
        return int.from_bytes(buffer.read(4)[2:], "little")
    return nodeid_from_binary(buffer).Identifier


@cache
def _tail(mask: int) -> np.dtype[np.void]:
    return np.dtype([(name, form) for bit, name, form in _TAIL if mask & bit])


@cache
def _layout(key: int) -> np.dtype[np.void]:
    """Return the dtype of a record that holds a client handle and a DataValue with one number.

    `key` is the record's two bytes after the handle, read little-endian: the low byte is the
    DataValue's mask of fields (see `_TAIL`), and the high byte the value's type id.
    """
    head = [("handle", "<u4"), ("key", "<u2"), ("value", DTYPES[key >> 8])]
    return np.dtype([*head, *_tail(key & 0xFF).descr])


# The size in bytes of a record, by `_layout`'s key. Odd masks are those that have a value.
_SIZES = {
    mask | type_id << 8: _layout(mask | type_id << 8).itemsize
    for mask in range(1, 64, 2)
    for type_id in DTYPES
}


def decode_changes(body: bytes) -> Changes:
    """Decode the body of a DataChangeNotification."""
    count = max(0, *struct.unpack_from("<i", body))
    if count * 5 > len(body):
        raise UndecodableError
    changes = Changes(
        np.empty(count, np.int64),
        np.empty(count, np.uint8),
        np.empty(count),
        np.zeros(count, np.uint32),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        {},
    )
    if count and not _read_uniform(body, changes):
        _read_mixed(body, changes)
    return changes


def _read_uniform(body: bytes, changes: Changes) -> bool:
    """Read records that all have the first one's layout, if they do."""
    count, key = len(changes.handles), int.from_bytes(body[8:10], "little")
    if key not in _SIZES or 4 + count * _SIZES[key] > len(body):
        return False
    records = np.frombuffer(body, _layout(key), count, 4)
    if np.count_nonzero(records["key"] != key):
        return False
    _fill(changes, slice(None), records, key)
    return True


def _read_mixed(body: bytes, changes: Changes) -> None:
    """Walk the records to find where each starts, then read those of one layout together."""
    starts = []
    at, size_of = 4, _SIZES.get
    for row in range(len(changes.handles)):
        starts.append(at)
        size = size_of(body[at + 4] | body[at + 5] << 8)
        at = at + size if size else _read_other(body, at, changes, row)
    offsets = np.array(starts)
    keys = _at_every_byte(body, np.dtype("<u2"))[offsets + 4]
    for key in _SIZES.keys() & np.unique(keys).tolist():
        rows = np.flatnonzero(keys == key)
        # numpy copies opaque records several times faster than records with fields.
        records = _at_every_byte(body, np.dtype(f"V{_SIZES[key]}"))[offsets[rows]]
        _fill(changes, rows, records.view(_layout(key)), key)


def _at_every_byte(body: bytes, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Return a view whose element i is the `dtype` that starts at byte i of the body."""
    return np.ndarray((len(body) - dtype.itemsize + 1,), dtype, body, strides=(1,))


def _fill(changes: Changes, rows: Any, records: NDArray[np.void], key: int) -> None:
    values = records["value"]
    changes.handles[rows] = records["handle"]
    changes.type_ids[rows] = key >> 8
    with np.errstate(invalid="ignore"):  # widening a signalling NaN warns
        changes.values[rows] = values
    if key & 0x02:
        changes.statuses[rows] = records["status"]
    if key & 0x04:
        changes.source_ticks[rows] = records["source"]
    if key & 0x08:
        changes.server_ticks[rows] = records["server"]
    if values.dtype.itemsize == 8 and values.dtype.kind != "f":
        huge = np.abs(changes.values[rows]) >= 2**53
        huge_rows = np.arange(len(changes.values))[rows][huge]
        changes.exact.update(zip(huge_rows.tolist(), values[huge].tolist(), strict=True))
        changes.values[huge_rows] = np.nan


def _read_other(body: bytes, at: int, changes: Changes, row: int) -> int:
    """Read a record that is not a single number, and return where it ends."""
    changes.handles[row], mask = struct.unpack_from("<IB", body, at)
    value, type_id, at = _read_variant(body, at + 5) if mask & 0x01 else (None, 0, at + 5)
    changes.type_ids[row], changes.values[row], changes.exact[row] = type_id, np.nan, value
    tail = _tail(mask)
    if not tail.names:
        return at
    fields = dict(zip(tail.names, np.frombuffer(body, tail, 1, at).item(), strict=True))
    changes.statuses[row] = fields.get("status", 0)
    changes.source_ticks[row] = fields.get("source", 0)
    changes.server_ticks[row] = fields.get("server", 0)
    return at + tail.itemsize


def _read_variant(body: bytes, at: int) -> tuple[Any, int, int]:
    type_id = body[at] & 0x3F
    if body[at] & _ARRAY and type_id in DTYPES:
        (length,) = struct.unpack_from("<i", body, at + 1)
        if length >= 0:
            array = np.frombuffer(body, DTYPES[type_id], length, at + 5)
            end = at + 5 + array.nbytes
            if body[at] == type_id | _ARRAY:
                return array, type_id, end
            if body[end : end + 8] == struct.pack("<ii", 1, length):  # one stated dimension
                return array, type_id, end + 8
    buffer = Buffer(body, at)
    return value_of(variant_from_binary(buffer)), type_id, buffer.cur_pos
