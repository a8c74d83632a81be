"""`drivelife.analyse`, on DataFrames and on files."""

from copy import deepcopy
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from drivelife import InputError, analyse

SCREW = {"dynamic_rating": "14.3 kN", "static_rating": "21.5 kN", "lead": "5 mm"}
SIGNALS = {"force": {"column": "F", "unit": "kN"}, "velocity": {"column": "v", "unit": "mm/s"}}
DRIVE = {"screw": SCREW, "signals": SIGNALS}
OPTIONS = ("--dynamic-rating", "14.3kN", "--static-rating", "21.5kN", "--lead", "5mm")
TIMES = pd.date_range("2026-01-05 08:00", periods=200, freq="100ms")


@pytest.fixture
def frame():
    pressing = np.arange(200) % 40 < 20
    return pd.DataFrame({"F": np.where(pressing, 4.125, -0.25), "v": np.where(pressing, 50, -50)})


def figures(result):
    return {key: value for key, value in result.to_dict().items() if key != "files"}


def test_the_result_equals_the_commands_json(frame, cli, tmp_path, home):
    frame.to_csv(path := tmp_path / "trace.csv", index=False)
    columns = ("--force", "F:kN", "--velocity", "v:mm/s", "--no-plot", "--json")
    timing = ("--period", "100ms", "--start", "2026-01-05T08:00")
    printed = cli("analyse", path, *OPTIONS, *columns, *timing).json
    options = {"period": timedelta(milliseconds=100), "start": TIMES[0]}
    assert analyse(path, DRIVE, **options).to_dict() == printed
    assert analyse(str(path), DRIVE, **options).to_dict() == printed
    assert figures(analyse(frame, DRIVE, **options)) | {"files": printed["files"]} == printed
    assert not home.exists()


@pytest.mark.parametrize(
    "timed",
    [
        lambda f: f.set_index(TIMES),
        lambda f: f.set_index(TIMES.tz_localize("Asia/Tokyo").as_unit("ns")),
        lambda f: f.set_index(TIMES.rename("Zeit")),
        lambda f: f.set_index(TIMES - TIMES[0]),
        lambda f: f.set_index(np.arange(200) / 10),
        lambda f: f.set_index(TIMES)[::-1],
        lambda f: f.set_index(TIMES.astype(object)),
        lambda f: f.set_index(TIMES.to_period("ms")),
        lambda f: f.assign(band=pd.cut(f["F"], 2), extra=[{}] * 200, z=1j).set_index(TIMES),
        lambda f: [f.set_index(TIMES)[:150], f.set_index(TIMES)[50:]],
        lambda f: f.assign(when=TIMES),
        lambda f: f.assign(time=TIMES).set_index("time", drop=False),
        lambda f: f.assign(time=TIMES.astype(str)),
        lambda f: f.assign(time=np.arange(200) / 10, tags=[[1]] * 200, mixed=[1, "a"] * 100),
        lambda f: f.astype({"F": "float32", "v": "category"}).set_index(TIMES),
        lambda f: f.astype({"F": "Float64", "v": str}).set_index(TIMES),
        lambda f: [f[:100].set_index(TIMES[:100]), f[100:].set_index(TIMES[100:])],
    ],
)
def test_a_frame_may_hold_its_time_and_numbers_in_any_usual_way(frame, timed):
    expected = analyse(frame, DRIVE, period="100ms").to_dict()["usage"]
    assert analyse(timed(frame), DRIVE).to_dict()["usage"] == pytest.approx(expected)


def test_time_that_two_recordings_cover_counts_once_and_is_noted(frame):
    timed = frame.set_index(TIMES)
    twice = analyse([timed, timed], DRIVE)
    assert twice.usage == analyse(timed, DRIVE).usage
    assert (
        "An earlier file covers 20 seconds of its time, which is left out." in twice.files[1].notes
    )


def test_the_command_takes_a_list_after_set_as_python_does(frame, cli, tmp_path):
    frame.assign(T=-20).to_csv(path := tmp_path / "trace.csv", index=False)
    keys = ("signals.temperature={column: T, unit: °C}", "limits.temperature=[-10 °C, 80 °C]")
    settings = [word for key in keys for word in ("--set", key)]
    columns = ("--force", "F:kN", "--velocity", "v:mm/s", "--period", "1s", "--no-plot", "--json")
    limit = cli("analyse", path, *OPTIONS, *columns, *settings).json["limits"]["temperature"]
    assert (limit["limit"], limit["peak"], limit["exceeded"]) == (-10, -20, True)


