"""Sheets, rows and cells, the same for CSV and xlsx."""

import datetime as dt
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from gridsettle_files.readers.tables.layouts import Layout

Cell = str | Decimal
"""Text, trimmed; or a workbook's number, whose decimal mark is not in doubt."""

UNCALCULATED = "#UNCALCULATED!"
"""A workbook's formula that was saved without its result."""
DAY_ZERO = dt.date(1899, 12, 30)
_SPACES = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


class Row(NamedTuple):
    number: int
    cells: tuple[Cell, ...]
    damage: str | None = None
    """Why its cells cannot be trusted to stand in their columns."""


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
    """The name on a workbook's tab, which may state a unit or a zone."""
    shown_units: dict[int, set[str]] = field(default_factory=dict)
    """By column: what the file says of its numbers outside the cells, such as the MWh of the format `0.0 "MWh"`."""


@dataclass
class Table:
    sheet: Sheet
    header: Row
    columns: dict[str, int]
    """Where each field that is read stands."""
    layouts: list[Layout]
    revision: int
    """The revision of the rows that give none."""
    rows: list[Row] = field(default_factory=list)

    def distinct(self, name: str) -> set[Cell]:
        index = self.columns[name]
        return {row.cells[index] for row in self.rows if index < len(row.cells) and not row.damage} - {""}

    def place(self, name: str) -> str:
        index = self.columns[name]
        return f"column {column_letters(index)} ({' '.join(str(self.header.cells[index]).split())})"


def trimmed(text: str) -> str:
    """Without the spaces around it, or the `="..."` that keeps a value text in a spreadsheet."""
    text = text.strip(_SPACES)
    return text[2:-1] if len(text) > 2 and text.startswith('="') and text.endswith('"') else text


def column_letters(index: int) -> str:
    more, letter = divmod(index, 26)
    return (column_letters(more - 1) if more else "") + chr(ord("A") + letter)
