from drivelife.collect.sources import items_by_controller, source_of
from drivelife.fleet.file import parse_fleet
from drivelife_connectors.opcua.contract import Item

FLEET = """
controllers:
  press: {endpoint: "opc.tcp://127.0.0.1:4840", username: monitor, password: "${PLC_PASSWORD}"}
  spare: {endpoint: "opc.tcp://127.0.0.1:4841"}
drives:
  ram:
    controller: press
    screw: {type: ball, dynamic_rating: 14 kN, lead: 5 mm}
    signals:
      force: {node: "ns=2;s=F", unit: kN, period: 0.5 ms, counter: -1}
      speed: {node: "ns=2;s=n", unit: rpm}
      brake: {node: "ns=2;s=B"}
      temperature: {column: T, unit: °C}
"""


def test_a_fleet_gives_each_controller_its_nodes_and_its_password(monkeypatch):
    monkeypatch.setenv("PLC_PASSWORD", "correct horse")
    fleet = parse_fleet(FLEET)
    assert items_by_controller(fleet) == {
        "press": (
            Item(drive="ram", signal="force", node="ns=2;s=F", period_us=500, counter=-1),
            Item(drive="ram", signal="speed", node="ns=2;s=n"),
            Item(drive="ram", signal="brake", node="ns=2;s=B", switch=True),
        )
    }
    source = source_of(fleet.plant.controllers["press"])
    assert (source.password, source.security) == ("correct horse", "Basic256Sha256")
    assert "horse" not in repr(source)
