"""A table that is stored by column, as a sheet whose row 1 is its header."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridsettle_files.readers.stored.values import cell_of
from gridsettle_files.readers.tables.grid import Cell, Row, Sheet

_STATES_A_MEASURE = re.compile(r"unit|uom|currency|zone|product|^tz$", re.IGNORECASE)


class Column(NamedTuple):
    heading: str
    cells: Sequence[Cell]
    is_index: bool = False
    units: frozenset[str] = frozenset()


def columns_sheet(name: str, columns: Sequence[Column], title: str = "") -> Sheet:
    data = [column for column in columns if not column.is_index]
    kept = [column for column in columns if column.is_index and _says_more(column, data)] + data
    lines = [tuple(column.heading for column in kept), *zip(*(column.cells for column in kept), strict=True)]
    rows = [Row(number, cells) for number, cells in enumerate(lines, 1) if cells.count("") < len(cells)]
    units = {index: set(column.units) for index, column in enumerate(kept) if column.units}
    return Sheet(name, rows, title=title, shown_units=units)


def heading_of(label: object, axis_names: Sequence[object] = ()) -> str:
    """A pivot's labels 1, 2, 3... say what they count only in the name of their axis: `hour` makes them `hour 1`..."""
    words = []
    for level, part in enumerate(label if isinstance(label, tuple) else (label,)):
        cell = cell_of(part)
        text = f"{cell:f}" if isinstance(cell, Decimal) else cell
        axis = axis_names[level] if level < len(axis_names) else None
        words.append(f"{axis} {text}" if axis and text[:1].isdigit() else text)
    return " ".join(filter(None, words))


def stated_measures(metadata: Mapping[object, object], labelled: bool = False) -> list[str]:
    """What the metadata of a column or a table gives as a unit, currency, zone, time zone or product."""
    return [
        f"{heading_of(key)}: {text}" if labelled else text
        for key, value in metadata.items()
        if _STATES_A_MEASURE.search(heading_of(key))
        for entry in (value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value])
        if (text := heading_of(entry))
    ]


def _says_more(index: Column, data: Sequence[Column]) -> bool:
    """An index that only numbers the rows, or that repeats a column, is no part of the table."""
    if not index.heading and all(isinstance(cell, Decimal) for cell in index.cells):
        return False
    return not any(index.heading in ("", column.heading) and index.cells == column.cells for column in data)
