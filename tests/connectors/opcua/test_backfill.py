import asyncio

import pytest

from drivelife_connectors.opcua import backfill
from drivelife_connectors.opcua.clock import Clock
from drivelife_connectors.opcua.contract import Item
from drivelife_connectors.opcua.lanes import Outbox
from drivelife_connectors.opcua.scalars import ScalarLane
from drivelife_connectors.opcua.stream import MARGIN_US


@pytest.mark.parametrize(("later_us", "reads"), [(1, 0), (MARGIN_US, 0), (MARGIN_US + 1, 1)])
def test_the_history_is_read_once_the_holes_last_value_has_had_time_to_reach_it(
    monkeypatch, later_us, reads
):
    asked = []

    async def is_historized(reader, node):
        asked.append(node)

    monkeypatch.setattr(backfill, "is_historized", is_historized)
    lane = ScalarLane(Item(drive="d", signal="force", node="i=1"), Clock(), Outbox())
    holes = backfill.Backfill({lane.item.key: lane.since_us - 1_000_000}, None)
    holes.note([lane])
    lane.reopen(lane.since_us)

    async def publish():
        holes.keep_up(None, [], lane.since_us + later_us)
        await asyncio.sleep(0)

    asyncio.run(publish())
    assert len(asked) == reads
