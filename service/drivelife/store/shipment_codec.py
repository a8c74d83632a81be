"""A drive's small blocks as one row. The SQL function `unpack_shipment` is the twin of `decode`.

A row has four parts, in each of which its blocks follow one another. All is little-endian.

| Part | Holds for each block |
|---|---|
| `heads` | A `_HEAD` |
| `times` | For each sample but the first, its distance from the one before less the sampling \
interval: doubled, negative ones made odd, in as few bytes as the block needs |
| `singles`, `doubles` | Its values, as float32 if that keeps them, or else as float64 |
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivelife.store.codec import MOST_SAMPLES
from drivelife.times import MINUTE_US
from drivelife_connectors.bundle import HEAD, Bundle, Index
from drivelife_connectors.samples import Block

LONGEST_US = 5 * MINUTE_US
"""No shipment spans more, so an index on the end finds all that overlap a range."""

_SIGNALS = (  # stored by their place, so new ones go last; also in `shipment_heads`
    *("force", "torque", "current", "speed", "velocity", "position"),
    *("temperature", "brake", "scale_position"),
)
_CODES = {signal: code for code, signal in enumerate(_SIGNALS)}
_HEAD = np.dtype(
    [
        ("signal", "u1"),
        ("flags", "u1"),  # those below, and the width of a time in the upper four bits
        ("count", "<u2"),
        ("start", "<u4"),  # this and the next two in microseconds before the shipment's end
        ("end", "<u4"),
        ("first", "<u4"),
        ("interval_us", "<u4"),
        ("held", "<f8"),
    ]
)
_CHANGE_ONLY, _OPENS, _SINGLE = 1, 2, 4
_WIDER_FROM = 256 ** np.arange(4)


class Shipment(NamedTuple):
    """A row of the table `shipment`."""

    drive: str
    start_us: int
    end_us: int
    heads: bytes
    times: bytes
    singles: bytes
    doubles: bytes


def fits(block: Block, end_us: int) -> bool:
    """Tell whether a shipment that ends at a moment can hold a block."""
    return (
        block.start_us >= end_us - LONGEST_US
        and block.interval_us <= LONGEST_US
        and block.signal in _CODES
        and len(block.values) <= MOST_SAMPLES
    )


def encode(
    spans: Sequence[tuple[str, int, int]], sizes: Sequence[int], bundle: Bundle
) -> list[Shipment]:
    """Return a shipment for each (drive, start, end), with so many of the bundle's next blocks."""
    given, counts = bundle.heads, bundle.counts
    ends_us = np.repeat([end_us for _, _, end_us in spans], sizes).astype(np.int64)
    filled = counts > 0
    firsts = (counts.cumsum() - counts)[filled]
    offsets = np.diff(bundle.times_us, prepend=0) - given["interval_us"].repeat(counts)
    offsets[firsts] = 0
    offsets = offsets << 1 ^ offsets >> 63
    widths, single = np.zeros(len(given), np.int64), np.ones(len(given), np.bool_)
    widths[filled] = _WIDER_FROM.searchsorted(np.maximum.reduceat(offsets, firsts), "right")
    with np.errstate(over="ignore"):
        narrow = bundle.values.astype("<f4")
    kept = (narrow == bundle.values) | np.isnan(narrow)
    single[filled] = np.logical_and.reduceat(kept, firsts)

    heads = np.zeros(len(given), _HEAD)
    heads["signal"] = [_CODES[signal] for _, signal in bundle.names]
    heads["flags"] = (
        given["change_only"] * _CHANGE_ONLY + given["opens"] * _OPENS + single * _SINGLE
    ) + (widths << 4)
    heads["start"], heads["end"] = ends_us - given["start_us"], ends_us - given["end_us"]
    heads["first"][filled] = ends_us[filled] - bundle.times_us[firsts]
    for name in ("count", "interval_us", "held"):
        heads[name] = given[name]
    times = offsets.astype("<u4").view(np.uint8).reshape(-1, 4)[_time_bytes(widths, counts)]
    is_single = single.repeat(counts)
    parts = (
        (heads, np.full(len(heads), _HEAD.itemsize)),
        (times, np.maximum(counts - 1, 0) * widths),
        (narrow[is_single], 4 * counts * single),
        (bundle.values[~is_single].astype("<f8"), 8 * counts * ~single),
    )
    edges = np.cumsum([0, *sizes])
    columns = [_cut(data.tobytes(), np.append(0, size.cumsum())[edges]) for data, size in parts]
    return [Shipment(*span, *own) for span, *own in zip(spans, *columns, strict=True)]


def decode(shipments: Sequence[Shipment]) -> Bundle:
    """Return the blocks of some shipments, in their order."""
    if not shipments:
        return Bundle.of([])
    drives, _, ends, *parts = zip(*shipments, strict=True)
    stored, times, singles, doubles = (b"".join(part) for part in parts)
    sizes = blocks_in(shipments)
    given, ends_us = np.frombuffer(stored, _HEAD), np.repeat(ends, sizes)
    heads, flags = np.empty(len(given), HEAD), given["flags"]
    heads["start_us"], heads["end_us"] = ends_us - given["start"], ends_us - given["end"]
    heads["change_only"], heads["opens"] = flags & _CHANGE_ONLY, flags & _OPENS
    for name in ("count", "interval_us", "held"):
        heads[name] = given[name]
    counts = heads["count"].astype(np.int64)

    steps_us = heads["interval_us"].repeat(counts)
    if times:
        wide = np.zeros((len(steps_us), 4), np.uint8)
        wide[_time_bytes(flags >> 4, counts)] = np.frombuffer(times, np.uint8)
        offsets = wide.view("<u4").ravel().astype(np.int64)
        steps_us += offsets >> 1 ^ -(offsets & 1)
    times_us, filled = steps_us.cumsum(), counts > 0
    firsts = (counts.cumsum() - counts)[filled]
    times_us += ((ends_us - given["first"])[filled] - times_us[firsts]).repeat(counts[filled])

    values, is_single = np.empty(len(times_us)), (flags & _SINGLE > 0).repeat(counts)
    values[is_single] = np.frombuffer(singles, "<f4")
    values[~is_single] = np.frombuffer(doubles, "<f8")
    owners = (drive for drive, size in zip(drives, sizes, strict=True) for _ in range(size))
    names = list(zip(owners, map(_SIGNALS.__getitem__, given["signal"].tolist()), strict=True))
    return Bundle(names, heads, times_us, values)


def blocks_in(shipments: Sequence[Shipment]) -> list[int]:
    """Return how many blocks each shipment holds."""
    return [len(shipment.heads) // _HEAD.itemsize for shipment in shipments]


def _time_bytes(widths: Index, counts: Index) -> NDArray[np.bool_]:
    """Tell which of the four bytes of each sample's time are stored."""
    each = widths.repeat(counts)
    each[(counts.cumsum() - counts)[counts > 0]] = 0
    return np.arange(4) < each[:, None]


def _cut(data: bytes, edges: Index) -> list[bytes]:
    return [data[a:b] for a, b in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)]
