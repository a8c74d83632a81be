import csv
from datetime import date

import pytest
import xlsxwriter

from drivelife.errors import InputError
from drivelife.fleet.file import parse_fleet, read_fleet

ROWS = [
    ["Drives of hall A"],
    [],
    ["ID", "Model", "Dynamic rating [kN]", "screw.lead (mm)", "force.unit", "speed.unit",
     "schedule", "installed on", "Remarks"],
    [101, "", 14.3, 5, "kN", "rpm", "Mon-Fri 06:00-14:00; Sat 06:00-12:00", date(2024, 3, 1), "x"],
    [],
    ["press", "PWG09×0,75", "", "", "N", "1/min"],
]  # fmt: skip
SAME = parse_fleet("""
drives:
  101:
    screw: {dynamic_rating: 14.3 kN, lead: 5 mm}
    signals: {force: {unit: kN}, speed: {unit: rpm}}
    schedule: [Mon-Fri 06:00-14:00, Sat 06:00-12:00]
    installed_on: 2024-03-01
  press: {screw: {model: PWG09x0.75}, signals: {force: {unit: N}, speed: {unit: 1/min}}}
""").drives


def save_csv(path, rows, delimiter=",", encoding="utf-8"):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


def save_workbook(path, rows):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd.mm.yyyy"}) as workbook:
        workbook.add_worksheet("Notes").write(0, 0, "See the next sheet")
        sheet = workbook.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return path


@pytest.mark.parametrize(
    ("delimiter", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")]
)
def test_a_table_gives_the_drives_that_its_fleet_file_would(delimiter, encoding, tmp_path):
    rows = [["14,3" if cell == 14.3 else cell for cell in row] for row in ROWS]
    assert read_fleet(save_csv(tmp_path / "d.csv", rows, delimiter, encoding)).drives == SAME


def test_init_turns_a_workbook_into_a_fleet_file_and_overwrites_nothing(cli, tmp_path):
    arguments = "init", save_workbook(tmp_path / "d.xlsx", ROWS), "--output", tmp_path / "f.yaml"
    assert cli(*arguments).code == 0
    assert read_fleet(tmp_path / "f.yaml").drives == SAME
    assert cli(*arguments).code == 2


def test_controllers_are_gathered_from_the_rows(tmp_path):
    header = "id model force.unit force.node speed.unit speed.node controller endpoint timezone"
    row = ["PWG25", "N", "i=1", "rpm", "i=2", "plc"]
    rows = [header.split(), ["a", *row, "opc.tcp://127.0.0.1:4840", "Asia/Tokyo"], ["b", *row]]
    fleet = read_fleet(save_csv(tmp_path / "d.csv", rows))
    assert fleet.plant.controllers["plc"].endpoint == "opc.tcp://127.0.0.1:4840"
    assert (fleet.drives["b"].controller, fleet.plant.timezone) == ("plc", "Asia/Tokyo")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROWS[3:], "no header row"),
        (ROWS[:3], "no drives below"),
        ([["id", "laed"]], "row 1: Unknown column 'laed'"),
        ([*ROWS, ["press"]], "row 7: .* duplicate of row 6"),
        ([*ROWS, ["", "PWG25"]], "row 7: This row has no id"),
        ([*ROWS, ["x", "PWG25", "", "", "mm", "rpm"]], "row 7: drives.x.signals.force.unit"),
        ([["id", "preload [%]"], ["x", 0.05]], "row 2: .* ambiguous"),
        ([["id"], *[[]] * 60_000, [*[""] * 30, "far"]], "over 1000000 cells"),
    ],
)
def test_a_fault_in_a_sheet_gives_its_row(rows, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_fleet(save_workbook(tmp_path / "d.xlsx", rows))


def test_a_cut_off_workbook_is_refused(tmp_path):
    path = save_workbook(tmp_path / "d.xlsx", ROWS)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_fleet(path)
