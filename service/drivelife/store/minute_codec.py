"""One hour's minute sums as bytes. The SQL function `unpack_minutes` is the twin of `decode`.

In order: the number of minutes; each minute's number within the hour; a `_HEAD` for each column;
and the columns' byte planes. A column is float64, little-endian, and only the bytes that differ
between its minutes have a plane: the others stand once, in its head. A column that is in
proportion to another, as travel is to revolutions, has only the factor.

Peaks, times and counts come back exactly. Sums keep 11 digits; the hour's own row keeps all.
"""

import numpy as np
from numpy.typing import NDArray

from drivelife.engineering.sums import ADDED, COLUMN, COLUMNS, Rows
from drivelife.times import MINUTE_US
from drivelife_connectors.samples import Times

_HEAD = np.dtype([("source", "u1"), ("low", "u1"), ("width", "u1"), ("bytes", "u1", 8)])
"""`width` planes from byte `low` on; or, with a `source` column, the factor in `bytes`."""
_OWN = 255
_SOURCES = {
    "travel_mm": "revolutions",
    "damage_a": "cubed_a",
    "damage_b": "cubed_b",
    "grease_revolutions": "revolutions",
    "grease_travel_mm": "revolutions",
    "grease_operating_s": "operating_s",
    "schaeffler_used": "operating_s",
    "operating_samples": "operating_s",
    "moving_load_n": "load_n",
    "compression_n": "load_n",
}
_FOLLOWING = np.array([COLUMN[name] for name in _SOURCES])
_LEADING = np.array([COLUMN[name] for name in _SOURCES.values()])
_TOLERANCE = np.where(ADDED.stop > _FOLLOWING, 1e-12, 0.0)
_TIMES = slice(COLUMN["last_us"], COLUMN["first_move"] + 1)
_TIME_BASE = 2.0**36
"""Added to a time within its minute, so that its microseconds fill whole bytes of the mantissa."""
_ROUNDED_BITS = 16
_BYTE = np.arange(8)
_HAS_PLANE: NDArray[np.bool_] = np.array(
    [[(low <= _BYTE) & (low + width > _BYTE) for width in range(9)] for low in range(8)]
)


def encode(hour_us: int, minutes_us: Times, rows: Rows) -> bytes:
    """Return the sums of some minutes of one hour as bytes."""
    rows = rows.astype("<f8")
    rows[:, _TIMES] -= (minutes_us - _TIME_BASE)[:, None]
    factors, follows = _factors(rows)
    bits = rows.view("<u8")[:, ADDED]
    bits += 1 << _ROUNDED_BITS - 1
    bits &= 2**64 - (1 << _ROUNDED_BITS)
    rows[:, _FOLLOWING[follows]] = factors[follows]

    planes = rows.view(np.uint8).T
    differs = (planes != planes[:, :1]).any(axis=1).reshape(-1, 8)
    heads = np.empty(len(COLUMNS), _HEAD)
    heads["source"], heads["low"] = _OWN, differs.argmax(axis=1)
    heads["source"][_FOLLOWING[follows]] = _LEADING[follows]
    heads["width"] = (differs * (_BYTE + 1)).max(axis=1) - heads["low"]
    stored = _stored(heads)
    heads["bytes"] = np.where(stored, 0, planes[:, 0]).reshape(-1, 8)
    numbers = ((minutes_us - hour_us) // MINUTE_US).tolist()
    return bytes([len(rows), *numbers]) + heads.tobytes() + planes[stored].tobytes()


def decode(hour_us: int, data: bytes) -> tuple[Times, Rows]:
    """Return the starts and sums of the minutes that `encode` wrote."""
    count = data[0]
    minutes_us = np.frombuffer(data, np.uint8, count, 1) * np.int64(MINUTE_US) + hour_us
    heads = np.frombuffer(data, _HEAD, len(COLUMNS), 1 + count)
    planes = heads["bytes"].reshape(-1, 1).repeat(count, axis=1)
    varying = np.frombuffer(data, np.uint8, offset=1 + count + heads.nbytes)
    planes[_stored(heads)] = varying.reshape(-1, count)
    rows = planes.T.copy().view("<f8")
    following = (heads["source"] != _OWN).nonzero()[0]
    rows[:, following] *= rows[:, heads["source"][following]]
    rows[:, _TIMES] += (minutes_us - _TIME_BASE)[:, None]
    return minutes_us, rows


def _factors(rows: Rows) -> tuple[Rows, NDArray[np.bool_]]:
    """Return each following column's factor on its source, and whether it holds in every minute."""
    own, source = rows[:, _FOLLOWING], rows[:, _LEADING]
    with np.errstate(all="ignore"):
        factors = own.max(axis=0) / source.max(axis=0)
        return factors, (np.abs(source * factors - own) <= _TOLERANCE * own).all(axis=0)


def _stored(heads: NDArray[np.void]) -> NDArray[np.bool_]:
    """Tell for each byte of a minute's row whether it has a plane."""
    return np.ravel(_HAS_PLANE[heads["low"], heads["width"]])
