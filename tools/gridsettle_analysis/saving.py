"""Writes a run's results to a folder: its tables in either format, and the page beside them."""

import re
from pathlib import Path

from gridsettle_analysis.report import REPORT, report_page, write_results
from gridsettle_files.manifest import forget_run
from gridsettle_files.result_formats import Format
from gridsettle_files.results.collector import Results
from gridsettle_files.results.folder import remove_stale
from gridsettle_files.results.parquet import write_parquet
from gridsettle_files.results.tables import HEADERS, result_table
from gridsettle_files.writing import prepare_folder, writing


def save_results(results: Results, folder: Path, table_format: Format = "csv") -> None:
    if table_format == "csv":
        write_results(results, folder)
    else:
        prepare_folder(folder)
        with writing(folder):
            forget_run(folder)
            write_parquet((folder / f"{name}.parquet", result_table(results, name)) for name in HEADERS)
            page = _naming_parquet(report_page(results))
            (folder / REPORT).write_text(page, encoding="utf-8", errors="backslashreplace", newline="")
    remove_stale(folder, HEADERS, table_format)


def _naming_parquet(page: str) -> str:
    """Where the page's own sentences point to a table's file."""
    return re.sub(rf" ({'|'.join(HEADERS)})\.csv(?= says |\.</p>)", r" \1.parquet", page)
