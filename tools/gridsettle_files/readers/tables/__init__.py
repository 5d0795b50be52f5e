"""Facts in tables, from whatever file.

A sheet's rows are sorted under their headers (`finding`). Each column gets its field (`columns`, `headings`, `wide`),
and its times become the market's (`timing`). The fields say which facts the table holds (`header`, `layouts`). Its
other columns must leave no doubt (`doubts`), and all that is said around it must agree (`remarks`, `agreement`). If
not, it is refused with a map (`maps`, `drafting`). Then cells become values (`cells`), and rows become messages
(`rows`).
"""

from gridsettle_files.readers.tables.csv_file import csv_sheet
from gridsettle_files.readers.tables.reading import read_sheets

__all__ = ["csv_sheet", "read_sheets"]
