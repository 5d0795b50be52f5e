"""An Excel 97-2003 workbook: a survey of its records ([MS-XLS]) for what calamine leaves out."""

import struct
from collections.abc import Iterator
from enum import IntEnum

from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.stored.binary_sheets import Survey, fill
from gridsettle_files.readers.stored.book import DRAWINGS, PASSWORD, Area, Book, Tab, error_cell
from gridsettle_files.readers.stored.number_formats import DAY_ZERO_1904, formats_by_style
from gridsettle_files.readers.tables.grid import UNCALCULATED


class _Record(IntEnum):
    FORMULA = 0x006
    END = 0x00A
    CALC_MODE = 0x00D
    DATE_1904 = 0x022
    FILE_PASS = 0x02F
    OBJECT = 0x05D
    UNCALCED = 0x05E
    SAVE_RECALC = 0x05F
    SHEET = 0x085
    MANY_NUMBERS = 0x0BD
    STYLE = 0x0E0
    MERGED = 0x0E5
    RECALC_ID = 0x1C1
    BOOLEAN_OR_ERROR = 0x205
    ROW = 0x208
    FORMAT = 0x41E
    BEGIN = 0x809


_CELLS = {_Record.FORMULA, _Record.BOOLEAN_OR_ERROR, 0x203, 0x27E, 0x0FD, 0x204, 0x0D6}  # two of numbers, three of text
_ZERO, _NOT_A_NUMBER = bytes(8), b"\xff\xff"
_ERROR_RESULT, _EMPTY_RESULT = 2, 3


def read_xls(data: bytes, stream: bytes, book: Book) -> None:
    sheets, format_ids, codes, by_spreadsheet = [], [], {}, False
    for kind, body, _ in _records(stream, 0):
        match kind:
            case _Record.FILE_PASS:
                raise Malformed(PASSWORD)
            case _Record.DATE_1904 if body[0]:
                book.day_zero = DAY_ZERO_1904
            case _Record.FORMAT:
                number, length = struct.unpack_from("<HH", body)
                codes[number] = _text(body[4:], length)
            case _Record.STYLE:
                format_ids.append(struct.unpack_from("<2xH", body)[0])
            case _Record.SHEET:
                start, state, sort = struct.unpack_from("<IBB", body)
                sheets.append((start, state, sort, _text(body[7:], body[6])))
            case _Record.RECALC_ID:  # which version last calculated it
                by_spreadsheet = True
    if len({start for start, *_ in sheets}) < len(sheets):
        raise ValueError("two sheets are stored in one place")
    formats, surveys = formats_by_style(format_ids, codes), []
    for start, state, sort, title in sheets:
        if sort:
            Tab(book, title).pass_over("a chart sheet" if sort == 2 else "a sheet of macros or dialogs")
        else:
            surveys.append(Survey(book, title, bool(state & 3), formats))
            _survey(surveys[-1], _records(stream, start), by_spreadsheet)
    fill(surveys, data)


def _survey(survey: Survey, records: Iterator[tuple[int, bytes, int]], by_spreadsheet: bool) -> None:
    tab, by_hand = survey.tab, False
    for kind, body, depth in records:
        if depth > 1:  # a chart, whose copy of its data looks like cells
            continue
        if kind in _CELLS:
            row, column, style = struct.unpack_from("<3H", body)
            survey.saw(row, column, style)
            if kind == _Record.FORMULA:
                _survey_formula(survey, row, column, body[6:14], by_spreadsheet)
            elif kind == _Record.BOOLEAN_OR_ERROR and body[7]:
                survey.overruled[row, column] = error_cell(body[6])
        elif kind == _Record.MANY_NUMBERS:
            row, first = struct.unpack_from("<HH", body)
            for column, (style,) in enumerate(struct.iter_unpack("<H4x", body[4:-2]), first):
                survey.saw(row, column, style)
        elif kind == _Record.ROW and body[12] & 0x20:
            [row] = struct.unpack_from("<H", body)
            tab.hidden_rows.append(range(row, row + 1))
        elif kind == _Record.MERGED:
            tab.merged += map(Area._make, struct.iter_unpack("<4H", body[2:]))
        elif kind == _Record.CALC_MODE:
            by_hand = not any(body)
        elif kind == _Record.UNCALCED or (kind == _Record.SAVE_RECALC and by_hand and not any(body)):
            tab.uncalculated = True
        elif kind == _Record.OBJECT:
            tab.pass_over(f"comments, {DRAWINGS}")


def _survey_formula(survey: Survey, row: int, column: int, result: bytes, by_spreadsheet: bool) -> None:
    survey.tab.formulas.append(Area(row, row, column, column))
    sort = result[0] if result.endswith(_NOT_A_NUMBER) else None
    if sort == _ERROR_RESULT:
        survey.overruled[row, column] = error_cell(result[2])
    elif not by_spreadsheet and (result == _ZERO or sort == _EMPTY_RESULT):  # what programs save in place of a result
        survey.overruled[row, column] = UNCALCULATED


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes, int]]:
    """Those of one part, each with how deep it lies: a chart is a part within its sheet's."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<HH", stream, position)
        position += 4 + length
        depth += (kind == _Record.BEGIN) - (kind == _Record.END)
        if depth <= 0:
            if kind != _Record.END:
                raise ValueError("a sheet is not where it should be")
            return
        yield kind, stream[position - length : position], depth


def _text(body: bytes, length: int) -> str:
    return body[1 : 1 + 2 * length].decode("utf-16-le", "replace") if body[0] & 1 else body[1 : 1 + length].decode("l1")
