import struct
import zlib
from dataclasses import fields
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivelife_connectors.samples import Block, Gap
from drivelife_connectors.spool.frames import Batch, NewerSpoolError, decode, encode, frame
from tests.support.spooled import START_US, numbers, second

FRAMES = [encode(Batch([second(n)], checkpoints={"plc": bytes([n])})) for n in range(5)]
SEGMENT = b"".join(FRAMES)
ENDS = list(accumulate(map(len, FRAMES)))

moments = st.integers(0, 2**62)


@st.composite
def any_block(draw):
    values = draw(st.lists(st.floats(), max_size=5))
    times_us = draw(st.lists(moments, min_size=len(values), max_size=len(values)))
    return Block(
        drive=draw(st.text()),
        signal=draw(st.text()),
        start_us=draw(moments),
        end_us=draw(moments),
        times_us=np.array(times_us, np.int64),
        values=np.array(values, np.float64),
        interval_us=draw(moments),
        held=draw(st.floats()),
        change_only=draw(st.booleans()),
        opens=draw(st.booleans()),
    )


any_gap = st.builds(Gap, start_us=moments, end_us=moments, detail=st.text())


@given(
    st.lists(any_block(), max_size=4), st.lists(any_gap), st.dictionaries(st.text(), st.binary())
)
def test_a_batch_comes_back_as_it_was_written(blocks, gaps, checkpoints):
    read = decode(encode(Batch(blocks, gaps, checkpoints))).batch
    assert (read.gaps, read.checkpoints) == (gaps, checkpoints)
    for got, sent in zip(read.blocks, blocks, strict=True):
        for field in fields(Block):
            np.testing.assert_equal(getattr(got, field.name), getattr(sent, field.name))


def test_a_frame_built_from_the_documented_layout_is_read():
    text = b'{"signals":[["ram","force"]],"gaps":[],"checkpoints":{"plc":2}}'
    row = struct.pack("<qqqdI??", 10, 30, 10, 1.5, 2, True, False)
    body = struct.pack("<I", len(text)) + text + row + struct.pack("<2q2d", 10, 20, 2, 3) + b"ok"
    checked = struct.pack("<II", 1, len(body))
    batch = decode(b"DLSP" + checked + struct.pack("<I", zlib.crc32(checked + body)) + body).batch
    (block,) = batch.blocks
    assert (block.start_us, block.end_us, block.held, block.change_only) == (10, 30, 1.5, True)
    assert (block.times_us.tolist(), block.values.tolist()) == ([10, 20], [2, 3])
    assert batch.checkpoints == {"plc": b"ok"}


def test_a_cut_at_any_byte_costs_the_unfinished_frame_alone():
    for cut in range(len(SEGMENT) + 1):
        contents = decode(SEGMENT[:cut])
        whole = sum(end <= cut for end in ENDS)
        assert numbers(contents.batch.blocks) == list(range(whole))
        assert contents.batch.checkpoints == ({"plc": bytes([whole - 1])} if whole else {})
        assert contents.damaged_bytes == 0


@given(st.integers(0, len(SEGMENT)), st.binary(max_size=300) | st.just(bytes(4096)))
def test_any_rubbish_after_a_cut_leaves_the_whole_frames(cut, rubbish):
    read = numbers(decode(SEGMENT[:cut] + rubbish).batch.blocks)
    assert read == list(range(len(read)))
    assert len(read) >= sum(end <= cut for end in ENDS)


def test_a_flipped_bit_anywhere_costs_its_frame_alone():
    for position in range(len(SEGMENT)):
        damaged = bytearray(SEGMENT)
        damaged[position] ^= 1 << position % 8
        contents = decode(bytes(damaged))
        hit = sum(end <= position for end in ENDS)
        assert numbers(contents.batch.blocks) == [n for n in range(5) if n != hit]
        assert contents.damaged_bytes + contents.torn_bytes == len(FRAMES[hit])


def test_damage_between_frames_becomes_a_gap():
    contents = decode(FRAMES[0] + bytes(len(FRAMES[1])) + FRAMES[2] + FRAMES[3])
    (gap,) = contents.batch.gaps
    assert (gap.start_us, gap.end_us) == (START_US + 10**6, START_US + 2 * 10**6)
    assert gap.reason == "spool_damaged"
    assert contents.damaged_bytes == len(FRAMES[1])


def test_a_newer_format_is_refused_and_not_taken_for_damage():
    with pytest.raises(NewerSpoolError, match="format 2"):
        decode(FRAMES[0] + frame(b"from the future", version=2))
