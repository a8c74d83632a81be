"""Real machines whose friction is known."""

import pytest


def test_the_positioner_gives_its_authors_mass_and_friction(shared, database, cli):
    folder = shared / "recordings"
    assert cli("apply", folder / "fleet.yaml").code == 0
    cli("import", "positioner", folder / "positioner/emps.csv", "--start", "2026-01-05T08:00:00Z")
    found = cli("condition", "positioner", "--json").json
    figures = found["mass_kg"], found["viscous_n_s_per_m"], found["coulomb_n"]
    assert figures == pytest.approx((95.1089, 203.5034, 20.3935), rel=0.03)
    assert found["offset_n"] == pytest.approx(-3.1648, abs=0.3)


@pytest.mark.parametrize(
    ("later", "change", "kinds"),
    [("normal", 0.01, []), ("spalled", -0.03, []), ("dry-and-tight", 0.21, ["friction_rise"])],
)
def test_only_the_dry_rig_has_a_friction_rise(
    shared, database, cli, tmp_path, later, change, kinds
):
    folder = shared / "recordings"
    header, *rows = (folder / "ball-screw-rig/normal.csv").read_text().splitlines()
    half = len(rows) // 2
    (tmp_path / "baseline.csv").write_text("\n".join([header, *rows[:half]]))
    (tmp_path / "normal.csv").write_text("\n".join([header, *rows[half:]]))
    second = (
        tmp_path / "normal.csv" if later == "normal" else folder / f"ball-screw-rig/{later}.csv"
    )
    assert cli("apply", folder / "fleet.yaml").code == 0
    for file, start in ((tmp_path / "baseline.csv", "2026-01-05"), (second, "2026-02-05")):
        assert cli("import", "rig", file, "--start", start, "--period", "40ms").code == 0
    found = cli("condition", "rig", "--json").json
    assert [finding["kind"] for finding in found["findings"]] == kinds
    assert found["effort_change"] == pytest.approx(change, abs=0.02)
    assert found["coulomb_n"] is None
