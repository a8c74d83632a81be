from types import SimpleNamespace

import pytest

FLEET = """
timezone: Europe/Berlin
drives:
  press:
    screw: {type: ball, dynamic_rating: 20 kN, static_rating: 40 kN, lead: 10 mm}
    signals:
      force: {column: Force, unit: N}
      velocity: {column: Velocity, unit: mm/s}
  feed:
    screw: {type: ball, dynamic_rating: 20 kN, static_rating: 40 kN, lead: 5 mm}
    signals:
      force: {column: Force, unit: N}
      position: {column: Position, unit: mm}
"""


@pytest.fixture
def plant(database, cli, tmp_path):
    """Two drives in a database, and short ways to import a text and to read the usage."""
    (tmp_path / "fleet.yaml").write_text(FLEET)
    assert cli("apply", tmp_path / "fleet.yaml").code == 0

    def write(content, name="trace.csv"):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return SimpleNamespace(
        write=write,
        load=lambda content, *options, drive="press": cli(
            "import", drive, write(content), *options
        ),
        usage=lambda drive="press": cli("status", drive, "--json").json["usage"],
    )
