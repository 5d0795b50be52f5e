"""The columns that a partitioned data set keeps in its folders' names (`zone=Michigan/`), and not in its files."""

from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from gridsettle_files.readers.source import Source
from gridsettle_files.readers.tables.grid import Row, Sheet, trimmed
from gridsettle_files.readers.tables.headings import PARTS_OF_A_DATE, STAMPS, field_named

_NULLS = ("__HIVE_DEFAULT_PARTITION__", "NULL")


def folder_columns(path: Path | None) -> dict[str, str]:
    """By heading. Of two folders that give the same, the nearer holds."""
    named = (folder.partition("=") for folder in (path.parent.parts if path else ()))
    return {unquote(key): "" if value in _NULLS else trimmed(unquote(value)) for key, is_set, value in named if is_set}


def with_folder_columns(sheet: Sheet, source: Source) -> Sheet:
    """Each is added after the file's own, and is then judged as any other column is."""
    if not (columns := folder_columns(source.path)) or not sheet.rows:
        return sheet
    first_header = max(sheet.rows[:20], key=lambda row: (_known_headings(row), len(row.cells)))
    # A workbook's row ends at its last value. A short line of text is damaged, and must go on looking so.
    width = 0 if sheet.separator else max(len(row.cells) for row in sheet.rows)
    rows, header, added = [], first_header, dict[str, str]()
    for row in sheet.rows:
        if row.cells == first_header.cells or _known_headings(row) >= 3:
            header, added = row, _lacking(row, columns, sheet, source)
        if added and (not sheet.separator or len(row.cells) >= len(header.cells)):
            more = added if row is header else added.values()
            row = row._replace(cells=(*row.cells, *[""] * (width - len(row.cells)), *more))
        rows.append(row)
    return replace(sheet, rows=rows)


def _known_headings(row: Row) -> int:
    return len({field_named(cell) for cell in row.cells if isinstance(cell, str) and cell[:1].isalpha()} - {None})


def _lacking(header: Row, columns: dict[str, str], sheet: Sheet, source: Source) -> dict[str, str]:
    if len(header.cells) < 2:  # a sheet of notes
        return {}
    own = {field_named(str(cell)) or str(cell).casefold() for cell in header.cells}
    if "interval" not in own and not own.isdisjoint(STAMPS):
        own.add("hour")  # A folder's hour may be on any clock, and the rows' own times say more.
    own.update(PARTS_OF_A_DATE if "date" in own else ())
    lacking = {}
    for heading, value in columns.items():
        folder = f"{heading}={value} in the name of its folder"
        if (field_named(heading) or heading.casefold()) in own:
            source.notes.passed_over(sheet.name, f"{folder}, since it has that column itself")
        else:
            source.notes.read(sheet.name, f"{folder}, as one more column")
            lacking[heading] = value
    return lacking
