import asyncio
from contextlib import closing

from drivelife_connectors.samples import Gap
from drivelife_connectors.spool.folder import Spool
from drivelife_connectors.spool.frames import Batch, encode
from drivelife_connectors.spool.writer import Losses, SpoolWriter, gaps_for
from tests.support.spooled import START_US, numbers, second


def test_writes_of_one_moment_share_a_frame_and_are_on_disk_on_return(tmp_path):
    blocks = [second(n) for n in range(100)]

    async def write_all(writer):
        await asyncio.gather(*(writer.write(Batch([block])) for block in blocks))

    with closing(Spool.claim(tmp_path)) as spool, closing(SpoolWriter(spool, print)) as writer:
        asyncio.run(write_all(writer))
        (segment,) = spool.folder.iterdir()
        assert segment.read_bytes() == encode(Batch(blocks))


def test_a_full_spool_turns_blocks_into_one_gap_and_says_so(tmp_path):
    said = []

    async def write_in_turn(writer):
        for n in range(5):
            await writer.write(Batch([second(n)]))

    with (
        closing(Spool.claim(tmp_path, 2 * len(encode(Batch([second(0)]))))) as spool,
        closing(SpoolWriter(spool, said.append)) as writer,
    ):
        asyncio.run(write_in_turn(writer))
        assert numbers(spool.read(*spool.seal()).batch.blocks) == [0, 1]
    (gap,) = writer.losses.take()
    assert (gap.start_us, gap.end_us) == (second(2).start_us, second(4).end_us)
    assert gap.reason == "spool_full"
    assert writer.full
    assert "reached its limit" in said[0]


def test_losses_keep_the_reason_that_the_source_gave():
    off = Gap(drive="ram", signal="force", start_us=0, end_us=START_US, reason="unreachable")
    losses = Losses()
    losses.add([off, *gaps_for([second(0)], "spool_full")])
    assert [gap.reason for gap in losses.take()] == ["unreachable", "spool_full"]


def test_countless_separate_losses_stay_few_and_still_cover_all():
    lost = gaps_for([second(n) for n in range(0, 2000, 2)], "spool_full")
    losses = Losses()
    losses.add(lost)
    kept = losses.take()
    assert len(kept) < 50
    assert all(any(k.start_us <= g.start_us and g.end_us <= k.end_us for k in kept) for g in lost)
