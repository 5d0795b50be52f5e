"""A CSV file as a sheet, whatever its separator and line ends."""

import csv
import io
import re
from collections.abc import Iterator
from functools import cache

from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.tables.columns import Naming, field_of
from gridsettle_files.readers.tables.finding import NOT_RECOGNISED, other_report
from gridsettle_files.readers.tables.grid import Row, Sheet, trimmed
from gridsettle_files.readers.tables.headings import field_named
from gridsettle_files.readers.tables.maps import TableMap, folded, table_maps
from gridsettle_files.readers.tables.wide import position_in

LIMIT_MEGABYTES = 128
_SEPARATORS = ",;\t|"
_LINES_SEARCHED = 200


def csv_sheet(source: Source, naming: Naming = field_named) -> Sheet:
    separator = _separator(re.split("[\r\n]+", source.head_text)[:_LINES_SEARCHED], naming, table_maps(source.options))
    text = source.text(LIMIT_MEGABYTES, "a table (split it, or use JSON Lines, which has none)")
    source.notes.read(source.name, "CSV")
    lines = io.StringIO(text, newline="").readlines()
    trim = cache(trimmed)  # equal cells then share one string
    rows = [
        Row(number, cells, damage)
        for number, (record, damage) in enumerate(_records(lines, separator), 1)
        if any(cells := tuple(map(trim, record)))
    ]
    return Sheet(source.name, rows, separator, ends_mid_line=not text.endswith(("\n", "\r")))


def _separator(lines: list[str], naming: Naming, maps: list[TableMap]) -> str:
    """The one that splits some line into the most known headings. Failing that, the one that most lines have."""
    mapped = {heading for table in maps for heading in table.headings}

    def named(cell: str) -> str | None:
        bare = trimmed(cell).strip('"')
        return folded(bare) if folded(bare) in mapped else field_of(cell, naming) or (position_in(bare) and "position")

    def merit(separator: str) -> tuple[int, int, bool]:
        known = max(len({named(cell) for cell in line.split(separator)[:500]} - {None}) for line in lines)
        return (known, 0, False) if known > 1 else (0, sum(separator in line for line in lines), separator != ",")

    if merit(best := max(_SEPARATORS, key=merit)) < (0, 2, False):
        raise Malformed(other_report([Row(0, tuple(line.split(","))) for line in lines[:10]]) or NOT_RECOGNISED)
    return best


def _records(lines: list[str], separator: str) -> Iterator[tuple[list[str], str | None]]:
    """Each record, and what is wrong with it. A stray quotation mark costs its own line, not those after it."""
    done = 0
    while done < len(lines):
        start = done
        rest = map(lines.__getitem__, range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for record in reader:
                done = start + reader.line_num
                yield record, None
        except csv.Error:
            yield _loose_record(lines[done], separator)
            done += 1


def _loose_record(line: str, separator: str) -> tuple[list[str], str | None]:
    if len(line) > csv.field_size_limit():
        return line[:1000].split(separator), f"a cell is longer than {csv.field_size_limit():,} characters"
    if line.count('"') % 2:
        return line.replace('"', "").split(separator), 'a quotation mark (") is not closed'
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True)), None
