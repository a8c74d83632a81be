"""The spool's file format: a segment is a run of self-contained, checksummed frames.

All numbers are little-endian. A frame is

    "DLSP" | version u32 | length of the body u32 | CRC-32 of version, length and body u32 | body

and the body of version 1 is

    length of the JSON u32 | JSON | a `_ROW` per block | times i64 | values f64 | checkpoints

where the JSON holds each block's drive and signal, the gaps, and each checkpoint's length.
"""

import io
import json
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from drivelife_connectors.errors import ConnectorError
from drivelife_connectors.samples import Block, Gap

VERSION = 1

_MARKER = b"DLSP"
_HEADER = struct.Struct("<4sIII")
_CHECKED_HEADER = slice(4, 12)
_LENGTH = struct.Struct("<I")
_ROW = np.dtype(
    [
        ("start_us", "<i8"),
        ("end_us", "<i8"),
        ("interval_us", "<i8"),
        ("held", "<f8"),
        ("count", "<u4"),
        ("change_only", "?"),
        ("opens", "?"),
    ]
)


class NewerSpoolError(ConnectorError):
    """An intact frame is of a format that this release does not know."""


@dataclass(slots=True)
class Batch:
    """What becomes durable together."""

    blocks: list[Block] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    checkpoints: dict[str, bytes] = field(default_factory=dict)
    """What each source needs to carry on after a restart. An empty one withdraws the last."""

    def extend(self, later: "Batch") -> None:
        """Add a later batch, whose checkpoints replace those of the same source."""
        self.blocks += later.blocks
        self.gaps += later.gaps
        self.checkpoints |= later.checkpoints


@dataclass(slots=True)
class Contents:
    """What could be read from a segment."""

    batch: Batch = field(default_factory=Batch)
    damaged_bytes: int = 0
    """Unreadable bytes that were once written whole."""
    torn_bytes: int = 0
    """The size of an unfinished last frame, left by a crash. It was never reported as durable."""


def encode(batch: Batch) -> bytes:
    """Return a batch as one frame."""
    blocks = batch.blocks
    text = json.dumps(
        {
            "signals": [(block.drive, block.signal) for block in blocks],
            "gaps": [
                (gap.drive, gap.signal, int(gap.start_us), int(gap.end_us), gap.reason, gap.detail)
                for gap in batch.gaps
            ],
            "checkpoints": {source: len(kept) for source, kept in batch.checkpoints.items()},
        },
        separators=(",", ":"),
    ).encode()
    rows = [
        (b.start_us, b.end_us, b.interval_us, b.held, len(b.values), b.change_only, b.opens)
        for b in blocks
    ]
    parts = [_LENGTH.pack(len(text)), text, np.array(rows, _ROW).tobytes()]
    if blocks:
        parts.append(np.concatenate([b.times_us for b in blocks], dtype="<i8").tobytes())
        parts.append(np.concatenate([b.values for b in blocks], dtype="<f8").tobytes())
    return frame(b"".join([*parts, *batch.checkpoints.values()]))


def frame(body: bytes, version: int = VERSION) -> bytes:
    """Return a body behind its header."""
    checked = _HEADER.pack(_MARKER, version, len(body), 0)[_CHECKED_HEADER]
    return _HEADER.pack(_MARKER, version, len(body), zlib.crc32(body, zlib.crc32(checked))) + body


def decode(segment: bytes) -> Contents:
    """Return every intact frame of a segment, and gaps for what damage between them took."""
    contents = Contents()
    ends_before_damage: dict[tuple[str, str], int] = {}
    read_to = 0
    for start, end in _intact_frames(segment):
        if start > read_to:
            contents.damaged_bytes += start - read_to
            ends_before_damage = {(b.drive, b.signal): b.end_us for b in contents.batch.blocks}
        batch = _decode_body(segment[start + _HEADER.size : end])
        if ends_before_damage:
            batch.gaps += _damage_gaps(ends_before_damage, batch.blocks)
        contents.batch.extend(batch)
        read_to = end
    if _is_torn(segment[read_to:]):
        contents.torn_bytes = len(segment) - read_to
    else:
        contents.damaged_bytes += len(segment) - read_to
    return contents


def _intact_frames(segment: bytes) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each frame whose checksum holds."""
    view = memoryview(segment)
    start = 0
    while 0 <= (start := segment.find(_MARKER, start)) <= len(segment) - _HEADER.size:
        _, version, length, checksum = _HEADER.unpack_from(segment, start)
        end = start + _HEADER.size + length
        if end > len(segment) or checksum != zlib.crc32(
            view[start + _HEADER.size : end], zlib.crc32(view[start:end][_CHECKED_HEADER])
        ):
            start += 1
            continue
        if version != VERSION:
            raise NewerSpoolError(
                f"The spool holds data in format {version}, and this release of drivelife reads "
                f"format {VERSION}: run the release that wrote it until the spool is empty."
            )
        yield start, end
        start = end


def _is_torn(tail: bytes) -> bool:
    """Whether the bytes are the start of a frame, or the zeros that a power cut can leave."""
    tail = tail.rstrip(b"\0")
    if len(tail) < _HEADER.size:
        return _MARKER.startswith(tail[: len(_MARKER)])
    marker, _, length, _ = _HEADER.unpack_from(tail)
    return bool(marker == _MARKER and _HEADER.size + length > len(tail))


def _decode_body(body: bytes) -> Batch:
    (text_length,) = _LENGTH.unpack_from(body)
    rows_at = _LENGTH.size + text_length
    text = json.loads(body[_LENGTH.size : rows_at])
    rows = np.frombuffer(body, _ROW, len(text["signals"]), rows_at)
    total = int(rows["count"].sum())
    times_at = rows_at + rows.nbytes
    # The copies are aligned and writable, which views of the bytes are not.
    times_us = np.frombuffer(body, "<i8", total, times_at).astype(np.int64)
    values = np.frombuffer(body, "<f8", total, times_at + times_us.nbytes).astype(np.float64)
    blocks = []
    last = 0
    for (drive, signal), row in zip(text["signals"], rows.tolist(), strict=True):
        start_us, end_us, interval_us, held, count, change_only, opens = row
        first, last = last, last + count
        blocks.append(
            Block(
                drive=drive,
                signal=signal,
                start_us=start_us,
                end_us=end_us,
                times_us=times_us[first:last],
                values=values[first:last],
                interval_us=interval_us,
                held=held,
                change_only=change_only,
                opens=opens,
            )
        )
    gaps = [
        Gap(drive=drive, signal=signal, start_us=start, end_us=end, reason=reason, detail=detail)
        for drive, signal, start, end, reason, detail in text["gaps"]
    ]
    rest = io.BytesIO(body[times_at + times_us.nbytes + values.nbytes :])
    return Batch(blocks, gaps, {source: rest.read(n) for source, n in text["checkpoints"].items()})


def _damage_gaps(ends_us: dict[tuple[str, str], int], blocks: list[Block]) -> Iterator[Gap]:
    """Yield a gap for each signal whose first block after damage starts later than it left off.

    `ends_us` holds where each signal left off before the damage. Signals in `blocks` are removed.
    """
    for block in blocks:
        end_us = ends_us.pop((block.drive, block.signal), block.start_us)
        if end_us < block.start_us:
            yield Gap(
                drive=block.drive,
                signal=block.signal,
                start_us=end_us,
                end_us=block.start_us,
                reason="spool_damaged",
                detail="A part of the spool failed its checksum.",
            )
