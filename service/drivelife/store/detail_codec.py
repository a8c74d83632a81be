"""A `Detail` as bytes: a header, the plain sums, and then each tally's keys and sums."""

import struct
from collections.abc import Iterator

import numpy as np

from drivelife.engineering.condition import backlash, friction
from drivelife.engineering.condition.backlash import ScaleSums
from drivelife.engineering.condition.detail import Detail
from drivelife.engineering.condition.effort import Effort
from drivelife.engineering.condition.motion import StrokeSums
from drivelife.engineering.condition.tally import Places, Tally
from drivelife.errors import DrivelifeError
from drivelife_connectors.samples import Values

_FORMAT = 1
# The format, the levels of both tallies by position, and each tally's length and first key.
_HEADER = struct.Struct("<Bbb" + "Hq" * 5)
# Each tally's number of quantities, and their type. Those from which
# a small difference is taken need all 64 bits.
_TALLIES = ((3, "<f4"), (2, "<f4"), (4, "<f4"), (4, "<f8"), (4, "<f8"))
_PLAIN = ((len(StrokeSums._fields),), friction.SHAPE, backlash.SHAPE)
_SINGLE = np.finfo(np.float32)


def encode(detail: Detail) -> bytes:
    """Return the sums as bytes. Histograms keep seven digits."""
    effort, scale = detail.effort, detail.scale
    tallies = (detail.spectrum, detail.wear.tally, effort.bins, effort.strokes, scale.places.tally)
    extents = [n for tally in tallies for n in (len(tally), tally.keys[0] if len(tally) else 0)]
    parts = [_HEADER.pack(_FORMAT, detail.wear.level, scale.places.level, *extents)]
    for plain in (detail.strokes, detail.friction, scale.products):
        parts.append(np.asarray(plain, "<f8").tobytes())
    for tally, (_, kind) in zip(tallies, _TALLIES, strict=True):
        if len(tally):
            sums = np.clip(tally.sums, _SINGLE.min, _SINGLE.max)
            np.maximum(sums[0], _SINGLE.tiny, out=sums[0])  # it is divided by
            parts += [
                (tally.keys - tally.keys[0]).astype("<u2").tobytes(),
                sums.astype(kind).tobytes(),
            ]
    return b"".join(parts)


def decode(data: bytes) -> Detail:
    """Return the sums that `encode` wrote."""
    written_as, wear_level, scale_level, *extents = _HEADER.unpack_from(data)
    if written_as != _FORMAT:
        raise DrivelifeError("The condition sums were written by a newer drivelife.")
    reader = _Reader(data)
    strokes, fit, products = (reader.read("<f8", shape) for shape in _PLAIN)
    spectrum, wear, effort, effort_strokes, places = _tallies(reader, extents)
    return Detail(
        spectrum=spectrum,
        wear=Places(wear_level, wear),
        effort=Effort(effort, effort_strokes),
        strokes=StrokeSums._make(strokes.tolist()),
        friction=fit,
        scale=ScaleSums(products, Places(scale_level, places)),
    )


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, _HEADER.size

    def read(self, kind: str, shape: tuple[int, ...]) -> Values:
        found = np.ndarray(shape, kind, self._data, self._at)
        self._at += found.nbytes
        return found.astype(np.float64)


def _tallies(reader: _Reader, extents: list[int]) -> Iterator[Tally]:
    for (width, kind), length, first in zip(_TALLIES, extents[::2], extents[1::2], strict=True):
        keys = reader.read("<u2", (length,)).astype(np.int64) + first
        yield Tally(keys, reader.read(kind, (width, length)))
