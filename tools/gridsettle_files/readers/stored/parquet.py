"""A Parquet file as a sheet whose row 1 is its header."""

from typing import Any

from gridsettle.wording import counted
from gridsettle_files.readers.base import MEGABYTE, Malformed
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.stored.arrow import arrow_sheet, pyarrow_for
from gridsettle_files.readers.tables.grid import INT96, Sheet

LIMIT_MEGABYTES = 128
UNPACKED_LIMIT_MEGABYTES = 512
MOST_ROWS = 5_000_000
MOST_CELLS = 40_000_000


def parquet_sheet(source: Source) -> Sheet:
    if source.head.startswith(b"PARE"):
        raise Malformed("is an encrypted Parquet file: save it again without encryption")
    pa, parquet = pyarrow_for("a Parquet file"), pyarrow_for("a Parquet file", "pyarrow.parquet")
    data = pa.py_buffer(source.whole(LIMIT_MEGABYTES, "a Parquet file (split it)"))
    try:
        metadata = parquet.read_metadata(pa.BufferReader(data))
        _require_bounded(metadata)
        # As a dictionary, a text that many rows repeat is unpacked once.
        texts = [
            index
            for index, column in enumerate(metadata.schema)
            if column.physical_type == "BYTE_ARRAY" and column.logical_type.type in ("STRING", "NONE")
        ]
        file = parquet.ParquetFile(
            pa.BufferReader(data),
            read_dictionary=texts,
            coerce_int96_timestamp_unit="us",
            page_checksum_verification=True,
        )
        table = file.read(use_threads=False)
        table.validate(full=True)
        if table.num_rows != metadata.num_rows:
            raise ValueError(f"it holds {table.num_rows:,} of its {metadata.num_rows:,} rows")
        sheet = arrow_sheet(table, source.name)
        for name in (column.name for column in metadata.schema if column.physical_type == INT96):
            for index in (index for index, cell in enumerate(sheet.rows[0].cells) if cell == name):
                sheet.shown_units.setdefault(index, set()).add(INT96)
    except Malformed:
        raise
    except Exception as error:  # Thrift, each codec, Arrow and the JSON of pandas fail in ways of their own
        detail = " ".join(str(error).split())[:200]
        cause = "has encrypted columns" if "crypt" in detail.lower() else f"is damaged or cut short ({detail})"
        raise Malformed(f"the Parquet file {cause}: save it again as plain Parquet, or as CSV") from None
    source.notes.read(source.name, f"Parquet, {counted(table.num_rows, 'row')}")
    return sheet


def _require_bounded(metadata: Any) -> None:
    """Runs of equal values take no room in the file, so its own size says little."""
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    chunks = [
        (group.column(index), column.length or 0) for group in groups for index, column in enumerate(metadata.schema)
    ]
    rows, cells = sum(group.num_rows for group in groups), sum(chunk.num_values for chunk, _ in chunks)
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise Malformed(f"has over {MOST_ROWS:,} rows or {MOST_CELLS:,} cells, the limit for a Parquet file: split it")
    unpacked = sum(max(chunk.total_uncompressed_size, chunk.num_values * width) for chunk, width in chunks)
    if unpacked > UNPACKED_LIMIT_MEGABYTES * MEGABYTE:
        raise Malformed(f"unpacks to more than {UNPACKED_LIMIT_MEGABYTES} MB, the limit for a Parquet file: split it")
