"""xls and ods give the cells that xlsx gives, and keep its refusals."""

import datetime as dt
import io
import struct
from decimal import Decimal

import pandas as pd
import pytest
import xlwt
from xlwt.CompoundDoc import XlsDoc

from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.tables.grid import UNCALCULATED
from tests.tools.files import stored_files as made
from tests.tools.files.stored_files import cells_of, sheet_of, sheets_and_notes

SHOWN = [
    (43571.0, "yyyy-mm-dd", "2019-04-16"),
    (43571 + 73 / 288, "d/m/yy h:mm", "2019-04-16 06:05:00"),
    (43571.25, "h:mm", "2019-04-16 06:00:00"),
    (1 / 24, "h:mm AM/PM", "01:00"),
    (0.0, "h:mm", "00:00"),
    (1.0, "h:mm", "24:00"),
    (1.0, "[h]:mm:ss", "24:00"),
    (61 / 86400, "mm:ss", "00:01:01"),
    (9.0, "yyyy-mm-dd", "1900-01-08 00:00"),
    (0.1 + 0.2, "0.00E+00", Decimal("0.3")),
    (8.292, '0.0 "MWh"', Decimal("8.292")),
]


def shown_as_xlsx():
    def fill(book, sheet):
        for column, (number, code, _) in enumerate(SHOWN, 1):
            sheet.write(2, column, number, book.add_format({"num_format": code}))

    return made.xlsx(fill)


def shown_as_xls():
    def fill(_book, sheet):
        for column, (number, code, _) in enumerate(SHOWN, 1):
            sheet.write(2, column, number, xlwt.easyxf(num_format_str=code))

    return made.xls(fill)


@pytest.mark.parametrize("make", [shown_as_xlsx, shown_as_xls])
def test_numbers_dates_and_times_stand_in_their_true_rows_and_columns(make):
    assert cells_of(make()) == {3: ("", *(cell for _, _, cell in SHOWN))}
    assert (sheet_of(make()).title, sheet_of(make()).shown_units) == ("Data", {len(SHOWN): {"MWh"}})


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter", "odf"])
def test_a_frame_saved_by_pandas_settles(read, engine):
    frame = pd.DataFrame({"date": [dt.date(2019, 4, 16)] * 2, "hour": [1, 2], "HOEP": [24.18, -0.1]})
    frame.to_excel(saved := io.BytesIO(), engine=engine, index=False)
    result = read(saved.getvalue())
    assert (result.each("prices"), result.faults) == ([{"energy": "24.18"}, {"energy": "-0.1"}], [])


def test_an_xls_keeps_errors_placeholders_merges_and_what_is_hidden():
    def fill(book, sheet):
        book.dates_1904 = True
        sheet.write_merge(0, 1, 0, 0, "Énergie Ω")
        sheet.row(0).set_cell_error(1, "#DIV/0!")
        sheet.write(0, 2, xlwt.Formula("1+2"))
        sheet.write(1, 1, 42109, xlwt.easyxf(num_format_str="yyyy-mm-dd"))
        sheet.write(1, 2, 1, xlwt.easyxf(num_format_str="h:mm"))
        sheet.row(1).hidden = True
        book.add_sheet("Old").visibility = 1

    assert cells_of(made.xls(fill)) == {
        1: ("Énergie Ω", "#DIV/0!", UNCALCULATED),
        2: ("Énergie Ω", "2019-04-16", "24:00"),
    }
    notes = sheets_and_notes(made.xls(fill))[1]
    assert notes == ["read an xls workbook", "sheet Old: read a hidden sheet", "sheet Data: read 1 hidden row"]


def biff(kind, body=b""):
    return struct.pack("<HH", kind, len(body)) + body


def xls_of_records(sheet, in_book=b""):
    def begin(part):
        return biff(0x809, struct.pack("<HH12x", 0x600, part))

    def book(start):
        return begin(5) + in_book + biff(0x85, struct.pack("<I4B", start, 0, 0, 1, 0) + b"S") + biff(0x0A)

    XlsDoc().save(saved := io.BytesIO(), book(len(book(0))) + begin(0x10) + sheet + biff(0x0A))
    return saved.getvalue()


def formula(result):
    return biff(0x06, bytes(6) + result + struct.pack("<6xHBH", 3, 0x1E, 1))


CALCULATED = biff(0x1C1, struct.pack("<HHI", 0x1C1, 0, 191029))


@pytest.mark.parametrize(
    ("sheet", "in_book", "cell"),
    [
        (formula(bytes(8)), CALCULATED, 0),
        (formula(bytes(8)), b"", UNCALCULATED),
        (formula(struct.pack("<d", 2.5)), b"", Decimal("2.5")),
        (formula(b"\x02\0\x2a\0\0\0\xff\xff"), CALCULATED, "#N/A"),
        (biff(0x5E, bytes(2)) + formula(struct.pack("<d", 2.5)), CALCULATED, UNCALCULATED),
        (biff(0x0D, bytes(2)) + biff(0x5F, bytes(2)) + formula(struct.pack("<d", 2.5)), CALCULATED, UNCALCULATED),
    ],
    ids=range(6),
)
def test_an_xls_formula_counts_only_if_it_was_calculated(sheet, in_book, cell):
    assert cells_of(xls_of_records(sheet, in_book)) == {1: (cell,)}


