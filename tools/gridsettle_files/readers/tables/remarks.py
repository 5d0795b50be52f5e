"""What is said about a table outside the columns that are read: in titles, notes, tabs and other columns."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from gridsettle_files.readers.base import quoted
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.grid import Row, Sheet, is_figure
from gridsettle_files.readers.tables.headings import loosely_named
from gridsettle_files.readers.tables.labels import labelled
from gridsettle_files.readers.tables.statements import Statement, is_only_statements, scan
from gridsettle_files.readers.words import NOT_GIVEN

_OFFSET = re.compile(r"[-+][0-9]{2}:[0-9]{2}")
_LABEL = re.compile(r"([A-Za-z][A-Za-z _]{0,30}?) ?[:=] ?([^:=;|]{1,40})(?=$|[;|])")


class Remark(NamedTuple):
    place: str
    text: str
    statements: tuple[Statement, ...]
    is_firm: bool = False
    """A label's value or a whole cell, as against a word in a sentence."""
    is_near: bool = True
    """On the table's own sheet."""

    @property
    def wording(self) -> str:
        return f"{self.place} ({quoted(self.text)})" if self.text else self.place


def remarks_in(sheet: Sheet, rows: Iterable[Row]) -> Iterator[Remark]:
    """Of a sheet's tab, and of its titles and notes."""
    if sheet.title:
        yield Remark(
            "the sheet's name" if sheet.name.endswith(sheet.title) else "its metadata",
            sheet.title,
            scan(sheet.title).statements,
        )
    for row in rows:
        yield from _in_row(f"row {row.number}", row)


def remarks_from_afar(sheet: Sheet) -> Iterator[Remark]:
    """Of a sheet that has no table. Its notes may speak of the others; the headings of its own figures do not."""
    for row, below in pairwise([*sheet.rows, Row(0, ())]):
        heads_figures = len(row.filled) > 1 and any(map(is_figure, below.filled[1:]))
        if len(row.filled) <= 2 or not any(map(is_figure, row.filled)):
            for remark in _in_row(f"sheet {sheet.title}, row {row.number}", row):
                if remark.is_firm or not (heads_figures or any(map(is_figure, row.filled))):
                    yield remark._replace(is_near=False, is_firm=False)


def remarks_beside(draft: Draft, read: Iterable[Column]) -> Iterator[Remark]:
    """Of the columns that are not read, and of the formats and comments in those that are."""
    for column in read:  # Either may be about one cell alone, so it is never taken for a heading.
        for text in sorted(draft.sheet.shown_units.get(column.index, ())):
            yield Remark(f"a format or comment of {column.place}", text, scan(text).statements)
    for column in draft.others:
        yield from _remarks_of(draft, column)


def _remarks_of(draft: Draft, column: Column) -> Iterator[Remark]:
    """The heading of a column of figures speaks of those figures."""
    cells = sorted(str(cell) for cell in draft.distinct(column))
    # A `Location` that is not read is a town: beside prices, it would have been their zone.
    is_label = loosely_named(column.heading) != "zone" and labelled(column.heading, "?") is not None
    if not cells or not (is_label or all(map(is_figure, cells))):
        yield Remark(column.place, "", column.stated)
    for cell in cells:
        if cell.casefold() in NOT_GIVEN or cell == "-":
            continue
        if is_label:
            yield Remark(f"a cell of {column.place}", cell, labelled(column.heading, cell) or (), is_firm=True)
        elif (not is_figure(cell) or _OFFSET.fullmatch(cell)) and (stated := scan(cell).statements):
            yield Remark(f"a cell of {column.place}", cell, stated, is_firm=is_only_statements(cell))


def _in_row(place: str, row: Row) -> Iterator[Remark]:
    text = ", ".join(row.filled)
    yield Remark(place, text, scan(text).statements)
    in_one_cell = [found for cell in row.filled for found in _LABEL.findall(cell[:500])]
    for label, value in (*pairwise(row.filled[:2]), *in_one_cell):
        if stated := labelled(label, value.strip()):
            yield Remark(place, text, stated, is_firm=True)
