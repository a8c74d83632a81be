"""Many blocks as a few arrays, so that thousands of small ones cost no more than a large one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from drivelife_connectors.samples import Block, Times, Values

HEAD = np.dtype(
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
"""A block but for its names and samples. The spool stores it so, and so it cannot change."""

Index = NDArray[np.int64]


@dataclass(frozen=True, slots=True)
class Bundle:
    """Blocks in a row: each one's drive and signal, its `HEAD`, and all their samples."""

    names: Sequence[tuple[str, str]]
    heads: NDArray[np.void]
    times_us: Times
    values: Values

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> Self:
        """Return blocks as a bundle."""
        heads = [
            (b.start_us, b.end_us, b.interval_us, b.held, len(b.values), b.change_only, b.opens)
            for b in blocks
        ]
        return cls(
            [(block.drive, block.signal) for block in blocks],
            np.array(heads, HEAD),
            np.concatenate([block.times_us for block in blocks] or [np.empty(0, np.int64)]),
            np.concatenate([block.values for block in blocks] or [np.empty(0)], dtype=np.float64),
        )

    @classmethod
    def together(cls, bundles: Sequence[Self]) -> Self:
        """Return the blocks of several bundles as one."""
        return cls(
            [name for bundle in bundles for name in bundle.names],
            # numpy joins bytes many times faster than records
            np.concatenate([bundle.heads.view(np.uint8) for bundle in bundles]).view(HEAD),
            np.concatenate([bundle.times_us for bundle in bundles]),
            np.concatenate([bundle.values for bundle in bundles]),
        )

    def blocks(self) -> list[Block]:
        """Return the blocks. Their arrays are views of the bundle's."""
        found, last, times_us, values = [], 0, self.times_us, self.values
        for (drive, signal), head in zip(self.names, self.heads.tolist(), strict=True):
            start_us, end_us, interval_us, held, count, change_only, opens = head
            first, last = last, last + count
            found.append(
                Block(
                    drive,
                    signal,
                    start_us,
                    end_us,
                    times_us[first:last],
                    values[first:last],
                    interval_us,
                    held,
                    change_only,
                    opens,
                )
            )
        return found

    @property
    def counts(self) -> Index:
        """How many samples each block has."""
        return self.heads["count"].astype(np.int64)

    def take(self, chosen: Index) -> Self:
        """Return the blocks with these indices, in this order."""
        counts = self.counts
        own = counts[chosen]
        at = (counts.cumsum()[chosen] - own.cumsum()).repeat(own)
        at += np.arange(len(at))
        names = list(map(self.names.__getitem__, chosen.tolist()))
        return type(self)(names, self.heads.take(chosen), self.times_us[at], self.values[at])

    def shifted(self, by_us: Times) -> Self:
        """Return the blocks, each moved by its own time."""
        heads = self.heads.copy()
        heads["start_us"] += by_us
        heads["end_us"] += by_us
        return replace(self, heads=heads, times_us=self.times_us + by_us.repeat(self.counts))

    def joined(self) -> Self:
        """Return the blocks by drive, signal and time, with those that go on made one.

        A block goes on from the one before it if joining the two loses nothing.
        """
        if not self.names:
            return self
        ranks = {name: rank for rank, name in enumerate(sorted(set(self.names)))}
        rank = np.fromiter(map(ranks.__getitem__, self.names), np.int64, len(self.names))
        order = np.lexsort((self.heads["start_us"], rank))
        ordered, rank = self.take(order), rank[order]
        heads, counts = ordered.heads, ordered.counts
        filled = counts.nonzero()[0]
        ends = counts.cumsum()[filled]
        last, starts_with_sample = heads["held"].copy(), np.zeros(len(heads), np.bool_)
        last[filled] = ordered.values[ends - 1]
        starts_with_sample[filled] = (
            ordered.times_us[ends - counts[filled]] == heads["start_us"][filled]
        )
        before, after = heads[:-1], heads[1:]
        holds = (after["held"] == last[:-1]) | (np.isnan(after["held"]) & np.isnan(last[:-1]))
        goes_on = (holds | starts_with_sample[1:]) & ~after["opens"] & (rank[1:] == rank[:-1])
        goes_on &= after["start_us"] == before["end_us"]
        goes_on &= after["interval_us"] == before["interval_us"]
        goes_on &= after["change_only"] == before["change_only"]
        firsts = np.append(True, ~goes_on).nonzero()[0]
        runs = heads[firsts]
        runs["end_us"] = heads["end_us"][np.append(firsts[1:], len(heads)) - 1]
        runs["count"] = np.add.reduceat(counts, firsts)
        return replace(ordered, names=[ordered.names[i] for i in firsts.tolist()], heads=runs)
