"""Lossless encodings of a block's arrays. The SQL function `decode_block` is their twin.

| `encoding` | times | values |
|---|---|---|
| 0 | int64 each | float64 each |
| 4, 8 | a series | byte planes of float32 or float64 |
| 10 + k | a series | a series of value · 10^k |

All is little-endian. A *series* is three int64 (the first number, the smallest difference and a
unit) and then byte planes of (difference − smallest) / unit, as few as are needed: none for a
steady period. *Byte planes* hold every number's first byte, then every second one, and so on,
which is what lets PostgreSQL's compression find the runs.
"""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivelife_connectors.samples import Times, Values

PLAIN, FLOAT32, FLOAT64, DECIMAL = 0, 4, 8, 10
MOST_SAMPLES = 16_384
"""Of a stored block."""
PLAIN_BELOW = 64
"""Packing fewer samples than this costs more time than it saves space."""

_HEADER = struct.Struct("<qqq")
_SCALES = 10.0 ** np.arange(10)
_EXACT_BELOW = 2.0**52


def encode(times_us: Times, values: Values) -> tuple[int, bytes, bytes]:
    """Return the smallest encoding that gives the same numbers back, and both arrays in it."""
    if len(values) < PLAIN_BELOW:
        return plain(times_us, values)
    times = _pack_series(times_us)
    decimal = _as_decimal(values)
    if decimal and len(decimal[1]) <= 3 * len(values) + _HEADER.size:
        return DECIMAL + decimal[0], times, decimal[1]
    with np.errstate(over="ignore"):
        single = values.astype("<f4")
    if np.array_equal(single, values, equal_nan=True):
        return FLOAT32, times, _planes(single, 4)
    if decimal:
        return DECIMAL + decimal[0], times, decimal[1]
    return FLOAT64, times, _planes(np.ascontiguousarray(values, "<f8"), 8)


def plain(times_us: Times, values: Values) -> tuple[int, bytes, bytes]:
    """Return both arrays as they are, like `encode`."""
    return PLAIN, times_us.astype("<i8").tobytes(), values.astype("<f8").tobytes()


def decode(count: int, encoding: int, times: bytes, samples: bytes) -> tuple[Times, Values]:
    """Return a block's times and values."""
    times_us, values = decode_alike(count, encoding, [times], [samples])
    return times_us[0], values[0]


def decode_alike(
    count: int, encoding: int, times: Sequence[bytes], samples: Sequence[bytes]
) -> tuple[Times, Values]:
    """Do so for several blocks whose parts are of one length. Each has a row in the results."""
    of_times, of_samples = (
        np.frombuffer(b"".join(parts), np.uint8).reshape(len(parts), len(parts[0]))
        for parts in (times, samples)
    )
    if encoding == PLAIN:
        return of_times.view("<i8"), of_samples.view("<f8")
    times_us = _unpack_series(of_times, count)
    if encoding >= DECIMAL:
        return times_us, _unpack_series(of_samples, count) / _SCALES[encoding - DECIMAL]
    floats = _from_planes(of_samples, count, f"<f{encoding}")
    return times_us, floats.astype(np.float64, copy=False)


def _as_decimal(values: Values) -> tuple[int, bytes] | None:
    """Return the values as whole numbers of the fewest decimals that keep them, if any do."""
    largest = max(values.max(), -values.min())
    if not largest < _EXACT_BELOW:  # also where there is a NaN
        return None
    trial = values[:: len(values) // 32, np.newaxis]
    promising = (np.rint(trial * _SCALES) / _SCALES == trial).all(axis=0)
    for decimals in (promising & (largest * _SCALES < _EXACT_BELOW)).nonzero()[0].tolist():
        scaled = np.rint(values * _SCALES[decimals])
        if (scaled / _SCALES[decimals] == values).all():
            return decimals, _pack_series(scaled.astype(np.int64))
    return None


def _pack_series(numbers: NDArray[np.int64]) -> bytes:
    rest = numbers[1:] - numbers[:-1]
    smallest = int(rest.min())
    unit, largest = 1, int(rest.max()) - smallest
    if not largest:
        return _HEADER.pack(numbers[0], smallest, unit)
    rest -= smallest
    if largest > 255 and largest % 1000 == 0 and not (rest % 1000).any():  # a clock in ms
        unit, rest = 1000, rest // 1000
    width = ((largest // unit).bit_length() + 7) // 8
    return _HEADER.pack(numbers[0], smallest, unit) + _planes(rest.astype("<i8", copy=False), width)


def _unpack_series(data: NDArray[np.uint8], count: int) -> NDArray[np.int64]:
    first, smallest, unit = data[:, : _HEADER.size].copy().view("<i8").T[:, :, None]
    planes = data[:, _HEADER.size :]
    if not planes.size:
        is_one_period = (smallest == smallest[0]).all()
        return np.asarray(np.arange(count) * (smallest[0] if is_one_period else smallest) + first)
    # The number of planes, rounded up to a size of integer that numpy has: 1, 2, 4 or 8 bytes.
    size = 1 << (planes.shape[1] // (count - 1) - 1).bit_length()
    numbers = np.empty((len(data), count), np.int64)
    numbers[:, 1:] = _from_planes(planes, count - 1, f"<u{size}")
    if (unit != 1).any():
        numbers *= unit
    numbers += smallest
    numbers[:, :1] = first
    return numbers.cumsum(axis=1, out=numbers)


def _planes(numbers: NDArray[np.generic], width: int) -> bytes:
    return numbers.view(np.uint8).reshape(len(numbers), -1)[:, :width].T.copy().tobytes()


def _from_planes(planes: NDArray[np.uint8], count: int, kind: str) -> NDArray[Any]:
    width, size = planes.shape[1] // count, np.dtype(kind).itemsize
    numbers = (np.empty if width == size else np.zeros)((len(planes), count, size), np.uint8)
    for byte in range(width):
        numbers[:, :, byte] = planes[:, byte * count : (byte + 1) * count]
    return numbers.view(kind)[:, :, 0]
