"""Workbooks of each kind, made in memory, and the sheets that are read from them."""

import io
import struct
import zipfile

import xlsxwriter
import xlwt

from gridsettle_files.readers.base import ReadOptions
from gridsettle_files.readers.recognise import stored_sheets
from gridsettle_files.readers.source import Source


def sheets_and_notes(content):
    source = Source("f", io.BytesIO(content), ReadOptions(), lambda _count: None)
    return stored_sheets(source), [f"{note.place}: {note.action} {note.what}".lstrip(": ") for note in source.notes]


def sheet_of(content):
    return sheets_and_notes(content)[0][0]


def cells_of(content):
    return {row.number: row.cells for row in sheet_of(content).rows}


def zipped(parts):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return saved.getvalue()


def edited(content, *replacements):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in replacements:
        assert any(old in text for text in parts.values()), old
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    return zipped(parts)


def xlsx(fill, **options):
    with xlsxwriter.Workbook(saved := io.BytesIO(), {"in_memory": True, **options}) as book:
        fill(book, book.add_worksheet("Data"))
    return saved.getvalue()


def xls(fill):
    book = xlwt.Workbook()
    fill(book, book.add_sheet("Data"))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods(tables, styles="", **more_parts):
    names = {name: name for name in ("office", "table", "text", "style")} | {"number": "datastyle"}
    spaces = " ".join(f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for key, name in names.items())
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles><office:body>"
        f"<office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content, **more_parts})


def record(kind, body=b""):
    """Of an xlsb part."""

    def seven_bits(number):
        return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + seven_bits(number >> 7)

    return seven_bits(kind) + seven_bits(len(body)) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb_row(row, hidden=False):
    return record(0, struct.pack("<IIH3BI", row, 0, 300, 0, 0x10 * hidden, 0, 0))


def xlsb_cell(column, value, style=0, formula=False):
    """A float is a number, and an integer is the code of an error."""
    kind, body = (
        (6, wide(value))
        if isinstance(value, str)
        else (11 if formula else 3, bytes([value]))
        if isinstance(value, int)
        else (9 if formula else 5, struct.pack("<d", value))
    )
    return record(kind, struct.pack("<II", column, style) + body + struct.pack("<HIBHI", 0, 3, 0x1E, 1, 0) * formula)


def xlsb(cells, after=b"", codes=(), calculation_flags=0x6A):
    """Style n has the nth of the format `codes`."""
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def links(**targets):
        each = (f'<Relationship Id="{key}" Type="{office}/{key}" Target="{to}"/>' for key, to in targets.items())
        space = "http://schemas.openxmlformats.org/package/2006/relationships"
        return f'<Relationships xmlns="{space}">{"".join(each)}</Relationships>'

    def listed(begin, entries):
        return record(begin, struct.pack("<I", len(entries))) + b"".join(entries) + record(begin + 1)

    formats = [record(44, struct.pack("<H", 164 + index) + wide(code)) for index, code in enumerate(codes)]
    styles = [record(47, struct.pack("<HH12x", 0, number)) for number in (0, *range(164, 164 + len(codes)))]
    sheet = record(156, struct.pack("<II", 0, 1) + wide("worksheet") + wide("Data"))
    calculation = record(157, struct.pack("<IIIdiH", 191029, 1, 100, 0.001, 1, calculation_flags))
    grid = record(148, bytes(16)) + record(145) + b"".join(cells) + record(146)
    return zipped(
        {
            "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
            '<Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/></Types>',
            "_rels/.rels": links(officeDocument="xl/workbook.bin"),
            "xl/_rels/workbook.bin.rels": links(worksheet="worksheets/sheet1.bin", styles="styles.bin"),
            "xl/workbook.bin": record(131) + record(143) + sheet + record(144) + calculation + record(132),
            "xl/styles.bin": record(278) + listed(615, formats) + listed(626, styles[:1]) + listed(617, styles),
            "xl/worksheets/sheet1.bin": record(129) + grid + after + record(130),
        }
    )
