"""Sheets, rows and cells, the same for CSV and xlsx."""

import datetime as dt
import re
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import PurePath
from typing import NamedTuple

from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.text import require_decoded

Cell = str | Decimal
"""Text, trimmed; or a workbook's number, whose decimal mark is not in doubt."""

UNCALCULATED = "#UNCALCULATED!"
"""A workbook's formula that was saved without its result."""
NOT_CALCULATED = (
    "is a formula with no saved result, or the workbook asks to be calculated on opening: open the workbook in a "
    "spreadsheet, recalculate all of it, and save it"
)
INT96 = "INT96"
"""A Parquet type of timestamp, which has no zone."""
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!|#+)")
_FIGURE = re.compile(r"[-+($ ]*[.,]?[0-9][-+0-9.,/:\xa0\u202f $)TZE]*(?: ?[AP]M)?")
DAY_ZERO = dt.date(1899, 12, 30)
_MOST_ROWS_NAMED = 6
_SPACES = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


class Row(NamedTuple):
    number: int
    cells: tuple[Cell, ...]
    damage: str | None = None
    """Why its cells cannot be trusted to stand in their columns."""

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [str(cell) for cell in self.cells if cell != ""]


class Convention(NamedTuple):
    """Which of two ways of writing a file follows: day or month first, decimal point or comma."""

    choice: str | None
    """A value that can only follow the other convention is a fault."""
    certain: bool
    """Whether it may also be applied to a value that could follow either."""


@dataclass
class Sheet:
    name: str
    """The file, and the sheet if it has several: how an origin begins."""
    rows: list[Row]
    """The rows that hold anything."""
    separator: str | None = None
    day_zero: dt.date = DAY_ZERO
    ends_mid_line: bool = False
    title: str = ""
    """The name on a workbook's tab, or a frame's metadata: it may state a unit or a zone."""
    shown_units: dict[int, set[str]] = field(default_factory=dict)
    """By column: what the file says of its numbers outside the cells, such as the MWh of the format `0.0 "MWh"`."""

    @property
    def file(self) -> PurePath:
        return PurePath(self.name.removesuffix(f", sheet {self.title}"))


def distinct_cells(rows: list[Row], index: int) -> set[Cell]:
    return {cells[index] for _, cells, damage in rows if index < len(cells) and not damage} - {""}


def is_figure(text: str) -> bool:
    """A number, a date or a time, as against words."""
    return _FIGURE.fullmatch(text[:80]) is not None


def is_number(text: str) -> bool:
    return is_figure(text) and not re.search("[0-9][-/:]+[0-9]", text)


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:f}"


def is_spreadsheet_error(text: str) -> bool:
    return _SPREADSHEET_ERROR.fullmatch(text) is not None


def require_value(cell: Cell) -> Cell:
    if isinstance(cell, str) and is_spreadsheet_error(require_decoded(cell)):
        raise Malformed(NOT_CALCULATED if cell == UNCALCULATED else f"holds the spreadsheet error {cell}")
    return cell


def trimmed(text: str) -> str:
    """Without the spaces around it, or the `="..."` that keeps a value text in a spreadsheet."""
    text = text.strip(_SPACES)
    return text[2:-1] if len(text) > 2 and text.startswith('="') and text.endswith('"') else text


def column_letters(index: int) -> str:
    more, letter = divmod(index, 26)
    return (column_letters(more - 1) if more else "") + chr(ord("A") + letter)


def rows_named(numbers: list[int]) -> str:
    if len(numbers) == 1:
        return f"row {numbers[0]}"
    numbers = sorted(numbers)
    if numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"rows {numbers[0]}-{numbers[-1]}"
    more = " and more" if len(numbers) > _MOST_ROWS_NAMED else ""
    return f"rows {', '.join(map(str, numbers[:_MOST_ROWS_NAMED]))}{more}"
