"""Checks on what was stored from the load server, each of whose signals counts up."""

import numpy as np

from drivelife.store import fleet, sums
from drivelife.store.queries import Connection
from drivelife.store.samples import read_blocks
from drivelife.times import END_OF_TIME_US


def stored_values(conn: Connection) -> int:
    """Return how many values the store holds."""
    return int(conn.execute("SELECT coalesce(sum(count), 0) FROM any_block").fetchall()[0][0])


def assert_none_lost(conn: Connection) -> None:
    """Check that every signal has each of its counts once, from the first on."""
    for history in fleet.load_histories(conn):
        signals = read_blocks(conn, history.id, 0, END_OF_TIME_US, history.latest.signals)
        for role, blocks in signals.items():
            values = np.concatenate([block.values for block in blocks])
            assert np.array_equal(values, np.arange(len(values))), (
                f"{history.id} lost {role} values."
            )


def assert_sums_follow_the_samples(conn: Connection) -> None:
    """Check every drive's revolutions against its raw velocity, over the time that was summed."""
    for history in fleet.load_histories(conn):
        (summed,) = sums.totals(conn, [(history.id, 0, END_OF_TIME_US)])
        time_us = int(summed.first_us), int(summed.last_us)
        blocks = read_blocks(conn, history.id, *time_us, ["velocity"])["velocity"]
        edges_us = np.concatenate([time_us[:1], *(block.times_us for block in blocks), time_us[1:]])
        counts = np.concatenate([[np.nan_to_num(blocks[0].held)], *(b.values for b in blocks)])
        travel_mm = counts @ np.diff(edges_us) / 1e6 * history.latest.signals["velocity"].gain
        np.testing.assert_allclose(summed.travel_mm, travel_mm, rtol=1e-9, err_msg=history.id)
