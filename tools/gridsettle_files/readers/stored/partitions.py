"""The columns that a partitioned data set keeps in its folders' names (`zone=Michigan/`), and not in its files."""

from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from gridsettle_files.readers.source import Source
from gridsettle_files.readers.stored.columns import STATES_A_MEASURE
from gridsettle_files.readers.tables.grid import Sheet, trimmed
from gridsettle_files.readers.tables.headings import field_named

_NULLS = ("__HIVE_DEFAULT_PARTITION__", "NULL")
_PARTS_OF_A_DATE = ("year", "month", "day")


def folder_columns(path: Path | None) -> dict[str, str]:
    """By heading. Of two folders that give the same, the nearer holds."""
    named = (folder.partition("=") for folder in (path.parent.parts if path else ()))
    return {unquote(key): "" if value in _NULLS else trimmed(unquote(value)) for key, is_set, value in named if is_set}


def with_folder_columns(sheet: Sheet, source: Source) -> Sheet:
    if not (columns := folder_columns(source.path)) or not sheet.rows:
        return sheet
    header = max(sheet.rows[:20], key=lambda row: len({field_named(str(cell)) for cell in row.cells} - {None}))
    own = {field_named(str(cell)) or str(cell).casefold() for cell in header.cells}
    if not any(field_named(str(cell)) for cell in header.cells) and len(header.cells) < 2:
        return sheet  # of notes
    added = {}
    for heading, value in _dated(columns).items():
        field, folder = field_named(heading), f"{heading}={value} in the name of its folder"
        if (field or heading.casefold()) in own:
            source.notes.passed_over(sheet.name, f"{folder}, since it has that column itself")
        elif field or STATES_A_MEASURE.search(heading) or "time" in heading.casefold():
            source.notes.read(sheet.name, f"{folder}, as a column")
            added[heading] = value
        else:
            source.notes.passed_over(sheet.name, folder)
    if not added:
        return sheet
    # A workbook's row ends at its last value. A short line of text is damaged, and must go on looking so.
    width = 0 if sheet.separator else max(len(row.cells) for row in sheet.rows)
    rows = [row for row in sheet.rows if row.number < header.number]
    for row in sheet.rows[len(rows) :]:
        more = added if row.cells == header.cells else added.values()
        fits = not sheet.separator or len(row.cells) >= len(header.cells)
        rows.append(row._replace(cells=(*row.cells, *[""] * (width - len(row.cells)), *more)) if fits else row)
    return replace(sheet, rows=rows)


def _dated(columns: dict[str, str]) -> dict[str, str]:
    """`year=2019/month=4/day=16` as one date."""
    parts = {key.casefold(): value for key, value in columns.items() if key.casefold() in _PARTS_OF_A_DATE}
    if len(parts) < len(_PARTS_OF_A_DATE):
        return columns
    others = {key: value for key, value in columns.items() if key.casefold() not in parts}
    return {"date": "-".join(parts[part].zfill(2) for part in _PARTS_OF_A_DATE)} | others
