"""An Excel binary workbook: a survey of its records ([MS-XLSB]) for what calamine leaves out."""

import struct
from collections.abc import Iterator
from enum import IntEnum

from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.stored.binary_sheets import Survey, fill
from gridsettle_files.readers.stored.book import DRAWINGS, Area, Book, Tab, error_cell
from gridsettle_files.readers.stored.number_formats import DAY_ZERO_1904, NumberFormat, formats_by_style
from gridsettle_files.readers.stored.package import Package


class _Record(IntEnum):
    ROW = 0
    ERROR = 3
    FORMULA_ERROR = 11
    FORMAT = 44
    STYLE = 47
    PROPERTIES = 153
    SHEET = 156
    CALCULATION = 157
    MERGED = 176
    CELL_STYLES = 617


_CELLS, _FORMULAS = range(2, 12), range(8, 12)
_NOT_DECODED = (*range(13, 19), 62)
"""Cells with no column of their own, and with rich text of their own. calamine would leave them empty."""
_ON_OPENING, _UNFINISHED, _ON_SAVING = 0x01, 0x10, 0x20


def read_xlsb(package: Package, part: str, book: Book) -> None:
    links, sheets = package.links(part), []
    for kind, body in _records(package.read(part)):
        if kind == _Record.PROPERTIES and body[0] & 1:
            book.day_zero = DAY_ZERO_1904
        elif kind == _Record.CALCULATION:
            automatic, flags = struct.unpack_from("<4xI16xB", body)
            book.uncalculated = bool(flags & (_ON_OPENING | _UNFINISHED)) or not (automatic or flags & _ON_SAVING)
        elif kind == _Record.SHEET:
            link_id, end = _text(body, 8)
            sheets.append((links[link_id], _text(body, end)[0], bool(body[0])))
    formats = next((_formats(package.read(link.part)) for link in links.values() if link.kind == "styles"), [])
    surveys = []
    for link, title, hidden in sheets:
        if link.kind != "worksheet":
            Tab(book, title).pass_over("a chart sheet" if link.kind == "chartsheet" else "a sheet of macros or dialogs")
            continue
        surveys.append(Survey(book, title, hidden, formats))
        _survey(surveys[-1], package.read(link.part))
        if any(other.kind in ("drawing", "comments") for other in package.links(link.part).values()):
            surveys[-1].tab.pass_over(f"comments, {DRAWINGS}")
    fill(surveys, package.unpacked())


def _formats(styles: bytes) -> list[NumberFormat]:
    format_ids: list[int] = []
    codes = {}
    for kind, body in _records(styles):
        if kind == _Record.FORMAT:
            codes[struct.unpack_from("<H", body)[0]] = _text(body, 2)[0]
        elif kind == _Record.CELL_STYLES:  # those before it are the named styles
            format_ids.clear()
        elif kind == _Record.STYLE:
            format_ids.append(struct.unpack_from("<2xH", body)[0])
    return formats_by_style(format_ids, codes)


def _survey(survey: Survey, sheet: bytes) -> None:
    tab, row = survey.tab, 0
    for kind, body in _records(sheet):
        if kind in _CELLS:
            column, style = struct.unpack_from("<IH", body)
            survey.saw(row, column, style)
            if kind in _FORMULAS:
                tab.formulas.append(Area(row, row, column, column))
            if kind in (_Record.ERROR, _Record.FORMULA_ERROR):
                survey.overruled[row, column] = error_cell(body[8])
        elif kind == _Record.ROW:
            [row] = struct.unpack_from("<I", body)
            if body[11] & 0x10:
                tab.hidden_rows.append(range(row, row + 1))
        elif kind == _Record.MERGED:
            tab.merged.append(Area(*struct.unpack("<4I", body)))
        elif kind in _NOT_DECODED:
            raise Malformed("is an xlsb workbook with cells of a kind that is not read: save it as .xlsx or CSV")


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(data):
        kind, position = _number(data, position)
        length, position = _number(data, position)
        if position + length > len(data):
            raise ValueError("a part is cut short")
        yield kind, data[position : position + length]
        position += length


def _number(data: bytes, position: int) -> tuple[int, int]:
    """Seven bits a byte, the lowest first; and where it ends."""
    number = 0
    for count in range(4):
        number |= (data[position + count] & 0x7F) << 7 * count
        if data[position + count] < 0x80:
            break
    return number, position + count + 1


def _text(body: bytes, position: int) -> tuple[str, int]:
    end = position + 4 + 2 * struct.unpack_from("<I", body, position)[0]
    return body[position + 4 : end].decode("utf-16-le"), end
