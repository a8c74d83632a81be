import json
import math
import zipfile

import pyarrow as pa
import pyarrow.parquet
import pytest

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings import text
from drivelife_connectors.recordings.columns import column_names, read_columns
from drivelife_connectors.recordings.options import ReadOptions
from tests.support.recordings import (
    MTCONNECT,
    SINUMERIK,
    START_US,
    TWINCAT,
    parquet,
    read,
    read_all,
    trace,
    workbook,
)

S = 1_000_000


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(tmp_path):
    data = trace()
    naive = [moment.replace(tzinfo=None) for moment in data.moments()]
    rows = [["Press 1"], [], ["Time", "Force [N]", "Velocity"]]
    rows += zip(naive, data.force, data.velocity, strict=True)
    content = workbook({"Cover": [["Report"]], "Empty": [], "Trace": rows})
    result = read(tmp_path, content, ["Velocity", "Force"])
    assert (result.times, result.values) == (data.times_us.tolist(), data.velocity.tolist())
    assert result.channels["Force"].values == data.force.tolist()


def test_a_workbook_s_numbers_are_never_in_doubt_and_its_text_is_read(tmp_path):
    rows = [["time", "Force", "Velocity"], [0, 950, "1,5"], [1, 1.234, "1.250,5"]]
    result = read(tmp_path, workbook({"A": rows}), ["Force", "Velocity"])
    assert (result.values, result.channels["Velocity"].values) == ([950, 1.234], [1.5, 1250.5])


