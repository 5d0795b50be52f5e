import datetime as dt
from decimal import Decimal

import pytest

from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.stored.number_formats import number_format
from gridsettle_files.readers.tables.grid import UNCALCULATED
from tests.tools.files.stored_files import cells_of, edited, sheet_of, sheets_and_notes, xlsx

ON_OPENING = 'fullCalcOnLoad="1"'


def with_formulas(_book, sheet):
    sheet.write_row(0, 0, ["date", "hour", "HOEP", "check"])
    for row in (1, 2):
        sheet.write_row(row, 0, ["2019-04-16", row, 20.5])
    sheet.write_array_formula("D2:D3", "{=C2:C3*2}", None, 41)


@pytest.mark.parametrize(
    ("settings", "trusted"),
    [
        (ON_OPENING, False),
        ('calcMode="manual" calcOnSave="0"', False),
        ('calcCompleted="false"', False),
        ('calcMode="manual"', True),
        ("", True),
    ],
)
def test_formulas_count_only_in_a_workbook_that_was_calculated(settings, trusted):
    cells = cells_of(edited(xlsx(with_formulas), (ON_OPENING, settings)))
    assert [cells[2][3], cells[3][3]] == ([41, 0] if trusted else [UNCALCULATED] * 2)


def test_one_sheet_may_ask_to_be_calculated():
    asks = ("</sheetData>", f"</sheetData><sheetCalcPr {ON_OPENING}/>")
    assert cells_of(edited(xlsx(with_formulas), (ON_OPENING, ""), asks))[2][3] == UNCALCULATED


def test_placeholders_refuse_their_table_only_in_a_column_that_is_read(read):
    assert read(xlsx(with_formulas)).each("prices") == [{"energy": "20.5"}] * 2
    result = read(edited(xlsx(with_formulas), ('<c r="C3">', '<c r="C3"><f>41/2</f>')))
    assert result.messages == []
    assert "asks to be calculated on opening" in result.faults[0]


@pytest.mark.parametrize(
    ("stored", "cell"),
    [
        ('t="e"><v>#N/A</v>', "#N/A"),
        ('t="e"><v>#SPILL!</v>', "#ERROR!"),
        ('t="e">', "#ERROR!"),
        ('t="b"><v>0</v>', "false"),
        ('t="str"><f>""</f><v></v>', ""),
        ('t="str"><f>A1</f>', UNCALCULATED),
        ('t="inlineStr"><is><r><t>a_x000D_</t></r><r><t>b </t></r><rPh><t>c</t></rPh></is>', "a\rb"),
        ('t="d"><v>2019-04-16T06:00:00</v>', "2019-04-16 06:00:00"),
        ('t="d"><v>2019-04-16T06:00:00Z</v>', "2019-04-16 06:00:00+00:00"),
        ('t="d"><v>08:59:59.9999999</v>', "09:00"),
    ],
)
def test_each_kind_of_cell(stored, cell):
    content = xlsx(lambda _book, sheet: sheet.write_row(0, 0, [7, 8]))
    assert cells_of(edited(content, (ON_OPENING, ""), ('"A1"><v>7</v>', f'"A1" {stored}'))) == {1: (cell, 8)}


def test_strict_open_xml_reads_as_the_ordinary_kind():
    usual, strict = "http://schemas.openxmlformats.org", "http://purl.oclc.org/ooxml"
    content = xlsx(with_formulas)
    spaces = [(f"{usual}/{name}/2006/", f"{strict}/{name}/") for name in ("spreadsheetml", "officeDocument")]
    assert cells_of(edited(content, *spaces))[2] == ("2019-04-16", 1, Decimal("20.5"), UNCALCULATED)


def test_no_row_or_text_is_lost_between_chunks():
    content = xlsx(lambda _book, sheet: sheet.write_column(0, 0, [f"text {row}" for row in range(1, 8001)]))
    assert cells_of(content) == {row: (f"text {row}",) for row in range(1, 8001)}


def test_a_day_of_intervals_fits_across_and_the_limit_is_named():
    assert cells_of(xlsx(lambda _book, sheet: sheet.write_row(0, 0, range(300)))) == {1: tuple(range(300))}
    with pytest.raises(Malformed, match="sheet 'Data' has a value in XFD7, beyond the 2,048 columns"):
        sheet_of(xlsx(lambda _book, sheet: sheet.write("XFD7", 1)))


@pytest.mark.parametrize(
    ("code", "kind", "words"),
    [
        ("General", "number", set()),
        ('#,##0.00;[Red](#,##0.00);"-"', "number", set()),
        ('0.0" $/MWh"', "number", {"$/MWh"}),
        (r"0.0\ \k\W\h", "number", {"kWh"}),
        ("0.0 MWh", "number", {"MWh"}),
        ('General" kWh"', "number", {"kWh"}),
        ("[$USD] #,##0.00", "number", {"USD"}),
        ("#,##0.00 [$€-407]", "number", {"€"}),
        ("_-£* #,##0.00_-", "number", {"£"}),
        ("0.0%", "number", {"%"}),
        ('0.000,"MW"', "number", {"MW", "thousands"}),
        ("[$-409]mmmm d, yyyy;@", "date", set()),
        ('yyyy-mm-dd"T"hh:mm:ss.000" EDT"', "date", {"EDT"}),
        ('h" h "mm', "time", set()),
    ],
)
def test_what_a_number_format_shows(code, kind, words):
    assert number_format(code) == (kind, words)


def test_comments_are_kept_and_what_is_hidden_or_not_a_grid_is_noted():
    def fill(book, sheet):
        sheet.write_row(0, 0, [dt.date(2019, 4, 16), 5])
        sheet.write_comment("B1", "These are\nkWh")
        sheet.set_row(0, None, None, {"hidden": True})
        sheet.insert_textbox("D4", "Draft")
        book.add_worksheet("Old").hide()
        (chart := book.add_chart({"type": "line"})).add_series({"values": "=Data!$B$1:$B$1"})
        book.add_chartsheet("Trend").set_chart(chart)

    sheets, notes = sheets_and_notes(xlsx(fill))
    assert sheets[0].shown_units == {1: {"These are kWh"}}
    assert notes == [
        "read an xlsx workbook",
        "sheet Data: passed over pictures, charts or text boxes",
        "sheet Data: read 1 hidden row",
        "sheet Old: read a hidden sheet",
        "sheet Trend: passed over a chart sheet",
    ]
