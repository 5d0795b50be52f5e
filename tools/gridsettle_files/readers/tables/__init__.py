"""Facts in CSV files and xlsx workbooks.

A file becomes sheets of cells (`csv_file`, `workbook`), a sheet becomes tables (`finding`), a header says which facts
its table holds (`headings`, `layouts`), cells become values (`cells`), and rows become messages (`rows`, `gather`).
"""

from collections.abc import Iterator

from gridsettle_files.readers.base import Fault, Item, ReadOptions
from gridsettle_files.readers.notes import Notes
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.tables.csv_file import csv_sheet
from gridsettle_files.readers.tables.finding import find_tables, holds_data, why_no_table
from gridsettle_files.readers.tables.grid import Sheet, Table
from gridsettle_files.readers.tables.rows import read_table
from gridsettle_files.readers.tables.style import infer_style


def read_csv(source: Source) -> Iterator[Item]:
    return read_sheets([csv_sheet(source)], source.name, source.options, source.notes)


def read_sheets(sheets: list[Sheet], name: str, options: ReadOptions, notes: Notes) -> Iterator[Item]:
    by_sheet = [list(find_tables(sheet)) for sheet in sheets]
    found = [entry for entries in by_sheet for entry in entries]
    if not found:
        yield name, Fault(why_no_table([row for sheet in sheets for row in sheet.rows[:10]]))
    for sheet, entries in zip(sheets, by_sheet, strict=True):
        if found and not entries and holds_data(sheet):
            yield sheet.name, Fault("has rows with dates and numbers, but no header row of a known table")
    style = infer_style([entry for entry in found if isinstance(entry, Table)], options)
    for entry in found:
        if isinstance(entry, Table):
            yield from read_table(entry, style)
        else:
            yield entry
