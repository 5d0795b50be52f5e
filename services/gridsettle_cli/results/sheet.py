"""One output file: its columns, and the rows that a message gives it."""

import csv
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridsettle.spreadsheets import as_cell
from gridsettle.topics import Topic

Row = tuple[Any, ...]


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
        writer.writerows(map(as_cell, row) for row in _sorted(list(rows)))
    unfinished.replace(path)


def _sorted(rows: list[Row]) -> list[Row]:
    try:
        return sorted(rows)
    except TypeError:
        return sorted(rows, key=lambda row: [(cell is not None, cell) for cell in row])
