"""The result files as tables with typed columns, in the files' own order."""

from collections.abc import Iterable

from gridsettle.documents.table_writer import ColumnType, Row
from gridsettle_files.drafted_maps import for_the_record
from gridsettle_files.results.collector import Results
from gridsettle_files.results.sheets import SHEETS
from gridsettle_files.results.table import Table

_SHEETS = {sheet.file.removesuffix(".csv"): sheet for sheet in SHEETS}
HEADERS = {name: sheet.header for name, sheet in _SHEETS.items()} | {"refused": "id,code,message"}

_COLUMNS_OF: dict[ColumnType, str] = {
    "money": "amount price low high market_price historical_price alternative_price interval_credit costs_above total "
    "rebates_received clawback_to_come first second difference mean_error median_error percentile_95 "
    "largest_error bias was now change published recomputed",
    "integer": "hour interval first_interval last_interval step lines consecutive_hours cumulative_hours hours_away "
    "prices count invoice since summary revision",
    "flag": "administered material complete balanced held awaits_summary late look_again",
    "date": "date due disagree_by",
    "time": "closed_at filed_at posted_at",
}
_TYPE_OF = {column: kind for kind, columns in _COLUMNS_OF.items() for column in columns.split()}
"""A column's name means the same in every table. All others hold text."""


def typed_table(name: str, header: str, rows: Iterable[Row]) -> Table:
    columns = tuple(header.split(","))
    return Table(name, columns, tuple(_TYPE_OF.get(column, "text") for column in columns), tuple(map(tuple, rows)))


def in_file_order(rows: Iterable[Row]) -> list[Row]:
    """An empty cell comes first."""
    listed = list(rows)
    try:
        return sorted(listed)  # Several times quicker, where no empty cell has to be compared.
    except TypeError:
        return sorted(listed, key=lambda row: [(cell is not None, cell) for cell in row])


def result_table(results: Results, name: str) -> Table:
    refused = ((where, code, for_the_record(why)) for where, code, why in results.refused)
    rows = in_file_order(results.rows(_SHEETS[name]) if name in _SHEETS else refused)
    return typed_table(name, HEADERS[name], rows)
