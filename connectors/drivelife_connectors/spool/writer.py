"""Group commit: what many sources deliver within a moment shares one frame and one fsync."""

import asyncio
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from drivelife_connectors.samples import Block, Gap, GapReason
from drivelife_connectors.spool.folder import Spool, SpoolFullError
from drivelife_connectors.spool.frames import Batch

_GATHER_S = 0.1
_MOST_GAPS_PER_SIGNAL = 32


class Losses:
    """The gaps that a full spool could not take, in bounded memory. Safe across threads."""

    def __init__(self) -> None:
        self._gaps: dict[tuple[str, str], list[Gap]] = {}
        self._mutex = threading.Lock()

    def add(self, gaps: Iterable[Gap]) -> None:
        """Keep gaps, joining those that adjoin."""
        with self._mutex:
            for gap in gaps:
                kept = self._gaps.setdefault((gap.drive, gap.signal), [])
                if kept and kept[-1].reason == gap.reason and kept[-1].end_us == gap.start_us:
                    kept[-1] = replace(kept[-1], end_us=gap.end_us)
                elif len(kept) < _MOST_GAPS_PER_SIGNAL:
                    kept.append(gap)
                else:
                    start_us = min(kept[-1].start_us, gap.start_us)
                    end_us = max(kept[-1].end_us, gap.end_us)
                    kept[-1] = replace(
                        gap, start_us=start_us, end_us=end_us, reason="spool_full", detail=""
                    )

    def take(self) -> list[Gap]:
        """Return the gaps and forget them."""
        with self._mutex:
            taken, self._gaps = self._gaps, {}
        return [gap for gaps in taken.values() for gap in gaps]


class SpoolWriter:
    """Writes to a spool from an event loop, which it never blocks."""

    def __init__(self, spool: Spool, on_full: Callable[[str], None]) -> None:
        self.losses = Losses()
        self.full = False
        """Whether the last batch was lost."""
        self._spool = spool
        self._on_full = on_full
        self._group: tuple[Batch, asyncio.Task[None]] | None = None
        self._turn = asyncio.Lock()
        # Not the loop's own executor, which slow name lookups can fill.
        self._thread = ThreadPoolExecutor(1, "spool")

    async def write(self, batch: Batch) -> None:
        """Return once the batch is on the disk, or else is among the `losses`."""
        if self._group is None:
            group = Batch()
            self._group = group, asyncio.create_task(self._commit(group))
        group, committed = self._group
        group.extend(batch)
        await asyncio.shield(committed)

    def close(self) -> None:
        """Wait for the write that is under way."""
        self._thread.shutdown()

    async def _commit(self, group: Batch) -> None:
        await asyncio.sleep(_GATHER_S)
        async with self._turn:  # the group goes on growing while the disk is busy
            self._group = None
            await asyncio.get_running_loop().run_in_executor(self._thread, self._append, group)

    def _append(self, group: Batch) -> None:
        try:
            self._spool.append(group)
            self.full = False
        except SpoolFullError as error:
            lost = [*group.gaps, *gaps_for(group.blocks, "spool_full")]
            self.losses.add(sorted(lost, key=lambda gap: gap.start_us))
            self.full = True
            self._on_full(str(error))


def gaps_for(blocks: Iterable[Block], reason: GapReason, detail: str = "") -> list[Gap]:
    """Return gaps over the time of blocks that cannot be kept."""
    return [
        Gap(
            drive=block.drive,
            signal=block.signal,
            start_us=block.start_us,
            end_us=block.end_us,
            reason=reason,
            detail=detail,
        )
        for block in blocks
    ]
