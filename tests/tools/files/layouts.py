"""Small tables for the tests of layouts, and ways to save them."""

import csv
import io

from openpyxl import Workbook

from gridsettle_files.readers.base import without_map

SLOT = "participant,facility,date,hour,interval"
ROW = "A,G,2019-07-16,9,1"


def as_csv(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def as_workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def when(result):
    return sorted(tuple(m[name] for name in ("date", "hour", "interval") if name in m) for m in result.messages)


def refusal(result):
    """The one fault of a table of which nothing was read."""
    assert result.messages == []
    [fault] = result.faults
    assert without_map(fault).endswith("nothing in it was read")
    return without_map(fault)
