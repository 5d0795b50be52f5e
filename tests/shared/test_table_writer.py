"""In every format, text stays text and money stays exact."""

import csv
import datetime as dt
import io
import zipfile
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridsettle.documents.table_writer import as_cell, csv_rows, workbook, write_csv, write_parquet
from gridsettle.errors import CannotRun
from gridsettle_files.results.table_files import write_tables
from gridsettle_files.results.tables import typed_table

BEYOND_A_FLOAT = Decimal("-12345678901234567.89")
NOON = dt.datetime.fromisoformat("2019-04-13T12:00:00-05:00")


def test_each_kind_of_cell_in_csv():
    rows = [("=1+1", BEYOND_A_FLOAT, True, NOON.date(), NOON, 1), (" @a", None, False, None, None, True)]
    assert csv_rows(rows) == (
        "'=1+1,-12345678901234567.89,true,2019-04-13,2019-04-13T12:00:00-05:00,1\n' @a,,false,,,true\n"
    )


@pytest.mark.parametrize("ending", ["\r", "\n", "\r\n"])
def test_a_line_break_in_a_cell_starts_no_row(ending):
    rows = [[f"a{ending}=1+1", f"b{ending}"]]
    assert list(csv.reader(io.StringIO(csv_rows(rows), newline=""))) == rows


@given(st.integers(1, 3).flatmap(lambda n: st.lists(st.lists(st.text("a ,\"\r\n'é"), min_size=n, max_size=n))))
def test_the_csv_module_reads_back_any_text(rows):
    read = list(csv.reader(io.StringIO(csv_rows(rows), newline="")))
    assert read == [[as_cell(cell) for cell in row] for row in rows]


def test_a_long_table_is_whole_and_in_order():
    write_csv(file := io.BytesIO(), ["hour"], ((number,) for number in range(10_001)))
    assert file.getvalue().split() == [b"hour", *(b"%d" % number for number in range(10_001))]


def test_parquet_keeps_every_digit_and_shows_half_a_surrogate_pair():
    from pyarrow.parquet import read_table

    write_parquet(file := io.BytesIO(), {"name": "text", "amount": "money"}, [("=\ud800", BEYOND_A_FLOAT)])
    assert read_table(file).to_pylist() == [{"name": "=\\ud800", "amount": BEYOND_A_FLOAT}]


def test_a_workbook_holds_no_formula_and_no_float():
    from openpyxl import load_workbook

    content = workbook({"lines": [("a", "b", "c", "d"), ("=1+1", "#N/A", "a\x00\ud800", NOON), (BEYOND_A_FLOAT,) * 4]})
    cells = load_workbook(io.BytesIO(content))["lines"][2]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        (text, "s") for text in ("=1+1", "#N/A", "a\\x00\\ud800", "2019-04-13T12:00:00-05:00")
    ]
    assert b"<v>-12345678901234567.89</v>" in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_no_file_is_replaced_unless_all_can_be_written(tmp_path):
    (first := tmp_path / "first.csv").write_text("old")
    table = typed_table("hours", "hour", [(1,)])
    with pytest.raises(CannotRun, match="cannot be written"):
        write_tables([(first, table), (tmp_path / "absent" / "second.csv", table)])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_is_written_through(tmp_path):
    (link := tmp_path / "link.csv").symlink_to(tmp_path / "target.csv")
    write_tables([(link, typed_table("hours", "hour", [(1,)]))])
    assert link.is_symlink() and (tmp_path / "target.csv").read_text() == "hour\n1\n"