def test_doubtful_text_in_a_workbook_is_settled_by_the_option(tmp_path):
    content = workbook({"A": [["time", "Force"], [0, "1,234"], [0.5, "2,345"]]})
    with pytest.raises(BadInputError, match="--decimal"):
        read(tmp_path, content)
    result = read(tmp_path, content, decimal=",")
    assert (result.times, result.values) == ([0, S // 2], [1.234, 2.345])


def test_of_several_sheets_one_must_be_named(tmp_path):
    content = workbook({f"Run {n}": [["time", "Force"], [0, n], [1, n]] for n in (1, 2)})
    with pytest.raises(BadInputError, match=r"'Run 1', 'Run 2'.*--sheet"):
        read(tmp_path, content)
    assert read(tmp_path, content, sheet="run 2").values == [2, 2]


@pytest.mark.parametrize(
    "kind", [pa.timestamp("us", "Asia/Tokyo"), pa.timestamp("us"), pa.int64(), pa.duration("us")]
)
def test_parquet_times_of_any_type(tmp_path, kind):
    data = trace()
    times = pa.array(data.times_us).cast(kind)
    result = read(tmp_path, parquet(time=times, Force=data.force, Parts=[[1]] * 60))
    assert (result.times, result.values) == (data.times_us.tolist(), data.force.tolist())


def test_an_archive_holds_recordings_in_the_order_of_their_numbers(tmp_path):
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as archive:
        for name in ("run10.csv", "run2.csv", "__MACOSX/._run2.csv", "README.txt", "photo.jpg"):
            archive.writestr(name, f"time,Force\n0,{len(name)}\n1,0\n")
    found = read_all(tmp_path / "runs.zip", ["Force"])
    assert [(result.recording.name, result.values[0]) for result in found] == [
        ("runs.zip/run2.csv", 8),
        ("runs.zip/run10.csv", 9),
    ]


def test_a_log_s_value_holds_until_the_next_or_until_it_is_unavailable(tmp_path):
    result = read(tmp_path, MTCONNECT, ["Xabs", "Xload"])
    minutes = [START_US + n * 60 * S for n in (0, 1, 30, 40, 60)]
    assert result.values == [1.5, 2.125, 7]
    assert result.covered == [(minutes[1], minutes[2]), (minutes[3], minutes[4] + 1)]
    assert [(gap.start_us, gap.end_us, gap.reason) for gap in result.gaps] == [
        (minutes[0], minutes[1], "unavailable"),
        (minutes[2], minutes[3], "unavailable"),
    ]
    assert result.channels["Xload"].covered == [(minutes[1], minutes[4] + 1)]
    assert all(block.change_only for block in result.blocks)


@pytest.mark.parametrize(
    "content",
    [
        "time,tag,value\n0,Force,1.5\n0,Mode,AUTO\n5,Force,\n60,Force,3\n90,Mode,OFF\n",
        "Tag;Time;Value\nForce;0;1,5\nForce;5;NaN\nForce;60;3\nMode;0;AUTO\nMode;90;OFF\n",
        "time,Point,Reading,Quality\n0,Force,1.5,192\n5,Force,0,0\n60,Force,3,192\n90,M,1,192\n",
        "time,Name,Value,Status\n0,force,1.5,Good\n5,force,0,Bad\n60,force,3,Good\n90,M,1,Good\n",
        "time,a,b\n90,Mode,2\n60,Force,3\n5,Force,n/a\n0,Force,1.5\n",
    ],
)
def test_a_historian_s_log_is_read_by_tag(tmp_path, content):
    result = read(tmp_path, content)
    assert (result.times, result.covered) == ([0, 5 * S, 60 * S], [(0, 90 * S + 1)])
    assert result.values == pytest.approx([1.5, math.nan, 3], nan_ok=True)


def test_a_log_without_headings_and_with_a_late_tag(tmp_path):
    rows = [f"{START_US + n},Other,{n}\n" for n in range(2000)] + [f"{START_US + 2000},Force,7\n"]
    assert read(tmp_path, "".join(rows), time_column="#1").values == [7]


def test_empty_cells_hold_the_value_when_a_table_is_change_only(tmp_path):
    content = "time,Force,Velocity\n0,1,\n1,,5\n100,2,\n200,,6\n"
    result = read(tmp_path, content, ["Force", "Velocity"], change_only=True)
    assert (result.times, result.values) == ([0, 100 * S], [1, 2])
    assert result.covered == [(0, 200 * S + 1)]


@pytest.mark.parametrize("dialect", [{}, {"\t": ";"}, {"\t": ",", ",": "."}])
def test_twincat_channels_keep_their_own_times_and_lengths(tmp_path, dialect):
    result = read(tmp_path, TWINCAT.translate(str.maketrans(dialect)), ["Force", "MAIN.fVelocity"])
    velocity = result.channels["MAIN.fVelocity"]
    assert (result.values, result.units) == ([1.125, 2.25, 3.375, 4.5], ["kN"])
    assert result.times == [START_US + 500 * n for n in range(4)]
    assert (velocity.values, velocity.covered) == ([10, 20], [(START_US, START_US + 2000)])


@pytest.mark.parametrize("piece_bytes", [16, 1 << 20])
def test_a_jump_in_sinumerik_s_counter_is_a_gap(tmp_path, monkeypatch, piece_bytes):
    monkeypatch.setattr(text, "PIECE_BYTES", piece_bytes)
    result = read(tmp_path, SINUMERIK, ["TORQUE|1"])
    assert result.values == pytest.approx([1.5, -2.5, 3, 4, math.nan], nan_ok=True)
    covered = [(start - START_US, end - START_US) for start, end in result.covered]
    assert covered == [(2000, 8000), (2_006_000, 2_010_000)]


def test_a_capture_s_header_may_follow_its_payload(tmp_path):
    content = json.dumps(dict(reversed(json.loads(SINUMERIK).items())))
    assert read(tmp_path, content, ["ENC_POS|1"]).values == [0, 0.1, 0.2, 9, 9.1]


def test_rows_of_a_tag_in_another_spelling_are_reported(tmp_path):
    result = read(tmp_path, "time,tag,value\n0,Force,1\n1,FORCE,2\n2,Force\0,3\n")
    assert (result.values, list(result.skipped.values())) == ([1, 3], [1])


def test_columns_can_be_read_for_replay(tmp_path):
    path = tmp_path / "trace.csv"
    path.write_text("time,Force\n5,1\n6,2\n")
    times, values = read_columns(path, ["force"], ReadOptions())["force"]
    assert (times.tolist(), values.tolist()) == ([0, S], [1, 2])
    assert column_names(path, ReadOptions()) == ["time", "Force"]
    with pytest.raises(BadInputError, match="the nearest is 'Force'"):
        read_columns(path, ["Forze"], ReadOptions())


def test_real_mtconnect_log_has_its_travel_and_peak(shared):
    path = shared / "recordings/vendor/mtconnect-lathe-day.txt"
    (result,) = read_all(path, ["Xabs", "Xload"])
    travel = sum(abs(block.values[1:] - block.values[:-1]).sum() for block in result.blocks)
    assert travel == pytest.approx(4328.5, abs=0.05)
    assert max(result.channels["Xload"].values) == 60


def test_real_sinumerik_capture_has_its_range_and_one_gap(shared):
    (result,) = read_all(shared / "recordings/vendor/sinumerik-edge-capture.json", ["TORQUE|1"])
    (_, first_end), (second_start, _) = result.covered
    assert (len(result.values), second_start - first_end) == (3818, 3859 * 2000)
    assert (min(result.values), max(result.values)) == pytest.approx((-22.88, 14.95), abs=0.005)


@pytest.mark.parametrize("dialect", ["", "-default", "-decimal-comma"])
def test_real_twincat_exports_count_at_a_millisecond(shared, dialect):
    (result,) = read_all(shared / f"recordings/vendor/twincat-scope{dialect}.csv", ["var_REAL64"])
    assert result.values == list(range(1000))
    assert result.times == [1_651_499_784_376_000 + 1000 * n for n in range(1000)]
