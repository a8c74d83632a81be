"""Small blocks for the tests of the spool and the collector."""

import numpy as np

from drivelife_connectors.samples import Block

START_US = 1_767_225_600_000_000  # 2026-01-01


def second(number, drive="ram", signal="force"):
    """Return the block of one second, with ten samples that count up from the start."""
    counts = np.arange(10 * number, 10 * number + 10)
    return Block(
        drive=drive,
        signal=signal,
        start_us=START_US + number * 10**6,
        end_us=START_US + (number + 1) * 10**6,
        times_us=START_US + counts * 100_000,
        values=counts.astype(float),
        interval_us=100_000,
        held=10.0 * number - 1,
        change_only=True,
    )


def numbers(blocks):
    """Return which seconds the blocks are."""
    return [(block.start_us - START_US) // 10**6 for block in blocks]
