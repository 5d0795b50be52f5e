"""A cell of a table of amounts."""

import datetime as dt
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

from gridsettle.documents.table_writer import as_cell
from gridsettle.errors import CannotRun
from gridsettle.messages.ledger import RULE_OF_CHARGE
from gridsettle_files.readers.base import Ambiguous, Malformed, quoted
from gridsettle_files.readers.fields import NOT_GIVEN
from gridsettle_files.readers.tables.cells import Style, parse_cell
from gridsettle_files.readers.tables.draft import Table
from gridsettle_files.readers.tables.grid import Cell, Sheet
from gridsettle_files.readers.tables.headings import squeezed
from gridsettle_files.readers.tables.numbers import parse_number

CHARGES = {squeezed(charge): charge for charge in RULE_OF_CHARGE}
_WORDS_OF_CHARGES = {word for charge in RULE_OF_CHARGE for word in charge.lower().split("_") if word.isalpha()}
PARTS = ("interval", "start", "end", "product", "zone")  # Each part of an amount may be revised by itself.
_MAY_BE_EMPTY = ("facility", "hour", "reference", "revision", *PARTS)
_SIGNS = {"+": 1, "1": 1, "+1": 1, "-": -1, "\N{MINUS SIGN}": -1, "-1": -1}
_LIMIT = 10**13


def value_in_amounts(table: Table, style: Style, name: str, cell: Cell) -> Any:
    """A cell that cannot be read has its fault for a value."""
    if cell == "" or (name in _MAY_BE_EMPTY and str(cell).casefold() in NOT_GIVEN):
        return None if name in _MAY_BE_EMPTY else Malformed("is empty")
    try:
        return _parse(name, cell, style, table.draft.sheet)
    except Ambiguous as fault:
        raise CannotRun(f"{table.draft.sheet.name}, {table.columns[name].place}: {fault}: {fault.advice}.") from None
    except Malformed as fault:
        return fault.with_traceback(None)


def _parse(name: str, cell: Cell, style: Style, sheet: Sheet) -> object:
    if name == "date":
        return dt.date.fromisoformat(str(parse_cell(name, cell, style, sheet)))
    if name in ("hour", "interval", "revision"):
        return parse_cell(name, cell, style, sheet)
    text = str(parse_cell("participant", cell, style, sheet))
    if name == "amount":  # It may be negative, and its maker may not have rounded it.
        amount = cell if isinstance(cell, Decimal) else parse_number(cell, style.decimal_mark, "$")
        if abs(amount) >= _LIMIT:
            raise Malformed(f"should be less than {_LIMIT:,} in size (got {quoted(text)})")
        return amount
    if name == "sign" and as_given(text) not in _SIGNS:
        raise Malformed(f"should be + or -, which multiplies the amount (got {quoted(text)})")
    if name == "charge" and (word := squeezed(text)) in CHARGES:
        return CHARGES[word]
    if name == "charge" and (word in _WORDS_OF_CHARGES or get_close_matches(word, CHARGES, cutoff=0.85)):
        raise Malformed(f"should be one of the ledger's charges, such as cmsc_energy (got {quoted(text)})")
    return _SIGNS[as_given(text)] if name == "sign" else as_given(text)  # Any other charge is the other side's own.


def is_turned(charge: Cell) -> bool:
    return as_given(str(charge)).startswith(("-", "\N{MINUS SIGN}")) and squeezed(str(charge)) in CHARGES


def as_given(cell: str) -> str:
    """Without the apostrophe that kept it text in a file of ours."""
    return cell[1:] if cell[:1] == "'" and as_cell(cell[1:]) == cell else cell
