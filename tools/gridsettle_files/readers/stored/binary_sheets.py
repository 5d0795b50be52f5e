"""The values of an xls workbook, which calamine decodes.

It gives errors and formulas with no result as empty cells, and no number formats. So the module `xls` surveys
the records for those first, and for how far the cells reach: calamine sets memory aside for the whole rectangle.
"""

import datetime as dt
import io
from decimal import Decimal

from python_calamine import CalamineWorkbook

from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.stored.book import Book, Tab
from gridsettle_files.readers.stored.number_formats import PLAIN, NumberFormat, days_of
from gridsettle_files.readers.stored.values import cell_of
from gridsettle_files.readers.tables.grid import column_letters

_MOST_EMPTY_CELLS = 4_000_000


class Survey:
    def __init__(self, book: Book, title: str, hidden: bool, formats: list[NumberFormat]) -> None:
        self.tab = Tab(book, title, hidden)
        self.overruled: dict[tuple[int, int], str] = {}
        """The errors, and the formulas with no result."""
        self.shown: dict[tuple[int, int], NumberFormat] = {}
        self._formats = formats
        self._cells = self._height = self._width = 0

    def saw(self, row: int, column: int, style: int) -> None:
        self._cells += 1
        self._height, self._width = max(self._height, row + 1), max(self._width, column + 1)
        if style < len(self._formats) and self._formats[style] != PLAIN:
            self.shown[row, column] = self._formats[style]

    def empty_cells(self) -> int:
        return self._height * self._width - self._cells

    def corner(self) -> str:
        return f"{column_letters(self._width - 1)}{self._height}"


def fill(surveys: list[Survey], data: bytes) -> None:
    if sum(survey.empty_cells() for survey in surveys) > _MOST_EMPTY_CELLS:
        widest = max(surveys, key=Survey.empty_cells)
        raise Malformed(
            f"sheet {quoted(widest.tab.title)} is mostly empty, yet reaches as far as {widest.corner()}: "
            "delete its stray cells, or save the workbook as .xlsx"
        )
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
            for survey in surveys:
                sheet = workbook.get_sheet_by_name(survey.tab.title)
                top, left = sheet.start or (0, 0)
                for row, values in enumerate(sheet.to_python(), top):
                    for column, value in enumerate(values, left):
                        _put(survey, row, column, value)
                for (row, column), text in survey.overruled.items():
                    survey.tab.put(row, column, text)
                survey.tab.close()
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which is no Exception and cannot be imported
            raise ValueError(str(error)) from None
        raise


def _put(survey: Survey, row: int, column: int, value: object) -> None:
    shown = survey.shown.get((row, column), PLAIN)
    if isinstance(value, dt.date | dt.time | dt.timedelta):  # by its own rules, 24:00 is 1 January 1900
        cell: Decimal | str = days_of(value, survey.tab.book.day_zero)
        shown = shown._replace(kind="date") if shown.kind == "number" and not shown.words else shown
    else:
        cell = cell_of(value)
    if isinstance(cell, Decimal):
        survey.tab.put_number(row, column, cell, shown)
    elif cell:
        survey.tab.put(row, column, cell)
