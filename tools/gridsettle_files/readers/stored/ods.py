"""An OpenDocument spreadsheet. calamine would give its errors as empty cells, and none of its merged cells."""

import datetime as dt
import re
from xml.etree.ElementTree import Element

from gridsettle_files.readers.stored.book import DRAWINGS, MOST_COLUMNS, Area, Book, Tab, error_cell
from gridsettle_files.readers.stored.number_formats import iso_cell, shown_words
from gridsettle_files.readers.stored.package import Package
from gridsettle_files.readers.stored.values import stored_number
from gridsettle_files.readers.tables.grid import UNCALCULATED, Cell, trimmed

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER, _DRAW = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle", "drawing")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ERROR = re.compile(r"#[A-Z]|Err ?:")
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def read_ods(package: Package, book: Book) -> None:
    styles = _Styles()
    if "styles.xml" in package:
        styles.add(package.tree("styles.xml"))
    open_tables: list[_Table] = []
    for event, element in package.events("content.xml"):
        tag = element.tag
        if event == "start":
            if tag == f"{_TABLE}table":
                hidden = element.get(f"{_TABLE}style-name") in styles.hidden
                open_tables.append(_Table(Tab(book, element.get(f"{_TABLE}name", ""), hidden), styles))
        elif tag == f"{_TABLE}table-row":
            open_tables[-1].read_row(element)
            element.clear()
        elif tag == f"{_TABLE}table-column":
            open_tables[-1].read_column(element)
        elif tag == f"{_TABLE}table":
            _close(open_tables.pop().tab, element)
        elif tag == f"{_OFFICE}automatic-styles":
            styles.add(element)
        elif tag == f"{_TABLE}null-date":
            book.day_zero = dt.date.fromisoformat(element.get(f"{_TABLE}date-value", "1899-12-30")[:10])
        elif open_tables and tag.startswith(_DRAW):
            open_tables[-1].tab.pass_over(DRAWINGS)


def _close(tab: Tab, table: Element) -> None:
    if tab.title.startswith("'") and table.find(f"{_TABLE}table-source") is not None:
        tab.pass_over("a copy of cells of another file, which formulas refer to")
    else:
        tab.close()


class _Styles:
    def __init__(self) -> None:
        self.hidden: set[str] = set()
        self._words: dict[str, frozenset[str]] = {}

    def add(self, styles: Element) -> None:
        formats = {
            element.get(f"{_STYLE}name"): shown_words(part.text or "" for part in element)
            for element in styles.iter()
            if element.tag.startswith(_NUMBER) and element.tag.endswith("-style")
        }
        self._words |= {f"format {name}": words for name, words in formats.items()}
        for style in styles.iter(f"{_STYLE}style"):
            name, own = style.get(f"{_STYLE}name", ""), style.get(f"{_STYLE}data-style-name")
            self._words[name] = self.words(f"format {own}" if own else style.get(f"{_STYLE}parent-style-name", ""))
            if any(part.get(f"{_TABLE}display") == "false" for part in style):
                self.hidden.add(name)

    def words(self, style: str) -> frozenset[str]:
        return self._words.get(style, frozenset())


class _Table:
    def __init__(self, tab: Tab, styles: _Styles) -> None:
        self.tab = tab
        self._styles = styles
        self._column_styles: dict[int, str] = {}
        self._row = 0

    def read_column(self, column: Element) -> None:
        first = len(self._column_styles)
        columns = range(first, min(first + _count(column, "columns-repeated"), MOST_COLUMNS))
        self._column_styles |= dict.fromkeys(columns, column.get(f"{_TABLE}default-cell-style-name", ""))

    def read_row(self, row: Element) -> None:
        rows = range(self._row, self._row + _count(row, "rows-repeated"))
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            self.tab.hidden_rows.append(rows)
        columns = range(0)
        for cell in row:
            if cell.tag.endswith("table-cell"):
                columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
                self._read_cell(cell, rows, columns, row.get(f"{_TABLE}default-cell-style-name"))
        self._row = rows.stop

    def _read_cell(self, cell: Element, rows: range, columns: range, row_style: str | None) -> None:
        tab = self.tab
        for comment in cell.findall(f"{_OFFICE}annotation"):
            tab.show(columns.start, " ".join(_paragraphs(comment).split()))
        if (value := _value(cell, tab.book.day_zero)) == "":
            return
        kind = cell.get(f"{_OFFICE}value-type", "string")
        marks = ("%" if kind == "percentage" else "", cell.get(f"{_OFFICE}currency", ""))
        for column in columns:
            for row in rows:
                tab.put(row, column, value)
            if kind != "string":
                style = cell.get(f"{_TABLE}style-name") or row_style or self._column_styles.get(column, "")
                tab.show(column, *self._styles.words(style), *marks)
            if (spanned := _count(cell, "rows-spanned")) > 1:
                tab.merged.append(Area(rows.start, rows.start + spanned - 1, column, column))


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _value(cell: Element, day_zero: dt.date) -> Cell:
    kind, is_formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula") is not None
    if "error" in (kind, cell.get(_CALC_TYPE)) or (is_formula and _ERROR.match(_paragraphs(cell))):
        return error_cell(_paragraphs(cell))
    if is_formula and cell.find(f"{_TEXT}p") is None and cell.get(f"{_OFFICE}string-value") is None:
        return UNCALCULATED  # a spreadsheet saves the text that it showed, even if that is empty
    if kind in ("float", "percentage", "currency"):
        return stored_number(cell.attrib[f"{_OFFICE}value"])
    if kind in ("date", "time"):
        return iso_cell(cell.attrib[f"{_OFFICE}{kind}-value"], kind, day_zero)
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"].lower()
    return trimmed(cell.get(f"{_OFFICE}string-value") or _paragraphs(cell))


def _paragraphs(element: Element) -> str:
    return "\n".join(map(_text, element.findall(f"{_TEXT}p")))


def _text(element: Element) -> str:
    if element.tag in _SPACES:
        return _SPACES[element.tag] * min(int(element.get(f"{_TEXT}c", 1)), 100)
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