def test_times_without_a_zone_are_read_in_the_drives(frame):
    def start(times, **keys):
        return analyse(frame.set_index(times), DRIVE | keys).files[0].started_at.hour

    assert start(TIMES) == 8
    assert start(TIMES, timezone="Europe/Berlin") == 7
    assert start(TIMES.tz_localize("Asia/Tokyo"), timezone="Europe/Berlin") == 23


@pytest.mark.parametrize("missing", [np.nan, None, pd.NA, "error"])
def test_a_missing_value_is_a_gap(frame, missing):
    frame = frame.astype({"F": object})
    frame.loc[20:39, "F"] = missing
    result = analyse(frame, DRIVE, period="100ms")
    assert result.usage.observed_h == pytest.approx(18 / 3600)
    assert result.files[0].drives[0].gaps == 1


def test_signals_are_found_by_name_and_a_fleets_drive_is_taken_whole(frame):
    expected = figures(analyse(frame, DRIVE, period="100ms"))
    named = frame.set_axis(["Force [kN]", "Speed [mm/s]"], axis=1)
    assert figures(analyse(named, {"screw": SCREW}, period="100ms")) == expected
    live = {
        "controller": "plc",
        "installed_on": date(2024, 3, 1),
        "load_factor": 1,
        "screw": SCREW,
        "signals": SIGNALS | {"temperature": {"node": "ns=2;s=T", "unit": "°C"}},
    }
    before = deepcopy(live)
    assert analyse(frame, live, period="100ms").to_dict()["life"] == expected["life"]
    assert live == before


def test_the_result_shows_in_a_notebook_with_users_text_as_text(frame):
    name = "<script>alert(1)</script>"
    drive = {"screw": SCREW, "signals": SIGNALS | {"force": {"column": name, "unit": "kN"}}}
    result = analyse(frame.rename(columns={"F": name}), drive, period="100ms")
    html = result._repr_html_()
    assert "<script>" not in html
    assert "&lt;script&gt;" in html
    for shown in (html, repr(result)):
        assert "4,125 N" in shown
        assert result.caveats[0] in shown


@pytest.mark.parametrize(
    ("change", "drive", "options", "words"),
    [
        (None, DRIVE, {}, "with period=…"),
        (None, DRIVE, {"perod": "1s"}, "the nearest known is period"),
        (None, DRIVE, {"period": 0.1}, "period"),
        (None, DRIVE, {"period": "1s", "change_only": "no"}, "True or False"),
        (None, {"screw": SCREW}, {"period": "1s"}, "signals.force, signals.torque"),
        (None, {"signals": SIGNALS}, {"period": "1s"}, "screw"),
        (None, DRIVE | {"signals": "F"}, {"period": "1s"}, "Write signals like"),
        (None, DRIVE | {"prelod": "1 N"}, {"period": "1s"}, "preload"),
        (None, DRIVE | {"template": "x"}, {"period": "1s"}, "template"),
        (None, DRIVE | {"signals.force.unit": None}, {"period": "1s"}, "signals.force.unit"),
        (None, "PWG15x2.11", {"period": "1s"}, "mapping"),
        (lambda f: f[:0], DRIVE, {"period": "1s"}, "no rows"),
        (lambda f: f[[]], DRIVE, {"period": "1s"}, "no rows"),
        (lambda f: f[["F", "F", "v"]], DRIVE, {"period": "1s"}, "several columns named 'F'"),
        (lambda f: f[["v"]], DRIVE, {"period": "1s"}, "DataFrame has no column 'F'"),
        (lambda f: f.assign(F=np.nan), DRIVE, {"period": "1s"}, "never have a force|no value"),
        (lambda f: f.add_suffix(" [N]"), DRIVE, {"period": "1s"}, "has the unit kN"),
        (lambda f: f["F"], DRIVE, {"period": "1s"}, "DataFrame, a path"),
        (lambda f: "nowhere.csv", DRIVE, {}, "nowhere.csv"),
    ],
)
def test_wrong_input_is_an_input_error_in_pythons_terms(frame, change, drive, options, words):
    with pytest.raises(InputError, match=words) as refusal:
        analyse(change(frame) if change else frame, drive, **options)
    assert " --" not in str(refusal.value)
