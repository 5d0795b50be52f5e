"""Tables of results as files: putting them in place, and reading them back."""

import csv
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from gridsettle.documents.table_writer import PARQUET_MARK, require_pyarrow, write_csv, write_parquet
from gridsettle_files.readers.amounts.cells import as_given
from gridsettle_files.result_formats import Format
from gridsettle_files.results.table import Table
from gridsettle_files.writing import writing

_PARQUET_MAGIC = b"PAR1"


def write_tables(tables: Iterable[tuple[Path, Table]], table_format: Format = "csv") -> None:
    write_files((path, partial(_write_table, table, table_format)) for path, table in tables)


def _write_table(table: Table, table_format: Format, file: BinaryIO) -> None:
    if table_format == "csv":
        write_csv(file, table.columns, table.rows)
    else:
        write_parquet(file, dict(zip(table.columns, table.types, strict=True)), table.rows)


def write_files(writers: Iterable[tuple[Path, Callable[[BinaryIO], object]]]) -> None:
    """No file is put in place until all are written, so a reader never meets half of one."""
    unfinished: dict[Path, Path] = {}
    try:
        for path, write in writers:
            with writing(path):
                # A link or a device, such as /dev/stdout, is written to and not replaced.
                if not (path.is_symlink() or path.is_char_device() or path.is_fifo()):
                    unfinished[path] = path.with_name(f".{path.name}.part")
                with unfinished.get(path, path).open("wb") as file:
                    write(file)
        for path, part in unfinished.items():
            with writing(path):
                part.replace(path)
    finally:
        for part in unfinished.values():
            with suppress(OSError):
                part.unlink(missing_ok=True)


def read_rows(path: Path, table_format: Format) -> Iterator[dict[str, Any]]:
    """Raises `OSError`, `ValueError` or `csv.Error` for a damaged file."""
    if table_format == "csv":
        with path.open(encoding="utf-8-sig", newline="") as text:
            for row in csv.DictReader(text):
                yield {column: as_given(cell) for column, cell in row.items() if column and cell}
        return
    pa = require_pyarrow()
    with path.open("rb") as file:
        try:
            for batch in pa.parquet.ParquetFile(file).iter_batches(use_threads=False):
                yield from batch.to_pylist()
        except pa.ArrowException as error:
            raise ValueError(str(error)) from error


def is_our_parquet(path: Path) -> bool:
    """Told without pyarrow: the file ends with its metadata, that metadata's length, and four letters."""
    try:
        with path.open("rb") as file:
            file.seek(-8, 2)
            length, magic = int.from_bytes(file.read(4), "little"), file.read(4)
            file.seek(-8 - length, 2)
            return magic == _PARQUET_MAGIC and PARQUET_MARK in file.read(length)
    except OSError:
        return False
