"""Facts in tables, from whatever file.

A sheet's rows are sorted under their headers (`finding`, `blocks`). Each column gets its field (`columns`, `headings`,
`wide`), and its times become the market's (`timing`). The fields say which facts the table holds (`header`, `layouts`),
and all that is said around it must agree with that (`statements`, `remarks`, `agreement`). Then cells become values
(`cells`), and rows become messages (`rows`, `grouping`). `account` says what was read, and what was not.
"""

from collections.abc import Iterator

from gridsettle_files.readers.base import Item
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.tables.csv_file import csv_sheet
from gridsettle_files.readers.tables.reading import read_sheets

__all__ = ["read_csv", "read_sheets"]


def read_csv(source: Source) -> Iterator[Item]:
    sheet = csv_sheet(source)
    source.notes.read(source.name, "CSV")
    return read_sheets([sheet], source.name, source.options, source.notes)
