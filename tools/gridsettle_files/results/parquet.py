"""Tables of results as Parquet files. A table has the same schema whether or not it has rows."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridsettle.errors import CannotRun
from gridsettle_files.results.table import ColumnType, Table
from gridsettle_files.writing import writing

_MARK = b"gridsettle.results.format"
"""A key in each file's metadata, with the format's version as its value."""
_FORMAT = b"1"
_MAGIC = b"PAR1"


def require_pyarrow() -> Any:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise CannotRun("Results in Parquet need pyarrow, which is not installed: pip install pyarrow") from None
    return pyarrow


def write_parquet(tables: Iterable[tuple[Path, Table]]) -> None:
    """No file is put in place until all are written."""
    pa, unfinished = require_pyarrow(), dict[Path, Path]()
    try:
        for path, table in tables:
            unfinished[path] = path.with_name(f".{path.name}.part")
            with writing(path), unfinished[path].open("wb") as file:
                pa.parquet.write_table(_as_arrow(pa, table), file)
        for path, part in unfinished.items():
            with writing(path):
                part.replace(path)
    finally:
        for part in unfinished.values():
            with suppress(OSError):
                part.unlink(missing_ok=True)


def parquet_rows(path: Path) -> Iterator[dict[str, Any]]:
    """Raises `OSError` or `ValueError` for a damaged file."""
    pa = require_pyarrow()
    with path.open("rb") as file:
        try:
            for batch in pa.parquet.ParquetFile(file).iter_batches(use_threads=False):
                yield from batch.to_pylist()
        except pa.ArrowException as error:
            raise ValueError(str(error)) from error


def is_ours(path: Path) -> bool:
    """Told without pyarrow: the file ends with its metadata, that metadata's length, and four letters."""
    try:
        with path.open("rb") as file:
            file.seek(-8, 2)
            length, magic = int.from_bytes(file.read(4), "little"), file.read(4)
            file.seek(-8 - length, 2)
            return magic == _MAGIC and _MARK in file.read(length)
    except OSError:
        return False


def _as_arrow(pa: Any, table: Table) -> Any:
    arrow_type: dict[ColumnType, object] = {
        "text": pa.string(),
        "integer": pa.int64(),
        "money": pa.decimal128(38, 2),
        "flag": pa.bool_(),
        "date": pa.date32(),
        "time": pa.timestamp("us", "-05:00"),
    }
    arrays = []
    for name, kind in zip(table.columns, table.types, strict=True):
        values = table.column(name)
        try:
            arrays.append(pa.array(values, arrow_type[kind]))
        except UnicodeEncodeError:  # Half a surrogate pair, which the CSV files show in the same way.
            arrays.append(pa.array([text and text.encode(errors="backslashreplace") for text in values], pa.string()))
    return pa.table(arrays, names=list(table.columns), metadata={_MARK: _FORMAT})
