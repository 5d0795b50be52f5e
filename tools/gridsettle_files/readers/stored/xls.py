"""An Excel 97-2003 workbook, whose values calamine decodes.

It gives errors and formulas with no result as empty cells, and no number formats. So the records ([MS-XLS]) are
surveyed for those first, and for how far the cells reach: calamine sets memory aside for the whole rectangle.
"""

import datetime as dt
import io
import struct
from collections.abc import Iterator
from decimal import Decimal
from enum import IntEnum

from python_calamine import CalamineSheet, CalamineWorkbook

from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.stored.book import DRAWINGS, PASSWORD, Area, Book, Tab, error_cell
from gridsettle_files.readers.stored.number_formats import DAY_ZERO_1904, PLAIN, NumberFormat, days_of, formats_by_style
from gridsettle_files.readers.stored.values import cell_of
from gridsettle_files.readers.tables.grid import UNCALCULATED, column_letters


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
_MOST_EMPTY_CELLS = 4_000_000


def read_xls(data: bytes, stream: bytes, book: Book) -> None:
    sheets, format_ids, codes, by_spreadsheet = [], [], {}, False
    for kind, body in _records(stream, 0):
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
    formats, grids = formats_by_style(format_ids, codes), []
    for start, state, sort, title in sheets:
        if sort:
            Tab(book, title).pass_over("a chart sheet" if sort == 2 else "a sheet of macros or dialogs")
        else:
            grids.append(_Worksheet(Tab(book, title, bool(state & 3)), formats, by_spreadsheet))
            grids[-1].survey(_records(stream, start))
    if sum(grid.empty_cells() for grid in grids) > _MOST_EMPTY_CELLS:
        widest = max(grids, key=_Worksheet.empty_cells)
        raise Malformed(
            f"sheet {quoted(widest.tab.title)} is mostly empty, yet reaches as far as "
            f"{column_letters(widest.width - 1)}{widest.height}: delete its stray cells, or save the workbook as .xlsx"
        )
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
            for grid in grids:
                grid.fill(workbook.get_sheet_by_name(grid.tab.title))
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which is no Exception and cannot be imported
            raise ValueError(str(error)) from None
        raise


class _Worksheet:
    def __init__(self, tab: Tab, formats: list[NumberFormat], by_spreadsheet: bool) -> None:
        self.tab = tab
        self.height = self.width = self._cells = 0
        self._formats = formats
        self._by_spreadsheet = by_spreadsheet
        self._shown: dict[tuple[int, int], NumberFormat] = {}
        self._overruled: dict[tuple[int, int], str] = {}
        """The errors, and the formulas with no result."""

    def survey(self, records: Iterator[tuple[int, bytes]]) -> None:
        tab, by_hand = self.tab, False
        for kind, body in records:
            if kind in _CELLS:
                row, column, style = struct.unpack_from("<3H", body)
                self._saw(row, column, style)
                if kind == _Record.FORMULA:
                    self._saw_formula(row, column, body[6:14])
                elif kind == _Record.BOOLEAN_OR_ERROR and body[7]:
                    self._overruled[row, column] = error_cell(body[6])
            elif kind == _Record.MANY_NUMBERS:
                row, first = struct.unpack_from("<HH", body)
                for column, (style,) in enumerate(struct.iter_unpack("<H4x", body[4:-2]), first):
                    self._saw(row, column, style)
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

    def empty_cells(self) -> int:
        return self.height * self.width - self._cells

    def fill(self, sheet: CalamineSheet) -> None:
        for row, values in enumerate(sheet.to_python(skip_empty_area=False)):
            for column, value in enumerate(values):
                self._put(row, column, value)
        for (row, column), text in self._overruled.items():
            self.tab.put(row, column, text)
        self.tab.close()

    def _saw(self, row: int, column: int, style: int) -> None:
        self._cells += 1
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        if style < len(self._formats) and self._formats[style] != PLAIN:
            self._shown[row, column] = self._formats[style]

    def _saw_formula(self, row: int, column: int, result: bytes) -> None:
        self.tab.formulas.append(Area(row, row, column, column))
        sort = result[0] if result.endswith(_NOT_A_NUMBER) else None
        if sort == _ERROR_RESULT:
            self._overruled[row, column] = error_cell(result[2])
        elif not self._by_spreadsheet and (result == _ZERO or sort == _EMPTY_RESULT):  # programs' placeholders
            self._overruled[row, column] = UNCALCULATED

    def _put(self, row: int, column: int, value: object) -> None:
        shown = self._shown.get((row, column), PLAIN)
        if isinstance(value, dt.date | dt.time | dt.timedelta):  # by calamine's rules, 24:00 is 1 January 1900
            days = days_of(value, self.tab.book.day_zero)
            self.tab.put_number(row, column, days, NumberFormat("date") if shown == PLAIN else shown)
        elif isinstance(cell := cell_of(value), Decimal):
            self.tab.put_number(row, column, cell, shown)
        elif cell:
            self.tab.put(row, column, cell)


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Those of one part. A chart is a part within its sheet's, and is left out: its copy of data looks like cells."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<HH", stream, position)
        position += 4 + length
        depth += (kind == _Record.BEGIN) - (kind == _Record.END)
        if depth <= 0:
            if kind != _Record.END:
                raise ValueError("a sheet is not where it should be")
            return
        if depth == 1:
            yield kind, stream[position - length : position]


def _text(body: bytes, length: int) -> str:
    return body[1 : 1 + 2 * length].decode("utf-16-le", "replace") if body[0] & 1 else body[1 : 1 + length].decode("l1")
