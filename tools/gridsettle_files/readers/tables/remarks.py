"""What is said about a table outside the columns that are read: in titles, notes, tabs and other columns."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from gridsettle_files.readers.tables.draft import Column, Draft, Remark
from gridsettle_files.readers.tables.grid import Row, Sheet, is_figure
from gridsettle_files.readers.tables.headings import loosely_named
from gridsettle_files.readers.tables.labels import labelled
from gridsettle_files.readers.tables.statements import is_only_statements, scan

_OF_THE_DATA = re.compile(
    r"(?i)\b(?:all|values?|figures?|prices?|times?|timestamps?|hours?|readings?|amounts?|data|quantities|units?"
    r"|meters?|report|location|node|intertie|component)\b"
)
_OFTEN_MENTIONED = ("zone", "product", "market", "price", "interval length")
_LONGEST_CELL = 60
_OFFSET = re.compile(r"[-+][0-9]{2}:[0-9]{2}")
_LABEL = re.compile(r"([A-Za-z][A-Za-z _]{0,30}?) ?[:=] ?([^:=;|]{1,40})(?=$|[;|])")


def remarks_in(sheet: Sheet, rows: Iterable[Row], totals: Iterable[Row]) -> Iterator[Remark]:
    """Of a sheet's tab, of its titles and notes, and of the labels of its totals."""
    if sheet.title:
        place = "the sheet's name" if sheet.name.endswith(sheet.title) else "its metadata"
        yield Remark(place, sheet.title, scan(sheet.title).statements)
    for row in rows:
        yield from _in_row(f"row {row.number}", row)
    for row in totals:  # `Total MWh` may stand under MW too, so it yields to a heading.
        for text in row.filled:
            if units := tuple(each for each in scan(text).statements if each.aspect == "unit"):
                yield Remark(f"row {row.number}", text, units, is_near=False)


def remarks_from_afar(sheet: Sheet) -> Iterator[Remark]:
    """Of a sheet that has no table. Its notes may speak of the others; the headings of its own figures do not."""
    for row, below in pairwise([*sheet.rows, Row(0, ())]):
        has_figures = any(map(is_figure, row.filled))
        heads_figures = any(is_figure(str(below.cell(index))) for index, cell in enumerate(row.cells) if cell != "")
        if len(row.filled) <= 2 or not has_figures:
            for remark in _in_row(f"sheet {sheet.title}, row {row.number}", row):
                is_of_data = _OF_THE_DATA.search(remark.text) or is_only_statements(remark.text)
                if remark.is_firm or (is_of_data and not has_figures and not heads_figures):
                    yield remark._replace(is_near=False, is_firm=False)


def remarks_beside(draft: Draft) -> Iterator[Remark]:
    """Of the columns that are not read, and of the formats and comments in those that are."""
    for column in (*draft.named.values(), *draft.across):
        # Either may be about one cell alone, so it is never taken for a heading.
        for text in sorted(draft.sheet.shown_units.get(column.index, ())):
            yield Remark(f"a format or comment of {column.place}", text, scan(text).statements)
    for column in draft.others:
        yield from (remark._replace(column=column) for remark in _remarks_of(draft, column) if remark.statements)
    for column in draft.others if draft.across else ():
        if "total" in column.heading.casefold():  # Nothing else gives the unit of what a column `Total kWh` adds up.
            yield Remark(column.place, "", column.stated, is_near=False)


def _remarks_of(draft: Draft, column: Column) -> Iterator[Remark]:
    """The heading of a column of figures speaks of those figures."""
    cells = draft.texts(column)
    # A `Location` that is not read is a town: beside prices, it would have been their zone.
    is_label = "zone" not in loosely_named(column.heading) and labelled(column.heading, "?") is not None
    if not cells or not (is_label or all(map(is_figure, cells))):
        yield Remark(column.place, "", column.stated)
    place = f"a cell of {column.place}"
    for cell in cells:
        if cell == "-":
            continue
        if is_label:
            yield Remark(place, cell, labelled(column.heading, cell) or (), is_firm=True)
        elif len(cell) <= _LONGEST_CELL and (not is_figure(cell) or _OFFSET.fullmatch(cell)):
            is_whole = is_only_statements(cell)
            # A row's comment may well mention a zone or a product, but a code with a zone in it names that zone.
            mentioned = () if is_whole else _OFTEN_MENTIONED if " " in cell else _OFTEN_MENTIONED[1:]
            stated = tuple(each for each in scan(cell).statements if each.aspect not in mentioned)
            yield Remark(place, cell, stated, is_firm=is_whole, is_near=is_whole)


def _in_row(place: str, row: Row) -> Iterator[Remark]:
    text = ", ".join(row.filled)
    yield Remark(place, text, scan(text).statements)
    in_one_cell = [found for cell in row.filled for found in _LABEL.findall(cell[:500])]
    for label, value in (*zip(row.filled[:8:2], row.filled[1:8:2], strict=False), *in_one_cell):
        if value.strip() and (stated := labelled(label, value.strip())):
            is_a_town = "zone" in loosely_named(label) and not scan(value).statements
            yield Remark(place, text, stated, is_firm=not is_a_town, is_near=not is_a_town)
