"""One output file: its columns, and the rows that a message gives it."""

import csv
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from gridsettle.documents.spreadsheets import as_cell
from gridsettle.topics import Topic

Row = tuple[Any, ...]
_ROWS_AT_ONCE = 5000


@dataclass(frozen=True, eq=False)
class Sheet:
    file: str
    header: str
    topic: Topic
    message: type
    rows: Callable[[Any], Iterable[Row]]
    """From a message's latest revision. Each column holds one type, or None."""


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Row]) -> None:
    """Sorted, and put in place whole, so that a reader never meets half a file."""
    unfinished = path.with_name(f".{path.name}.part")
    with unfinished.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        ordered = _sorted(list(rows))
        for start in range(0, len(ordered), _ROWS_AT_ONCE):
            columns = zip(*ordered[start : start + _ROWS_AT_ONCE], strict=True)
            writer.writerows(zip(*map(_as_cells, columns), strict=True))
    unfinished.replace(path)


def _as_cells(column: Sequence[Any]) -> Iterable[object]:
    """Names and dates repeat, so each is looked at once."""
    kinds = set(map(type, column)) - {type(None)}
    if kinds <= {int, Decimal}:
        return column
    if len(kinds) > 1:
        return map(as_cell, column)
    return map({value: "" if value is None else str(as_cell(value)) for value in set(column)}.__getitem__, column)


class _Least:
    """Stands for an empty cell in sorting, where None cannot be compared."""

    def __lt__(self, other: object) -> bool:
        return True

    def __gt__(self, other: object) -> bool:
        return False


def _sorted(rows: list[Row]) -> list[Row]:
    try:
        return sorted(rows)
    except TypeError:
        least = _Least()
        return sorted(rows, key=lambda row: [least if cell is None else cell for cell in row])
