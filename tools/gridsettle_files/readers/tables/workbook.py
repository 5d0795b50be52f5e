"""An xlsx workbook as sheets.

openpyxl reads the package, its strings and its styles. The cells are read here, because it would turn each number into
a binary float, and a formula that has no saved result into an empty cell.
"""

import datetime as dt
import io
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from decimal import Decimal
from functools import lru_cache
from typing import IO, Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring, iterparse
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import Stylesheet
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import ARC_CONTENT_TYPES, ARC_STYLE, SHEET_MAIN_NS

from gridsettle_files.readers.base import MEGABYTE, Malformed
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.tables.grid import UNCALCULATED, Cell, Row, Sheet, trimmed
from gridsettle_files.readers.tables.numbers import as_shown

LIMIT_MEGABYTES = 64
UNPACKED_LIMIT_MEGABYTES = 512
MOST_COLUMNS = 256
_ROW, _VALUE, _FORMULA, _TEXT, _MERGED = (f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "v", "f", "t", "mergeCell"))
_FIRST_DAY, _LAST_DAY = 1000, 200_000


def workbook_sheets(source: Source) -> list[Sheet]:
    data = io.BytesIO(source.whole(LIMIT_MEGABYTES, "a workbook"))
    try:
        with zipfile.ZipFile(data) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that are not read
            _require_workbook(archive)
            return _Workbook(data).sheets(source.name)
    except Malformed:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each fail in many ways of their own
        cause = "declares XML entities, which are never expanded" if _has_entities(error) else f"is damaged ({error})"
        raise Malformed(f"the workbook {cause}: save it again as an ordinary Excel workbook, or as CSV") from None


def _has_entities(error: BaseException) -> bool:
    return "EntitiesForbidden" in f"{error!r} {error.__cause__!r}"


def _require_workbook(archive: zipfile.ZipFile) -> None:
    names = archive.namelist()
    if ARC_CONTENT_TYPES not in names or not any(name.endswith("workbook.xml") for name in names):
        raise Malformed("is a zip archive, but no xlsx workbook: unpack it, or save the spreadsheet as .xlsx or CSV")
    if sum(member.file_size for member in archive.infolist()) > UNPACKED_LIMIT_MEGABYTES * MEGABYTE:
        raise Malformed(f"unpacks to more than {UNPACKED_LIMIT_MEGABYTES} MB, the limit for a workbook")


class _Workbook:
    def __init__(self, data: IO[bytes]) -> None:
        self._reader: Any = ExcelReader(data, read_only=True, keep_links=False)
        self._reader.read_manifest()
        self._reader.read_strings()
        self._reader.read_workbook()
        self._strings = [trimmed(unescape(text)) for text in self._reader.shared_strings]
        self._day_zero: dt.datetime = self._reader.wb.epoch
        self._date_styles: set[str] = set()
        if ARC_STYLE in self._reader.valid_files:
            tree: Any = fromstring(self._reader.archive.read(ARC_STYLE))
            styles: Any = Stylesheet.from_tree(tree)
            self._date_styles = set(map(str, styles.date_formats))

    def sheets(self, file_name: str) -> list[Sheet]:
        sheets = []
        for sheet, part in self._reader.parser.find_sheets():
            if part.Type.endswith("/worksheet"):
                with self._reader.archive.open(part.target) as content:
                    rows = self._rows(content)
                sheets.append(Sheet(f"{file_name}, sheet {sheet.name}", rows, day_zero=self._day_zero.date()))
        return sheets

    def _rows(self, content: IO[bytes]) -> list[Row]:
        rows: list[Row] = []
        number = 0
        for _, element in iterparse(content):
            if element.tag == _ROW:
                number = int(element.get("r", number + 1))
                cells = self._cells(element)
                if any(cell != "" for cell in cells):
                    rows.append(Row(number, cells))
                element.clear()
            elif element.tag == _MERGED:
                _fill_down(rows, element.get("ref", ""))
        return rows

    def _cells(self, row: Element) -> tuple[Cell, ...]:
        cells: list[Cell] = []
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else len(cells) + 1
            if column <= MOST_COLUMNS:
                cells += [""] * (column - len(cells))
                cells[column - 1] = self._value(cell)
        return tuple(cells)

    def _value(self, cell: Element) -> Cell:
        kind, stored = cell.get("t", "n"), cell.findtext(_VALUE)
        if kind == "inlineStr":
            return trimmed(unescape("".join(text.text or "" for text in cell.iter(_TEXT))))
        if not stored:
            calculated = cell.find(_FORMULA) is None or (kind == "str" and stored is not None)
            return "" if calculated else UNCALCULATED
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return "true" if stored in ("1", "true") else "false"
        if kind != "n":
            return trimmed(stored)
        number = _number(stored)
        if cell.get("s", "0") not in self._date_styles:
            return number
        time = self._day_zero + dt.timedelta(seconds=round(number.max(0).min(_LAST_DAY) * 86400))
        # A small number shown as a time must not pass for an hour: 09:00 may be hour 9 or hour 10.
        return time.isoformat(" ").removesuffix(" 00:00:00") if number >= _FIRST_DAY else f"{time:%Y-%m-%d %H:%M}"


@lru_cache(maxsize=1 << 16)
def _number(stored: str) -> Decimal:
    return as_shown(Decimal(stored))


def _fill_down(rows: list[Row], merged: str) -> None:
    """A cell merged over several rows holds for each of them, but is stored in the first alone."""
    column, top, _, bottom = (bound or 0 for bound in range_boundaries(merged))
    first, end = bisect_left(rows, top, key=_row_number), bisect_right(rows, bottom, key=_row_number)
    if first < end and rows[first].number == top and 0 < column <= len(rows[first].cells):
        for index in range(first + 1, end):
            cells = [*rows[index].cells, *[""] * (column - len(rows[index].cells))]
            cells[column - 1] = rows[first].cells[column - 1]
            rows[index] = rows[index]._replace(cells=tuple(cells))


def _row_number(row: Row) -> int:
    return row.number
