import datetime as dt
import io
import json
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridsettle_files.readers import Fault, Unreadable, input_files, read_inputs
from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.frames import frame_sheet, is_frame
from gridsettle_files.readers.stored.values import float_cell
from tests.tools.files.stored_files import sheet_of

SIX = dt.datetime.fromisoformat("2019-04-16 06:00")
PRICES = pd.DataFrame({"date": [dt.date(2019, 4, 16)] * 2, "hour": [1, 2], "HOEP": [24.18, -0.1]})


def parquet(table, **options):
    pq.write_table(pa.table(table), saved := io.BytesIO(), **options)
    return saved.getvalue()


def lines(sheet):
    return [row.cells for row in sheet.rows]


@pytest.mark.parametrize(
    ("value", "kind", "cell"),
    [
        (Decimal("1234567890123456789.10"), pa.decimal128(38, 18), Decimal("1234567890123456789.1")),
        (0.1 + 0.2, pa.float64(), Decimal("0.3")),
        (24.18, pa.float32(), Decimal("24.18")),
        (20000.01, pa.float32(), "<about 20000: float32 loses its decimals; use float64>"),
        (np.float16(1.234), pa.float16(), Decimal("1.234")),
        (np.float16(24.18), pa.float16(), "<about 24.1875: float16 loses its decimals; use float64>"),
        (float("nan"), pa.float64(), ""),
        (float("inf"), pa.float64(), "inf"),
        (2**60 + 1, pa.int64(), Decimal(2**60 + 1)),
        (True, pa.bool_(), "true"),
        (" A ", pa.dictionary(pa.int8(), pa.string()), "A"),
        ("A", pa.large_string(), "A"),
        (b"GAS-1", pa.binary(), "GAS-1"),
        (b"\xff\x00", pa.binary(), "<bytes: not a number, date or text>"),
        (["a"], pa.list_(pa.string()), "<list: not a number, date or text>"),
        (SIX.date(), pa.date32(), "2019-04-16"),
        (SIX, pa.timestamp("ns"), "2019-04-16 06:00:00"),
        (SIX, pa.timestamp("ms", "America/Toronto"), "2019-04-16 02:00:00-04:00"),
        (dt.time(6, 0, 5), pa.time64("ns"), "06:00:05"),
        (dt.timedelta(days=1), pa.duration("s"), "24:00"),
        (None, pa.null(), ""),
    ],
    ids=str,
)
def test_parquet_arrow_and_pandas_give_the_same_cell(value, kind, cell):
    table = pa.table({"n": [1, 2], "x": pa.array([value, None], kind)})
    frames = (table, table.to_reader(), table.to_pandas(integer_object_nulls=True))
    for sheet in (sheet_of(parquet(table)), *(frame_sheet(frame, "f") for frame in frames)):
        assert lines(sheet) == [("n", "x"), (1, cell), (2, "")]


@given(st.integers(-16_383_999, 16_383_999))
def test_a_float32_that_is_accepted_gives_back_its_thousandths(thousandths):
    assert float_cell(float(np.float32(thousandths / 1000)), 32) == Decimal(thousandths) / 1000


def test_a_column_of_mixed_objects_and_the_repeated_hour_of_autumn():
    twice = pd.date_range("2019-11-03 05:30Z", periods=2, freq="h").tz_convert("America/Toronto").to_pydatetime()
    mixed = pd.Series([1, True, "1", np.float32(0.1), pd.NaT, pd.NA, *twice], dtype=object, name=24)
    sheet = frame_sheet(mixed.to_frame(), "f")
    cells = ["24", 1, "true", "1", Decimal("0.1"), "2019-11-03 01:30:00-04:00", "2019-11-03 01:30:00-05:00"]
    assert [(row.number, *row.cells) for row in sheet.rows] == list(zip([1, 2, 3, 4, 5, 8, 9], cells, strict=True))


@pytest.mark.parametrize(
    ("frame", "header", "first"),
    [
        (PRICES.iloc[[1, 0, 1]], ("date", "hour", "HOEP"), ("2019-04-16", 2, Decimal("-0.1"))),
        (PRICES.set_index(["date", "hour"]), ("date", "hour", "HOEP"), ("2019-04-16", 1, Decimal("24.18"))),
        (PRICES.set_index("hour", drop=False), ("date", "hour", "HOEP"), ("2019-04-16", 1, Decimal("24.18"))),
        (pd.DataFrame({"p": [5]}, pd.RangeIndex(1, 2, name="hour")), ("hour", "p"), (1, 5)),
        (pd.DataFrame({"p": [5]}, [SIX]), ("", "p"), ("2019-04-16 06:00:00", 5)),
        (pd.DataFrame({"p": [5]}, [SIX.date()]), ("", "p"), ("2019-04-16", 5)),
        (pd.DataFrame({"p": [5]}, ["Michigan"]), ("", "p"), ("Michigan", 5)),
        (PRICES.pivot(index="date", columns="hour", values="hour"), ("date", "hour 1", "hour 2"), ("2019-04-16", 1, 2)),
        (pd.DataFrame({("price", "USD"): [5]}), ("price USD",), (5,)),
    ],
    ids=range(9),
)
def test_an_index_becomes_columns_unless_it_only_numbers_the_rows(frame, header, first):
    assert lines(frame_sheet(frame, "f"))[:2] == [header, first]
    assert lines(sheet_of(frame.to_parquet()))[:2] == [header, first]


