"""Workbooks of each kind, made in memory, and the sheets that are read from them."""

import io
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
