"""The templates' tables as the bytes of a CSV file or a workbook."""

import csv
import io
from collections.abc import Mapping

from gridsettle_files.templates import ExampleTable


def as_csv(rows: ExampleTable) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def as_workbook(tables: Mapping[str, ExampleTable]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    for name, rows in tables.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append([None if value == "" else value for value in row])
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*rows, strict=True), 1):
            sheet.cell(1, number).font = Font(bold=True)
            sheet.column_dimensions[get_column_letter(number)].width = max(len(str(value)) for value in column) + 3
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()
