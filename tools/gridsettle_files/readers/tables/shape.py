"""The CSV rows that have too many cells, or too few: their values may stand in the wrong columns."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from gridsettle_files.readers.tables.draft import Block
from gridsettle_files.readers.tables.grid import Row, column_letters
from gridsettle_files.readers.tables.headings import is_number_field


def with_damage_marked(block: Block, names: Sequence[str | None]) -> list[Row]:
    """`names` are the columns' fields."""
    shape = _Shape(block, names)
    if not block.sheet.separator or shape.widths.keys() <= {len(block.header.cells)}:
        return block.rows
    return [row._replace(damage=row.damage or shape.damage(row)) for row in block.rows]


class _Shape:
    def __init__(self, block: Block, names: Sequence[str | None]) -> None:
        self._block = block
        self._width = len(block.header.cells)
        self.widths = Counter(len(row.cells) for row in block.rows)
        self._usual = max(self._width, self.widths.most_common(1)[0][0]) if block.rows else self._width
        self._first_value = next((index for index, name in enumerate(names) if name and is_number_field(name)), 0)

    def damage(self, row: Row) -> str | None:
        sheet, width = self._block.sheet, len(row.cells)
        if width < self._width:
            is_cut = sheet.ends_mid_line and row is sheet.rows[-1] and self.widths[width] == 1 < len(self._block.rows)
            return f"has {width} of {self._width} cells, and the file ends here: is it cut short?" if is_cut else None
        if any(row.cells[self._width :]) or (width > self._usual and self._has_split_number(row)):
            return (
                f"has {width} cells, but the header ends at column {column_letters(self._width - 1)}: "
                f"a value that holds {sheet.separator!r} needs quotation marks"
            )
        return None

    def _has_split_number(self, row: Row) -> bool:
        pairs = pairwise(map(str, row.cells[self._first_value :]))
        return self._block.sheet.separator == "," and any(
            re.fullmatch(r"-?\$?[0-9]+,[0-9]+(\.[0-9]+)?", f"{left},{right}") for left, right in pairs
        )
