"""A form's field that is a table of inputs. Rows that are left empty do not count."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gridsettle_console.pages.posting import Values, one


class Column(NamedTuple):
    label: str
    read: Callable[[str], object] = str


@dataclass(frozen=True)
class Rows:
    columns: Sequence[Column]
    in_words: str
    """One row on the confirmation, with `{}` for each cell."""
    if_empty: str = ""
    count: int = 0
    """How many rows may have values."""

    def holding(self, name: str, present: int, given: Values) -> "Rows":
        """With room for the present rows and for all that were typed."""
        cells = (re.fullmatch(rf"{re.escape(name)}\.([0-9]{{1,4}})\.[0-9]", each) for each in given)
        return replace(self, count=max([present, *(int(cell[1]) + 1 for cell in cells if cell)]))

    def inputs(self, name: str) -> list[str]:
        return [f"{name}.{row}.{column}" for row in range(self.count) for column in range(len(self.columns))]

    def typed(self, name: str, values: Values) -> list[list[str]]:
        """The form shows these again without gaps, so a row has the same number there as in the command."""
        cells, width = [one(values, each).strip() for each in self.inputs(name)], len(self.columns)
        return [row for start in range(0, len(cells), width) if any(row := cells[start : start + width])]

    def value(self, name: str, values: Values) -> list[list[object]]:
        return [
            [each.read(cell) for each, cell in zip(self.columns, row, strict=True)] for row in self.typed(name, values)
        ]

    def shown(self, name: str, values: Values) -> str:
        return "\n".join(self.in_words.format(*row) for row in self.typed(name, values)) or self.if_empty
