"""Sets of time as arrays of shape (n, 2): sorted ranges that neither overlap nor touch.

A row is a start and an end in microseconds. It includes the start and not the end.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Ranges = NDArray[np.int64]
NOTHING: Ranges = np.empty((0, 2), np.int64)


def union(ranges: Ranges | Sequence[tuple[int, int]]) -> Ranges:
    """Sort and merge ranges, which may be in any order, overlapping or empty."""
    pairs = np.asarray(ranges, np.int64).reshape(-1, 2)
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    if len(pairs) < 2:
        return pairs
    pairs = pairs[pairs[:, 0].argsort(kind="stable")]
    reach = np.maximum.accumulate(pairs[:, 1])
    apart = pairs[1:, 0] > reach[:-1]
    return np.column_stack((pairs[np.append(True, apart), 0], reach[np.append(apart, True)]))


def split(ranges: Ranges, by: Ranges) -> tuple[Ranges, Ranges]:
    """Return the parts of `ranges` inside `by`, and those outside it."""
    if not len(ranges) or not len(by):
        return NOTHING, ranges
    edges = np.sort(np.concatenate((ranges.ravel(), by.ravel())), kind="stable")
    edges = edges[np.append(True, edges[1:] != edges[:-1])]
    pieces = np.column_stack((edges[:-1], edges[1:]))
    wanted, inside = contain(ranges, edges[:-1]), contain(by, edges[:-1])
    return pieces[wanted & inside], pieces[wanted & ~inside]


def contain(ranges: Ranges, moments_us: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Tell for each moment whether a range contains it."""
    # Starts and ends alternate, so an odd number of edges up to a moment puts it inside a range.
    return (ranges.ravel().searchsorted(moments_us, side="right") & 1).astype(np.bool_)


def length_us(ranges: Ranges) -> int:
    """Return the time that the ranges hold."""
    return int((ranges[:, 1] - ranges[:, 0]).sum())


def where(edges_us: NDArray[np.int64], chosen: NDArray[np.bool_]) -> Ranges:
    """Return the chosen steps as ranges. Step i runs from edge i to edge i + 1."""
    padded = np.concatenate(([False], chosen, [False]))
    return edges_us.take(np.flatnonzero(padded[1:] != padded[:-1])).reshape(-1, 2)
