import json

import numpy as np
import pytest

from drivelife.importing import windows
from drivelife_connectors.recordings import spill, text
from tests.support.recordings import as_expected, trace

SCREW = ("--dynamic-rating", "5.4kN", "--static-rating", "1kN", "--lead", "40mm")


@pytest.fixture
def analyse(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(content, *options):
        (tmp_path / "trace.csv").write_text(content)
        return cli("analyse", "trace.csv", *options)

    return run


def thk_cycle():
    """THK's horizontal axis: each force over its distance, at 250 mm/s in rows of 5 mm."""
    steps = zip((550, 17, -516, -550, -17, 516), (75, 850, 75, 75, 850, 75), strict=True)
    rows = "".join(f"{force / 1000},250\n" * (distance // 5) for force, distance in steps)
    return f"Force [kN],Speed [mm/s]\n{rows}"


def test_thk_s_example_gives_its_load_life_and_a_plot_without_a_database(analyse, tmp_path, home):
    options = (*SCREW, "--period", "20ms", "--method", "thk", "--set", "load_factor=1.5")
    result = analyse(thk_cycle(), *options, "--json").json
    assert result["usage"]["equivalent_load_n"] == pytest.approx(225, rel=0.005)
    assert result["life"]["l10_km"] == pytest.approx(164_000, rel=0.005)
    overload = result["limits"]["static_overload"]
    assert (overload["limit"], overload["peak"], overload["exceeded"]) == (500, 550, True)
    assert result["limits"]["buckling"]["exceeded"] is None
    assert (tmp_path / "trace-analysis.png").read_bytes().startswith(b"\x89PNG")
    assert "EXCEEDED: 550 N against 500 N" in analyse(thk_cycle(), *options, "--no-plot").stdout
    assert not home.exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "--model"),
        (SCREW, "--force 'Force:UNIT'"),
        ((*SCREW, "--force", "Forse:N"), "the nearest is 'Force'"),
        ((*SCREW, "--force", "Force:mm", "--velocity", "Velocity:mm/s"), "not a unit of force"),
        ((*SCREW, "--set", "stroke"), "KEY=VALUE"),
        ((*SCREW, "--plot", "plot.doc"), "--plot"),
    ],
)
def test_what_is_missing_is_named(analyse, options, words):
    result = analyse(trace().csv(), *options)
    assert result.code == 2
    assert words in result.stderr


@pytest.mark.parametrize("log", [False, True])
def test_figures_do_not_depend_on_how_a_file_is_cut(analyse, monkeypatch, log):
    data = trace(900)
    seconds = np.random.default_rng(5).choice([0.1, 0.12, 9], 900, p=[0.6, 0.38, 0.02]).cumsum()
    row = "{0:.2f},force,{1}\n{0:.2f},position,{2}\n" if log else "{:.2f},{},{}\n"
    rows = "".join(map(row.format, seconds, data.force, data.velocity))
    content = ("time,tag,value\n" if log else "time,force,position\n") + rows
    options = (*SCREW, "--force", "force:N", "--position", "position:mm", "--no-plot", "--json")
    whole = analyse(content, *options).json
    monkeypatch.setattr(text, "PIECE_BYTES", 300)
    monkeypatch.setattr(spill, "BLOCK_ROWS", 1)
    monkeypatch.setattr(windows, "_SAMPLES", 1)
    cut = analyse(content, *options).json
    assert cut["usage"] == pytest.approx(whole["usage"])
    assert cut["files"] == whole["files"]


def test_the_real_positioner_gives_the_expected_figures(cli, shared):
    folder = shared / "recordings"
    expected = json.loads((folder / "expected.json").read_text())["positioner"]["emps"]
    screw = ("--dynamic-rating", "2.5kN", "--lead", "2.5mm", "--method", "magnitude")
    result = cli("analyse", folder / "positioner/emps.csv", *screw, "--no-plot", "--json").json
    figures = result["usage"] | result["life"]
    assert {key: figures[key] for key in expected} == as_expected(expected, by_position=True)


@pytest.mark.parametrize("column", ["Force", "Force:N", "Force:kN"])
def test_cells_in_several_units_give_the_same_force_in_any(analyse, column):
    content = "time,Force,Speed\n0,1.05 kN,1 mm/s\n1,950 N,1 mm/s\n2,2 kN,1 mm/s\n"
    result = analyse(content, *SCREW, "--no-plot", "--json", "--force", column)
    assert result.json["usage"]["peak_load_n"] == pytest.approx(2000)


def test_a_name_s_end_is_a_hint_that_gives_way_to_a_stated_unit(analyse):
    content = "time_ms,force_kN,Weg_M\n0,5,0\n10,5,1\n20,5,2\n"
    options = (*SCREW, "--no-plot", "--json")
    assert "gives no unit" in analyse(content, *options, "--position", "Weg_M").stderr
    result = analyse(content, *options, "--force", "force_kN:N", "--position", "Weg_M:mm").json
    assert (result["usage"]["peak_load_n"], result["usage"]["travel_km"]) == pytest.approx(
        (5, 2e-6)
    )
    assert [caveat for caveat in result["caveats"] if "hints at" in caveat] == [
        "The name 'force_kN' hints at kN, but its values were taken in N, as stated."
    ]


@pytest.mark.parametrize(
    ("motion", "step", "options", "is_doubted"),
    [
        ("position_mm", 10, (), True),
        ("position_mm", 0.00001, (), True),
        ("position_mm", 0.01, (), False),
        ("position_mm", 10, ("--time-unit", "s"), False),
        ("velocity_mm/s", 10, (), True),
        ("velocity_mm/s", 0.01, (), False),
    ],
)
def test_assumed_seconds_are_doubted_if_the_motion_is_odd(
    analyse, motion, step, options, is_doubted
):
    values = [
        2 * abs(n - 20) if "position" in motion else 200 * (-1) ** (n // 20) for n in range(40)
    ]
    rows = "".join(f"{n * step:.5f},100,{value}\n" for n, value in enumerate(values))
    result = analyse(f"time,force_N,{motion}\n{rows}", *SCREW, "--no-plot", "--json", *options)
    assert any("--time-unit" in caveat for caveat in result.json["caveats"]) == is_doubted
