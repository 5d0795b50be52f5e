"""A folder of result tables in either format: readying it, clearing what is stale, and reading a table back."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from gridsettle.documents.table_writer import require_pyarrow
from gridsettle.errors import CannotRun
from gridsettle_files.result_formats import FORMATS, Format, format_of
from gridsettle_files.results.table_files import is_our_parquet, read_rows
from gridsettle_files.writing import writing


def require_format(table_format: Format) -> None:
    if table_format not in FORMATS:
        raise CannotRun(f"The format should be {' or '.join(FORMATS)} (got {table_format!r}).")
    if table_format == "parquet":
        require_pyarrow()


def require_input_safe(
    folder: Path, headers: Mapping[str, str], table_format: Format, inputs: Iterable[object]
) -> None:
    """`headers` are those of the tables that will be written, by name."""
    # `replay . --out results`, run again, meets its own CSV results among its input. They are no loss.
    are_ours = table_format == "csv" == format_of(folder)
    replaced = [] if are_ours else [folder / f"{name}.{table_format}" for name in headers]
    lost = {path.resolve() for path in (*replaced, *_stale(folder, headers, table_format))}
    if taken := next((file for file in inputs if isinstance(file, Path) and file.resolve() in lost), None):
        raise CannotRun(f"The results would take the place of {taken}, which is being read: name another folder.")


def remove_stale(folder: Path, headers: Mapping[str, str], table_format: Format) -> None:
    """Removes the tables that an earlier run wrote in the other format, and nobody else's files of those names."""
    for path in _stale(folder, headers, table_format):
        with writing(path):
            path.unlink()


def written_rows(folder: Path, name: str) -> Iterator[dict[str, Any]]:
    """Each row's cells that are not empty. Raises `OSError`, `ValueError` or `csv.Error` for a damaged file."""
    table_format = format_of(folder) or "csv"
    return map(without_empty_cells, read_rows(folder / f"{name}.{table_format}", table_format))


def without_empty_cells(row: Mapping[str, Any]) -> dict[str, Any]:
    return {column: cell for column, cell in row.items() if cell not in (None, "")}


def _stale(folder: Path, headers: Mapping[str, str], table_format: Format) -> list[Path]:
    if table_format == "csv":
        return [path for name in headers if is_our_parquet(path := folder / f"{name}.parquet")]
    # The CSV results are ours as a set, even if a spreadsheet has saved some of them since.
    all_ours = "ledger" in headers and format_of(folder) == "csv"
    paths = {folder / f"{name}.csv": header for name, header in headers.items()}
    return [path for path, header in paths.items() if path.is_file() and (all_ours or _starts_with(path, header))]


def _starts_with(path: Path, header: str) -> bool:
    with writing(path), path.open("rb") as file:
        return file.readline(len(header) + 1) == f"{header}\n".encode()