def test_units_in_metadata_are_kept():
    schema = pa.schema([("hour", pa.int8()), pa.field("meter", pa.int8(), metadata={"unit": "kWh", "id": "7"})])
    assert sheet_of(parquet(pa.table([[1], [5]], schema))).shown_units == {1: {"kWh"}}
    frame = PRICES.copy()
    frame.attrs = {"currency": "USD", "author": "A"}
    assert frame_sheet(frame, "f").title == sheet_of(frame.to_parquet()).title == "currency: USD"


def test_what_is_a_frame_and_that_pandas_needs_no_pyarrow(read, monkeypatch):
    content, table = parquet(PRICES), pa.table(PRICES)
    assert [is_frame(value) for value in (PRICES, table, "f.csv", [{}])] == [True, True, False, False]
    with pytest.raises(Malformed, match="table with named columns"):
        frame_sheet(pa.chunked_array([[1]]), "f")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert len(frame_sheet(PRICES, "f").rows) == 3
    assert "pip install pyarrow" in read(content).faults[0]


@pytest.mark.parametrize(
    "options", [{}, {"compression": "zstd", "row_group_size": 1}, {"use_dictionary": False, "store_schema": False}]
)
def test_a_parquet_file_settles(read, options):
    result = read(parquet(PRICES.astype({"HOEP": "float32"}), **options))
    assert (result.each("prices"), result.faults) == ([{"energy": "24.18"}, {"energy": "-0.1"}], [])
    assert (result.origins, result.notes[0]) == (["f, row 2", "f, row 3"], "read Parquet, 2 rows")


def test_a_parquet_file_that_cannot_be_read_is_named(read, monkeypatch):
    content = parquet(PRICES, compression="none", write_page_checksum=True, write_statistics=False)
    assert "damaged or cut short" in read(content[:-20]).faults[0]
    assert "damaged" in read(content.replace(np.float64(24.18).tobytes(), np.float64(25.18).tobytes())).faults[0]
    assert "encrypted" in read(content.replace(b"PAR1", b"PARE")).faults[0]
    monkeypatch.setattr("gridsettle_files.readers.stored.parquet.UNPACKED_LIMIT_MEGABYTES", 1)
    assert "more than 1 MB" in read(parquet({"note": ["x" * (2 << 20)]})).faults[0]
    monkeypatch.setattr("gridsettle_files.readers.stored.parquet.MOST_ROWS", 1)
    assert "over 1 rows" in read(content).faults[0]


def settled(*paths):
    items = [item for _, item in read_inputs(input_files(paths))]
    return [item if isinstance(item, Fault) else json.loads(item) for item in items]


def test_the_folders_of_a_partitioned_data_set_give_its_missing_columns(tmp_path):
    frame = pd.DataFrame({"year": 2019, "month": 4, "day": 16, "zone": "New York", "hour": [9], "interval": 1})
    frame.assign(energy_price=5.5).to_parquet(tmp_path, partition_cols=["year", "month", "day", "zone"])
    for litter in ("_SUCCESS", "_metadata", "_common_metadata", "_committed_12"):
        (tmp_path / litter).write_text("x")
    [message] = settled(tmp_path)
    assert (message["date"], message["prices"]) == ("2019-04-16", {"New York": {"energy": "5.5"}})
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(Unreadable, match="Delta Lake"):
        input_files([tmp_path])


@pytest.mark.parametrize(
    ("folder", "zone"),
    [
        ("zone=Michigan", "Michigan"),
        ("Location=Michigan", "Michigan"),
        ("run=3", "Ontario"),
        ("hour=4", "Ontario"),
        ("ccy=USD", None),
    ],
)
def test_a_csv_file_in_such_a_folder(tmp_path, monkeypatch, folder, zone):
    (tmp_path / folder).mkdir()
    monkeypatch.chdir(tmp_path / folder)
    wider, narrower = "date,hour,interval,energy_price,revision", "date,hour,interval,energy_price"
    Path("part").write_text(f"Prices\n{wider}\n2019-04-16,9,1,5,0\n\n{narrower}\n2019-04-16,9,2,5\n")
    items = settled(Path("part"))
    if zone:
        assert [(item["hour"], item["prices"]) for item in items] == [(9, {zone: {"energy": "5"}})] * 2
    else:
        assert ["USD" in item.cause for item in items] == [True, True]
