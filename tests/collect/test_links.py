import asyncio
from collections import Counter

from drivelife.collect import links
from drivelife.collect.assignment import Assignment, ControllerSubscription
from drivelife.model.fleet import Controller
from drivelife_connectors.opcua.contract import Item


def test_new_connections_start_in_groups_a_publishing_interval_apart(monkeypatch):
    async def run(link, checkpoint, resume_us, delay_s):
        delays_s.append(delay_s)

    def assignment(count):
        items = (Item(drive="ram", signal="force", node="ns=2;s=F"),)
        plcs = (Controller(id=f"c{n}", endpoint="opc.tcp://127.0.0.1:4840") for n in range(count))
        return Assignment({plc.id: ControllerSubscription(plc, items) for plc in plcs})

    async def follow():
        held = links.Links(writer=None)
        held.follow(assignment(40))
        held.follow(assignment(41))
        await held.close(1)

    delays_s = []
    monkeypatch.setattr(links._Link, "run", run)
    asyncio.run(follow())
    assert Counter(delays_s[:40]) == {0: 16, 0.5: 16, 1: 8}
    assert delays_s[40:] == [0]
