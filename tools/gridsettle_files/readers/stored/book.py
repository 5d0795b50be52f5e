"""A workbook while it is read, whatever its format. Rows and columns count from 0 here."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gridsettle.wording import counted
from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.stored.number_formats import NumberFormat, dated_cell
from gridsettle_files.readers.tables.grid import DAY_ZERO, UNCALCULATED, Cell, Row, Sheet, column_letters

MOST_CELLS = 20_000_000
MOST_ROWS = 2_500_000
MOST_COLUMNS = 2048
PASSWORD = "is a workbook that is protected by a password: open it, and save a copy with no password"
DRAWINGS = "pictures, charts or text boxes"
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_dated_cell = lru_cache(maxsize=1 << 12)(dated_cell)


class Area(NamedTuple):
    top: int
    bottom: int
    left: int
    right: int


def error_cell(stored: str | int) -> str:
    """From an error's text in any language, or its code in a binary format. It is never empty."""
    known = _ERRORS.get(stored) if isinstance(stored, int) else stored if stored in _ERRORS.values() else None
    return known or "#ERROR!"


class Book:
    def __init__(self, source: Source, kind: str) -> None:
        self.day_zero = DAY_ZERO
        self.uncalculated = False
        """Whether the saved results of its formulas may be placeholders, or out of date."""
        self.source = source
        self.sheets: list[Sheet] = []
        self._cells = self._rows = 0
        source.notes.read(source.name, kind)

    def count(self, cells: int, rows: int = 0) -> None:
        self._cells += cells
        self._rows += rows
        if self._cells > MOST_CELLS or self._rows > MOST_ROWS:
            raise Malformed(
                f"spans over {MOST_ROWS:,} rows or {MOST_CELLS:,} cells, the limit for a workbook: split it"
            )


class Tab:
    """One sheet. `close` adds it to its book."""

    def __init__(self, book: Book, title: str, hidden: bool = False) -> None:
        self.book = book
        self.title = title
        self.uncalculated = book.uncalculated
        self.formulas: list[Area] = []
        self.merged: list[Area] = []
        self.hidden_rows: list[range] = []
        self._name = f"{book.source.name}, sheet {title}"
        self._rows: dict[int, list[Cell]] = {}
        self._shown: dict[int, set[str]] = {}
        if hidden:
            book.source.notes.read(self._name, "a hidden sheet")

    def put(self, row: int, column: int, cell: Cell) -> None:
        cells = self._rows.get(row)
        if cells is None:
            self.book.count(0, rows=1)
            cells = self._rows[row] = []
        if column < len(cells):
            cells[column] = cell
            return
        if column >= MOST_COLUMNS:
            raise Malformed(
                f"sheet {quoted(self.title)} has a value in {column_letters(column)}{row + 1}, "
                f"beyond the {MOST_COLUMNS:,} columns that are read: delete it, or lay the table out down the rows"
            )
        if column > len(cells):
            self.book.count(column - len(cells))
            cells += [""] * (column - len(cells))
        self.book.count(1)
        cells.append(cell)

    def put_number(self, row: int, column: int, number: Decimal, shown: NumberFormat) -> None:
        if shown.words:
            self.show(column, *shown.words)
        self.put(row, column, number if shown.kind == "number" else _dated_cell(number, shown.kind, self.book.day_zero))

    def show(self, column: int, *words: str) -> None:
        self._shown.setdefault(column, set()).update(filter(None, words))

    def pass_over(self, what: str) -> None:
        self.book.source.notes.passed_over(self._name, what)

    def close(self) -> None:
        filled = sorted(self._rows)
        for area in self.formulas if self.uncalculated else ():
            for row in self._within(filled, area.top, area.bottom):
                self.book.count(area.right - area.left)
                for column in range(area.left, area.right + 1):
                    self.put(row, column, UNCALCULATED)
        for area in self.merged:  # such a cell holds for each of its rows, but is stored in the first alone
            for cell in self._rows.get(area.top, [])[area.left : area.left + 1]:
                for row in self._within(filled, area.top + 1, area.bottom):
                    self.put(row, area.left, cell)
        if hidden := sum(bisect_left(filled, rows.stop) - bisect_left(filled, rows.start) for rows in self.hidden_rows):
            self.book.source.notes.read(self._name, counted(hidden, "hidden row"))
        rows = [Row(row + 1, tuple(self._rows.pop(row))) for row in filled]
        shown = {column: words for column, words in self._shown.items() if words}
        self.book.sheets.append(
            Sheet(self._name, rows, day_zero=self.book.day_zero, title=self.title, shown_units=shown)
        )

    def _within(self, filled: list[int], top: int, bottom: int) -> Iterator[int]:
        rows = filled[bisect_left(filled, top) : bisect_right(filled, bottom)]
        self.book.count(max(len(rows) - 1, 0))  # areas may overlap without end
        return iter(rows)