def test_the_copy_of_its_data_that_a_chart_keeps_is_not_taken_for_cells():
    def number(row, value):
        return biff(0x203, struct.pack("<3Hd", row, 0, 0, value))

    chart = biff(0x809, struct.pack("<HH12x", 0x600, 0x20)) + number(0, 99) + number(1, 99) + biff(0x0A)
    assert cells_of(xls_of_records(number(0, 5) + chart)) == {1: (5,)}


def ods_table(*rows):
    return f'<table:table table:name="Data">{"".join(rows)}</table:table>'


def ods_row(*cells, repeated=1):
    each = "".join(f"<table:table-cell {attributes}>{content}</table:table-cell>" for attributes, content in cells)
    return f'<table:table-row table:number-rows-repeated="{repeated}">{each}</table:table-row>'


FIVE = 'office:value-type="float" office:value="5"'


def test_an_ods_keeps_errors_formulas_repeats_merges_and_units():
    styles = (
        '<number:number-style style:name="N"><number:number/><number:text> kWh</number:text></number:number-style>'
        '<style:style style:name="energy" style:data-style-name="N"/>'
    )
    comment = "<office:annotation><text:p>in USD</text:p></office:annotation>"
    table = ods_table(
        ods_row(('table:number-columns-repeated="16384"', ""), repeated=2),
        ods_row(
            ('table:number-rows-spanned="2"', f"{comment}<text:p>A <text:s/><text:span>B</text:span></text:p>"),
            (f'{FIVE} table:number-columns-repeated="2" table:style-name="energy"', ""),
            ('table:formula="of:=1/0" office:value-type="float" office:value="0"', "<text:p>#DIV/0!</text:p>"),
            ('table:formula="of:=1+2" office:value-type="float" office:value="0"', ""),
            (f'table:formula="of:=2+3" {FIVE}', "<text:p>5</text:p>"),
        ),
        ods_row(
            ("", ""),
            ('office:value-type="time" office:time-value="PT24H00M00S"', ""),
            ('office:value-type="date" office:date-value="2019-04-16T06:04:59.9999"', ""),
        ),
        ods_row(("", ""), repeated=1_000_000),
    )
    content = made.ods(table, styles)
    assert cells_of(content) == {
        3: ("A  B", 5, 5, "#DIV/0!", UNCALCULATED, 5),
        4: ("A  B", "24:00", "2019-04-16 06:05:00"),
    }
    assert sheet_of(content).shown_units == {0: {"in USD"}, 1: {"kWh"}, 2: {"kWh"}}


def renamed_stream(name):
    entry = "Workbook".encode("utf-16-le").ljust(64, b"\0") + struct.pack("<H", 18)
    return xls_of_records(b"").replace(entry, struct.pack("<64sH", name.encode("utf-16-le"), 2 * len(name) + 2))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (renamed_stream("EncryptedPackage"), "protected by a password"),
        (xls_of_records(b"", biff(0x2F, bytes(6))), "protected by a password"),
        (made.ods("", **{"META-INF/manifest.xml": "<encryption-data/>"}), "protected by a password"),
        (renamed_stream("Book"), "Excel 95"),
        (renamed_stream("WordDocument"), "an Office document, but no workbook"),
        (made.zipped({"mimetype": "application/vnd.oasis.opendocument.text"}), "a document or a presentation"),
        (made.zipped({"prices.csv": "date"}), "a zip archive, but no workbook"),
        (shown_as_xls()[:3000], "damaged"),
        (made.edited(made.ods(""), ("<office:doc", '<!DOCTYPE d [<!ENTITY a "1">]><office:doc')), "never expanded"),
        (made.xls(lambda _book, sheet: [sheet.write(0, 0, 1), sheet.write(65_000, 90, 1)]), "as far as CM65001"),
        (made.zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}), "is a binary workbook"),
        (made.ods(ods_table(ods_row((FIVE, ""), repeated=10**9))), "over 100 rows"),
        (made.ods(ods_table(ods_row((f'{FIVE} table:number-columns-repeated="50"', ""), repeated=50))), "1,000 cells"),
    ],
    ids=range(13),
)
def test_what_cannot_be_read_is_named(monkeypatch, content, cause):
    monkeypatch.setattr("gridsettle_files.readers.stored.book.MOST_CELLS", 1000)
    monkeypatch.setattr("gridsettle_files.readers.stored.book.MOST_ROWS", 100)
    with pytest.raises(Malformed, match=cause):
        sheet_of(content)


@pytest.mark.parametrize("damage", ["a loop of sectors", "a huge table of sectors", "a huge stream", "huge sectors"])
def test_a_damaged_compound_file_is_refused_in_bounded_work(damage):
    content = bytearray(shown_as_xls())
    [table_sector] = struct.unpack_from("<I", content, 76)
    place, number = {
        "a loop of sectors": (512 * (table_sector + 1) + 4, 0),
        "a huge table of sectors": (44, 1 << 31),
        "a huge stream": (content.index("Workbook".encode("utf-16-le")) + 120, 1 << 31),
        "huge sectors": (30, 0xFFFF),
    }[damage]
    struct.pack_into("<I", content, place, number)
    with pytest.raises(Malformed, match="damaged"):
        sheet_of(bytes(content))
