"""How a file writes its dates and numbers, inferred from all its cells."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from gridsettle_files.readers.base import ReadOptions
from gridsettle_files.readers.tables.convention import Convention, settle
from gridsettle_files.readers.tables.dates import order_proved_by
from gridsettle_files.readers.tables.draft import Block, Table
from gridsettle_files.readers.tables.grid import distinct_cells
from gridsettle_files.readers.tables.headings import MONEY_MEASURES, MW_MEASURES, TIMES, measure_of
from gridsettle_files.readers.tables.numbers import mark_proved_by
from gridsettle_files.readers.tables.timestamps import date_part

DATE_FIELDS = ("date", "from", "until")


class Style(NamedTuple):
    date_order: Convention
    decimal_mark: Convention
    round_energy: bool = False


def infer_date_order(blocks: Iterable[Block], stated: str | None) -> Convention:
    dates = {
        cell
        for block in blocks
        for index, name in enumerate(block.fields)
        if name in (*DATE_FIELDS, *TIMES)
        for cell in distinct_cells(block.rows, index)
        if isinstance(cell, str) and not cell[:4].isdigit()
    }
    return settle(Counter(filter(None, map(order_proved_by, set(map(date_part, dates))))), stated)


def infer_decimal_mark(tables: list[Table], stated: str | None) -> Convention:
    money, mw = _columns(tables, MONEY_MEASURES), _columns(tables, MW_MEASURES)
    proved = {text: mark_proved_by(text) for text in set[str]().union(*money, *mw)}
    proofs = Counter(filter(None, proved.values()))
    if stated:
        return settle(proofs, stated)
    doubtful = "".join(text for text, mark in proved.items() if mark is None)
    # 1,234 between semicolons is nearly always a decimal, and so is 1.234 anywhere else.
    usual, other = (",", ".") if tables and tables[0].draft.sheet.separator == ";" else (".", ",")
    if not proofs and usual == "." and (any(map(_has_third_decimal, money)) or any(map(_pads_some, money + mw))):
        return Convention(".", True)
    mark = settle(proofs, None, None if other in doubtful else usual)
    return mark._replace(certain=False) if mark.choice == other and usual in doubtful else mark


def _columns(tables: list[Table], measures: Collection[str]) -> list[set[str]]:
    """The distinct texts of each such column."""
    return [
        {cell for cell in table.distinct(name) if isinstance(cell, str)}
        for table in tables
        for name in table.columns
        if measure_of(name) in measures
    ]


def _has_third_decimal(column: set[str]) -> bool:
    """Money has none, so 1,028 groups thousands."""
    return any(re.fullmatch(r"-?\$?[1-9][0-9]{0,2},[0-9]{2}[1-9]", text) for text in column)


def _pads_some(column: set[str]) -> bool:
    """A column that writes 500, not 500,000, would not write 1,2 as 1,200: so that groups thousands."""
    has_whole = any(re.fullmatch(r"-?\$?[1-9][0-9]{0,2}", text) for text in column)
    return has_whole and any(re.fullmatch(r"-?\$?[1-9][0-9]{0,2},[0-9]{2}0", text) for text in column)


def options_of_file(blocks: Iterable[Block], options: ReadOptions) -> ReadOptions:
    """How dates and numbers are written is worked out for a whole file, so a map says that for all its tables."""
    for block in blocks:
        options = replace(block.map.over(options), time_zone=options.time_zone, timestamps=options.timestamps)
    return options
