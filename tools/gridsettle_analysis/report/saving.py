"""Writes a run's results to a folder: its tables in either format, and the page beside them."""

from pathlib import Path

from gridsettle_analysis.report import REPORT, report_page
from gridsettle_files.manifest import forget_run
from gridsettle_files.result_formats import Format
from gridsettle_files.results.collector import Results
from gridsettle_files.results.folder import remove_stale
from gridsettle_files.results.table_files import write_tables
from gridsettle_files.results.tables import HEADERS, result_table
from gridsettle_files.writing import prepare_folder, writing


def save_results(results: Results, folder: Path, table_format: Format = "csv") -> None:
    prepare_folder(folder)
    with writing(folder):
        forget_run(folder)
        write_tables(
            ((folder / f"{name}.{table_format}", result_table(results, name)) for name in HEADERS), table_format
        )
        page = report_page(results, table_format)
        (folder / REPORT).write_text(page, encoding="utf-8", errors="backslashreplace", newline="")
    remove_stale(folder, HEADERS, table_format)
