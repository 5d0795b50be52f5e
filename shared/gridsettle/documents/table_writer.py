"""Writes a table as CSV, Parquet or a workbook. In each, text stays text and money stays exact."""

import datetime as dt
import io
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import islice, zip_longest
from types import NoneType
from typing import Any, BinaryIO, Literal
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from gridsettle.errors import CannotRun

Row = tuple[Any, ...]
ColumnType = Literal["text", "integer", "money", "flag", "date", "time"]
"""In Python these are `str`, `int`, `Decimal`, `bool`, `date` and `datetime`. Any cell may be None."""

PARQUET_MARK = b"gridsettle.results.format"
"""A key in each Parquet file's metadata, with the format's version as its value."""
_PARQUET_FORMAT = b"1"
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")
_NOT_IN_XML = {code: ascii(chr(code))[1:-1] for code in (*range(32), 0xFFFE, 0xFFFF) if chr(code) not in "\t\n\r"}
_NEEDS_QUOTES = re.compile('[",\r\n]')
_ROWS_AT_ONCE = 5000
_WIDEST_COLUMN = 80
_WIDEST_IN_PRINT = 28
_LINE_HEIGHT, _TALLEST_ROW = 15, 409  # In points.
_TIME_OF_MAKING = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>")


def as_cell(value: object) -> object:
    """Text that a spreadsheet would run gets a leading apostrophe. Numbers, negative ones too, stay numbers."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_STARTS_A_FORMULA) else value
    if isinstance(value, bool):
        return "true" if value else "false"
    return value.isoformat() if isinstance(value, dt.date) else value


def csv_rows(rows: Iterable[Iterable[object]]) -> str:
    lines = map(",".join, zip(*map(_as_fields, zip(*rows, strict=True)), strict=True))
    return "".join([f"{line}\n" if line else '""\n' for line in lines])  # A lone empty cell is no blank line.


def csv_text(header: str, rows: Iterable[Iterable[object]]) -> str:
    return f"{header}\n{csv_rows(rows)}"


def _as_fields(column: Sequence[Any]) -> Iterable[str]:
    """Names and dates repeat, so each is looked at once."""
    kinds = set(map(type, column))
    if kinds <= {int, Decimal}:
        return map(str, column)
    if kinds <= {int, Decimal, NoneType}:
        return ["" if number is None else str(number) for number in column]
    if kinds <= {str, dt.date, bool, NoneType}:
        return map({value: _as_field(value) for value in set(column)}.__getitem__, column)
    return map(_as_field, column)


def _as_field(value: object) -> str:
    """Quoted as in RFC 4180. The `csv` module would look through every cell, and that takes three times as long."""
    text = "" if value is None else str(as_cell(value))
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def write_csv(file: BinaryIO, columns: Iterable[str], rows: Iterable[Row]) -> None:
    unwritten, piece = iter(rows), [tuple(columns)]
    while piece:
        file.write(_encoded(csv_rows(piece)))
        piece = list(islice(unwritten, _ROWS_AT_ONCE))


def require_pyarrow() -> Any:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise CannotRun("Results in Parquet need pyarrow, which is not installed: pip install pyarrow") from None
    return pyarrow


def write_parquet(file: BinaryIO, columns: Mapping[str, ColumnType], rows: Sequence[Row]) -> None:
    """A table has the same schema whether or not it has rows."""
    pa = require_pyarrow()
    arrow_type: dict[ColumnType, object] = {
        "text": pa.string(),
        "integer": pa.int64(),
        "money": pa.decimal128(38, 2),
        "flag": pa.bool_(),
        "date": pa.date32(),
        "time": pa.timestamp("us", "-05:00"),
    }
    arrays = []
    for place, kind in enumerate(columns.values()):
        values = [row[place] for row in rows]
        try:
            arrays.append(pa.array(values, arrow_type[kind]))
        except UnicodeEncodeError:
            arrays.append(pa.array([text and _encoded(text) for text in values], pa.string()))
    pa.parquet.write_table(pa.table(arrays, names=list(columns), metadata={PARQUET_MARK: _PARQUET_FORMAT}), file)


class Heading(tuple[Any, ...]):
    """A row in bold, among the others of a sheet."""


def workbook(
    sheets: Mapping[str, Sequence[Row]],
    decimals_as: str | None = None,
    form: str | None = None,
    *,
    free_form: str | None = None,
    for_print: bool = False,
) -> bytes:
    """An xlsx file, which holds no time of making. Each sheet's first row is its header.

    `decimals_as` is the number format of each `Decimal`. The sheet named `form` holds labels and their values,
    so its numbers stand at the left, next to their labels. So do those of the sheet named `free_form`, which holds
    tables of any width, and rows of one cell that run across the columns. Its numbers keep their own decimals.
    `for_print` turns the pages sideways, and wraps text so that a wide table can still be read.
    """
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import DEFAULT_FONT, Alignment, Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    bold = Font(name=DEFAULT_FONT.name, size=DEFAULT_FONT.sz, family=DEFAULT_FONT.family, bold=True)
    wrapped = Alignment(wrap_text=True, horizontal="left", vertical="top")
    at_the_left = Alignment(wrap_text=True, horizontal="left", vertical="top", indent=1)
    at_the_right = Alignment(horizontal="right", vertical="top")

    def cell_of(sheet: Any, value: object, is_heading: bool, alignment: Alignment | None) -> object:
        _fill(cell := WriteOnlyCell(sheet), value)
        if is_heading:
            cell.font = bold
        elif decimals_as and isinstance(value, Decimal):
            own = re.sub("[0-9]", "0", f"{value:f}".partition(".")[2])
            cell.number_format = f"0.{own}".removesuffix(".") if sheet.title == free_form else decimals_as
        is_long = isinstance(value, str) and len(value) > _WIDEST_COLUMN and sheet.title != free_form
        if alignment or is_long:
            cell.alignment = alignment or wrapped
        return cell

    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0  # One page wide.
        sheet.page_setup.orientation = "landscape" if for_print else None
        is_table = name not in (form, free_form)
        widest = _WIDEST_IN_PRINT if for_print and is_table else _WIDEST_COLUMN
        alignments: list[Alignment | None] = []
        in_columns = [row for row in rows if name != free_form or len(row) > 1]
        for number, column in enumerate(zip_longest(*in_columns, fillvalue=""), 1):
            longest = max(len(f"{value:,f}" if isinstance(value, Decimal) else str(value)) for value in column)
            sheet.column_dimensions[get_column_letter(number)].width = min(longest, widest) + 3
            side = at_the_right if any(isinstance(value, int | Decimal) for value in column) else at_the_left
            alignments.append(wrapped if not is_table else side if for_print else None)
        for place, row in enumerate(rows):
            runs_across, is_heading = name == free_form and len(row) == 1, place == 0 or isinstance(row, Heading)
            if for_print and not runs_across and (lines := _lines_in(row, widest)) > 1:
                sheet.row_dimensions[place + 1].height = min(lines * _LINE_HEIGHT, _TALLEST_ROW)
            cells = zip(row, [None] if runs_across else alignments, strict=False)
            sheet.append([None if value is None else cell_of(sheet, value, is_heading, at) for value, at in cells])
    book.save(content := io.BytesIO())
    return _undated(content)


def _lines_in(row: Row, width: int) -> int:
    """LibreOffice does not always make a row tall enough for its wrapped text, so the height is given."""
    texts = [cell.split("\n") for cell in row if isinstance(cell, str) and (len(cell) > width or "\n" in cell)]
    return max((sum(len(textwrap.wrap(line, width)) or 1 for line in lines) for lines in texts), default=1)


def _undated(saved: BinaryIO) -> bytes:
    """openpyxl stamps the present time on each part of the file, and writes it in the document's properties."""
    with ZipFile(saved) as dated, ZipFile(content := io.BytesIO(), "w") as undated:
        for name in dated.namelist():
            part = _TIME_OF_MAKING.sub(b"", dated.read(name)) if name == "docProps/core.xml" else dated.read(name)
            undated.writestr(ZipInfo(name), part, ZIP_DEFLATED)
    return content.getvalue()


def _fill(cell: Any, value: object) -> None:
    """Left to itself, openpyxl takes "=1" for a formula, passes a Decimal through a float, and refuses a time zone."""
    if isinstance(value, Decimal):
        cell.value, cell.data_type = f"{value:f}", "n"
    elif isinstance(value, dt.datetime):
        cell.value = value.isoformat()
    elif not isinstance(value, str):
        cell.value = value
    elif value:
        cell.value, cell.data_type = _encoded(value.translate(_NOT_IN_XML)).decode(), "s"


def _encoded(text: str) -> bytes:
    """A message may hold half of a surrogate pair, which no file can."""
    return text.encode(errors="backslashreplace")
