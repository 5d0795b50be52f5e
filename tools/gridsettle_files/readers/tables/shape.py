"""The CSV rows that have too many cells, or too few: their values may stand in the wrong columns."""

import re
from collections import Counter
from itertools import pairwise

from gridsettle_files.readers.tables.grid import Row, Table, column_letters


class Shape:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._width = len(table.header.cells)
        self._widths = Counter(len(row.cells) for row in table.rows)
        self._usual = max(self._width, self._widths.most_common(1)[0][0]) if table.rows else self._width
        keys = table.layouts[0].required
        self._first_value = min((index for name, index in table.columns.items() if name not in keys), default=0)

    def damage(self, row: Row) -> str | None:
        sheet, width = self._table.sheet, len(row.cells)
        if width == self._width or not sheet.separator:
            return None
        if width < self._width:
            is_cut = sheet.ends_mid_line and row is sheet.rows[-1] and self._widths[width] == 1 < len(self._table.rows)
            return f"has {width} of {self._width} cells, and the file ends here: is it cut short?" if is_cut else None
        if any(row.cells[self._width :]) or (width > self._usual and self._has_split_number(row)):
            return (
                f"has {width} cells, but the header ends at column {column_letters(self._width - 1)}: "
                f"a value that holds {sheet.separator!r} needs quotation marks"
            )
        return None

    def _has_split_number(self, row: Row) -> bool:
        pairs = pairwise(map(str, row.cells[self._first_value :]))
        return self._table.sheet.separator == "," and any(
            re.fullmatch(r"-?\$?[0-9]+,[0-9]+(\.[0-9]+)?", f"{left},{right}") for left, right in pairs
        )
