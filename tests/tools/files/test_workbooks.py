import io
import zipfile
from datetime import date, time

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

HEADER = ["participant", "facility", "date", "hour", "interval", "schedule_mw", "schedule_10S"]
ROW = ["A", 101, date(2019, 4, 13), 9, 1, 777, 5]


def workbook(*rows, change=lambda book: None, xml=("", "")):
    book = Workbook()
    book.active.title = "Data"
    book.calculation.fullCalcOnLoad = False  # as a spreadsheet saves it
    for row in (HEADER, *rows):
        book.active.append(row)
    change(book)
    saved, edited = io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, text.replace(*xml) if "worksheets/" in name else text)
    return edited.getvalue()


@pytest.mark.parametrize(("stored", "mw"), [("0.29999999999999999", "0.3"), ("1.234", "1.234"), ("1E-3", "0.001")])
def test_a_number_is_what_the_spreadsheet_shows(read, stored, mw):
    result = read(workbook(ROW, xml=("777", stored)), decimal_mark=",")
    assert result.each("mw") == [{"101": {"energy": mw, "10S": "5"}}]
    assert result.origins == ["f, sheet Data, row 2"]


@pytest.mark.parametrize("day", [date(2019, 4, 13), 43568 - 1462])
def test_dates_counted_from_1904(read, day):
    content = workbook([*ROW[:2], day, *ROW[3:]], change=lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))
    assert read(content).each("date") == ["2019-04-13"]


def test_a_formula_gives_its_saved_result_and_without_one_is_not_zero(read):
    assert read(workbook(ROW, xml=("<v>777", "<f>1+2</f><v>3"))).each("mw")[0]["101"]["energy"] == "3"
    result = read(workbook([*ROW[:6], "=1+2"]))
    assert result.messages == []
    assert result.faults[0].startswith("f, sheet Data")
    assert "column G (schedule_10S)" in result.faults[0]
    assert "is a formula with no saved result" in result.faults[0]


def test_a_time_is_not_taken_for_an_hour(read):
    assert "column D (hour)" in read(workbook([*ROW[:3], time(9), *ROW[4:]])).faults[0]


def test_merged_cells_hold_for_each_row_and_a_sheet_of_notes_is_passed_over(read):
    def change(book):
        book.active.merge_cells("A2:A3")
        book.active.merge_cells("G2:G3")
        book.create_sheet("Notes").append(["Checked against the statement"])

    result = read(workbook(ROW, [None, *ROW[1:4], 2, 6], change=change))
    assert (result.each("participant"), result.faults) == (["A", "A"], [])
    assert result.each("mw")[1] == {"101": {"energy": "6", "10S": "5"}}


def test_a_sheet_of_data_without_a_header_is_told(read):
    def change(book):
        sheet = book.create_sheet("More")
        sheet.append(ROW)

    result = read(workbook(ROW, change=change))
    assert len(result.messages) == 1
    assert result.faults[0].startswith("f, sheet More: ")


def test_entities_are_not_expanded(read):
    result = read(workbook(ROW, xml=("<worksheet", '<!DOCTYPE w [<!ENTITY a "1">]><worksheet')))
    assert result.messages == []
    assert "never expanded" in result.faults[0]


def test_the_unpacked_size_is_limited(read, monkeypatch):
    monkeypatch.setattr("gridsettle_files.readers.stored.package.UNPACKED_LIMIT_MEGABYTES", 1)
    assert "more than 1 MB" in read(workbook(ROW, xml=("<sheetData>", "<sheetData>" + " " * (1 << 20)))).faults[0]
