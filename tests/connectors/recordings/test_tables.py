import math

import pytest

from drivelife_connectors.errors import BadInputError
from drivelife_connectors.recordings import text
from tests.support.recordings import read


def column(cells, delimiter=";"):
    rows = (f"{index}{delimiter}{cell}\n" for index, cell in enumerate(cells))
    return f"time{delimiter}Force\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,5", "1.234", "1.234.567,5"], [1.5, 1234, 1234567.5]),
        (["1.5", "1,234", "1,234.5"], [1.5, 1234, 1234.5]),
        (["1,234", "2,345"], [1.234, 2.345]),
        (["1 234,5", "1'234,5", "1,250E+03"], [1234.5, 1234.5, 1250]),
        (["−1.5", "(2.5)", "3.5-", "+4", "５.５"], [-1.5, -2.5, -3.5, 4, 5.5]),
        (["TRUE", "off"], [1, 0]),
        (["0.1", "0.30000000000000004"], [0.1, 0.30000000000000004]),
    ],
)
def test_numbers_are_read_as_people_write_them(tmp_path, cells, values):
    assert read(tmp_path, column(cells)).values == values


@pytest.mark.parametrize(
    ("cells", "delimiter", "decimal", "value"),
    [
        (["950", "1.050"], ";", ",", 1050),
        (["950", "1.050"], "\t", ".", 1.05),
        (["950", '"1,050"'], ",", ".", 1050),
        (["2,345", "1,050"], "\t", ",", 1.05),
    ],
)
def test_a_doubtful_mark_names_the_option_that_settles_it(
    tmp_path, cells, delimiter, decimal, value
):
    with pytest.raises(BadInputError, match=r"line [23].*--decimal"):
        read(tmp_path, column(cells, delimiter))
    assert read(tmp_path, column(cells, delimiter), decimal=decimal).values[1] == value


def test_a_decimal_comma_that_first_shows_late_is_found(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "PIECE_BYTES", 2000)
    assert read(tmp_path, column(["0"] * 3000 + ["1,5", "1.250"])).values[-2:] == [1.5, 1250]


def test_mixed_marks_with_a_doubtful_cell_are_refused(tmp_path):
    with pytest.raises(BadInputError, match="mixes decimal points and commas"):
        read(tmp_path, column(["1.5", "2.5", "1,5", "1,234"]))


@pytest.mark.parametrize("cell", ["", " ", "NaN", "n/a", "#DIV/0!", "inf", "9.9e37", "about 3"])
def test_a_cell_without_a_number_is_unknown_and_never_zero(tmp_path, cell):
    result = read(tmp_path, column([cell, "1.5", cell, "2.5", "3"], ","))
    assert [math.isnan(value) for value in result.values] == [True, False, True, False, False]
    assert (result.unreadable is not None) == (cell == "about 3")


def test_a_column_of_text_is_refused_with_an_example(tmp_path):
    with pytest.raises(BadInputError, match="not numbers, first 'high' in line 3"):
        read(tmp_path, column(["1", "high", "low"]))


def test_units_come_from_heading_unit_row_and_cells(tmp_path):
    result = read(tmp_path, "time,Force [kN]\ns,daN\n0,1 N\n1,2 N\n")
    assert (result.units, result.values) == (["daN", "kN", "N"], [1, 2])


@pytest.mark.parametrize("heading", ["force_kN", "Force / kN", "FORCE in kN", " Force (kN) "])
def test_a_column_is_found_with_its_unit(tmp_path, heading):
    result = read(tmp_path, f"time,Force limit,{heading}\n0,9,1\n1,9,2\n")
    assert (result.units, result.values) == (["kN"], [1, 2])


def test_columns_of_one_name_are_told_apart_by_group_or_number(tmp_path):
    content = ",X axis,Y axis\ntime,Force,Force\n0,1,2\n1,3,4\n"
    with pytest.raises(BadInputError, match=r"fits 2 columns.*'#2'"):
        read(tmp_path, content)
    assert read(tmp_path, content, ["Y axis Force"]).values == [2, 4]
    assert read(tmp_path, content, ["#2"]).values == [1, 3]


def test_a_file_without_headings_loses_no_row(tmp_path):
    assert read(tmp_path, "0,1.5\n1,2.5\n", ["#2"], time_column="#1").values == [1.5, 2.5]


@pytest.mark.parametrize(
    ("name", "page"), [("Сила", "cp1251"), ("荷重", "cp932"), ("Größe", "cp850")]
)
def test_the_code_page_is_the_one_that_spells_the_column(tmp_path, name, page):
    assert read(tmp_path, f"time;{name}\n0;1\n1;2\n".encode(page), [name]).values == [1, 2]


def test_without_a_time_column_only_samples_take_time(tmp_path):
    content = (
        "Run 7\nStep,Force,Note\n1,10,a\n\n,,\n# tool change\n2,,b\nStep,Force,Note\n"
        "3,30,c\nTotal,40,\n"
    )
    result = read(tmp_path, content, period_us=1000)
    assert result.times == [0, 1000, 2000]
    assert result.values == pytest.approx([10, math.nan, 30], nan_ok=True)
    assert result.skipped == {
        "above the data": 1,
        "empty": 2,
        "comment": 1,
        "repeated header": 1,
        "below the data": 1,
    }


def test_details_above_the_table_may_name_a_column_and_hold_numbers(tmp_path):
    content = "Force,kN\nRate,100\nStep,time,Force,Speed\nfeed,0,1,5\npress,1,2,6\n"
    assert read(tmp_path, content).values == [1, 2]


@pytest.mark.parametrize("note", ["", "#  cooling  on\n"])
def test_columns_may_be_aligned_with_spaces(tmp_path, note):
    content = f"#  time [s]   Force [N]\n   0.0 \t  -1.5  \n{note}  10.0    12.5\n"
    assert read(tmp_path, content).values == [-1.5, 12.5]


def test_an_empty_line_of_a_single_column_is_no_sample(tmp_path):
    assert read(tmp_path, "Force\n1,5\n\n2,5\n", period_us=1000).values == [1.5, 2.5]


def test_a_last_row_that_was_cut_short_is_left_out(tmp_path):
    result = read(tmp_path, "time,Force,Velocity\n0,1500,1\n1,1600,2\n2,17\0\0")
    assert (result.values, result.skipped) == ([1500, 1600], {"cut short": 1})


@pytest.mark.parametrize("piece_bytes", range(40, 60, 3))
def test_a_quoted_line_break_stays_in_its_row(tmp_path, monkeypatch, piece_bytes):
    monkeypatch.setattr(text, "PIECE_BYTES", piece_bytes)
    rows = "".join(f'{n},"two\r\nlines",{n}.5\r\n' for n in range(12))
    assert read(tmp_path, f"time,Note,Force\r\n{rows}").values == [n + 0.5 for n in range(12)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,Force\n", "no rows of data"),
        ("time,Force\n0,1,5\n1,2,5\n", "Line 2 has 3 cells for 2 columns"),
        ("time Force Speed\n0 1 2\n1 3\n2 4 5\n", "Line 3 has 2 cells for 3 columns"),
        ('time,Force,Note\n0,1,a\n1,2,"b\n2,3,c\n3,4,d\n', "quote in line 3 is not closed"),
        ("time,Force\n0,\n1,\n", "has no values"),
        (bytes(range(256)) * 9, "not text"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as XLSX"),
        ('[{"time": 0, "Force": 1}]', "not a whole SINUMERIK"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_file_and_the_cause(tmp_path, content, message):
    with pytest.raises(BadInputError, match=rf"^trace\.csv: .*{message}"):
        read(tmp_path, content)
