"""An xlsx workbook, in ordinary or Strict Open XML.

The cells are read here. calamine gives errors and formulas with no result as empty cells, and has no number formats:
finding those takes this same pass over the XML. openpyxl gives either formulas or their results, and is much slower.
"""

import re
from functools import lru_cache
from xml.etree.ElementTree import Element

from gridsettle_files.readers.stored.book import DRAWINGS, Area, Book, Tab, error_cell
from gridsettle_files.readers.stored.number_formats import (
    DAY_ZERO_1904,
    PLAIN,
    NumberFormat,
    formats_by_style,
    iso_cell,
)
from gridsettle_files.readers.stored.package import Link, Package
from gridsettle_files.readers.stored.values import stored_number
from gridsettle_files.readers.tables.grid import UNCALCULATED, trimmed

_TRUE, _FALSE = ("1", "true"), ("0", "false")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


def read_xlsx(package: Package, part: str, book: Book) -> None:
    workbook, links = package.tree(part), package.links(part)
    if any(found.get("date1904") in _TRUE for found in workbook.iterfind("{*}workbookPr")):
        book.day_zero = DAY_ZERO_1904
    book.uncalculated = any(map(_asks_for_calculation, workbook.iterfind("{*}calcPr")))
    shared = {link.kind: link.part for link in links.values() if link.part in package}
    strings = _strings(package, shared["sharedStrings"]) if "sharedStrings" in shared else []
    formats = _formats(package.tree(shared["styles"])) if "styles" in shared else {}
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        link = links.get(next((value for name, value in sheet.items() if name.endswith("}id")), ""), Link("", ""))
        is_grid = link.kind == "worksheet"
        tab = Tab(book, sheet.get("name", ""), is_grid and sheet.get("state", "visible") != "visible")
        if is_grid:
            _Worksheet(tab, package.namespace(link.part), strings, formats).read(package, link.part)
        elif link.kind or sheet.get("state") == "veryHidden":
            tab.pass_over("a chart sheet" if link.kind == "chartsheet" else "a sheet of macros or dialogs")
        else:
            raise ValueError(f"sheet {tab.title} is missing")


def _asks_for_calculation(settings: Element) -> bool:
    """A program that writes formulas cannot work them out. It saves 0, nothing or an old result, and sets this."""
    by_hand = settings.get("calcMode") == "manual" and settings.get("calcOnSave") in _FALSE
    return by_hand or settings.get("fullCalcOnLoad") in _TRUE or settings.get("calcCompleted") in _FALSE


def _strings(package: Package, part: str) -> list[str]:
    namespace = package.namespace(part)
    return [_text(entry, namespace) for entry in package.entries(part, ".") if entry.tag == f"{namespace}si"]


def _text(rich: Element, namespace: str) -> str:
    """Its plain text or its runs, without their phonetic guides."""
    text = "".join(run.findtext(f"{namespace}t", "") for run in (rich, *rich.findall(f"{namespace}r")))
    return _unescaped(text)


def _unescaped(text: str) -> str:
    if "_x" in text:  # the two halves of a surrogate pair are escaped apart
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return trimmed(text)


def _formats(styles: Element) -> dict[str, NumberFormat]:
    codes = {int(code.get("numFmtId", 0)): code.get("formatCode", "") for code in styles.iterfind("{*}numFmts/*")}
    format_ids = (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(style): shown for style, shown in enumerate(formats_by_style(format_ids, codes))}


class _Worksheet:
    def __init__(self, tab: Tab, namespace: str, strings: list[str], formats: dict[str, NumberFormat]) -> None:
        self._tab = tab
        self._namespace = namespace
        self._strings = strings
        self._formats = formats
        self._cell, self._value, self._formula = (namespace + tag for tag in "cvf")

    def read(self, package: Package, part: str) -> None:
        tab, row = self._tab, -1
        for element in package.entries(part, f"{self._namespace}sheetData"):
            if element.tag == f"{self._namespace}row":
                row = int(element.get("r", row + 2)) - 1
                self._read_row(row, element)
            else:
                tab.merged += (_area(merged.get("ref", "")) for merged in element.iterfind("{*}mergeCells/*"))
                tab.uncalculated |= any(map(_asks_for_calculation, element.iterfind("{*}sheetCalcPr")))
        for link in package.links(part).values():
            if link.kind == "comments" and link.part in package:
                self._read_comments(package.tree(link.part))
            elif link.kind == "drawing":
                tab.pass_over(DRAWINGS)
        tab.close()

    def _read_row(self, row: int, element: Element) -> None:
        tab, column = self._tab, -1
        if element.get("hidden") in _TRUE:
            tab.hidden_rows.append(range(row, row + 1))
        for cell in element.findall(self._cell):
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column(letters) if letters else column + 1
            kind, stored, formula = cell.get("t", "n"), cell.findtext(self._value), cell.find(self._formula)
            if formula is not None:
                spills = formula.get("t") in ("array", "dataTable") and formula.get("ref")
                tab.formulas.append(_area(spills) if spills else Area(row, row, column, column))
            if stored and kind == "n":
                tab.put_number(row, column, stored_number(stored), self._formats.get(cell.get("s", "0"), PLAIN))
            elif text := self._other_value(cell, kind, stored, column):
                tab.put(row, column, text)
            elif formula is not None and (tab.uncalculated or stored is None or kind != "str"):
                tab.put(row, column, UNCALCULATED)

    def _other_value(self, cell: Element, kind: str, stored: str | None, column: int) -> str:
        if kind == "inlineStr":
            return "".join(_text(rich, self._namespace) for rich in cell.findall(f"{self._namespace}is"))
        if kind == "e":
            return error_cell(stored or "")
        if not stored:
            return ""
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return "true" if stored in _TRUE else "false"
        if kind == "d":
            shown = self._formats.get(cell.get("s", "0"), PLAIN)
            self._tab.show(column, *shown.words)
            return iso_cell(stored, shown.kind, self._tab.book.day_zero)
        return _unescaped(stored)

    def _read_comments(self, comments: Element) -> None:
        for comment in comments.iterfind("{*}commentList/{*}comment"):
            texts = (" ".join(_text(rich, self._namespace).split()) for rich in comment.iterfind("{*}text"))
            self._tab.show(_area(comment.get("ref", "")).left, *texts)


@lru_cache(maxsize=1 << 12)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"{letters[:20]} is not a column")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _area(reference: str) -> Area:
    corners = re.findall("([A-Za-z]+)([0-9]+)", reference.replace("$", ""))
    (left, top), (right, bottom) = corners[0], corners[-1]
    return Area(int(top) - 1, int(bottom) - 1, _column(left), _column(right))
