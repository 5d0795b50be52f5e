"""The formats that results are written in, and which of them a folder holds."""

from pathlib import Path
from typing import Literal, get_args

Format = Literal["csv", "parquet"]
FORMATS: tuple[Format, ...] = get_args(Format)
ComparisonFormat = Literal["csv", "parquet", "xlsx"]


def format_of(folder: Path) -> Format | None:
    """None where it is no folder of results. Beside CSV results, Parquet files are somebody's copies."""
    return next((each for each in FORMATS if holds_results(folder, each)), None)


def holds_results(folder: Path, table_format: Format) -> bool:
    return all((folder / f"{name}.{table_format}").is_file() for name in ("ledger", "refused"))
