"""A cell of a table of amounts."""

import datetime as dt
from decimal import Decimal
from difflib import get_close_matches

from gridsettle.documents.table_writer import as_cell
from gridsettle.messages.ledger import RULE_OF_CHARGE
from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.tables.cells import parse_cell
from gridsettle_files.readers.tables.grid import Cell, Sheet
from gridsettle_files.readers.tables.headings import squeezed
from gridsettle_files.readers.tables.numbers import parse_number
from gridsettle_files.readers.tables.style import Style

CHARGES = {squeezed(charge): charge for charge in RULE_OF_CHARGE}
_WORDS_OF_CHARGES = {word for charge in RULE_OF_CHARGE for word in charge.lower().split("_") if word.isalpha()}
_SIGNS = {"+": 1, "1": 1, "+1": 1, "-": -1, "\N{MINUS SIGN}": -1, "-1": -1}
_LIMIT = 10**13


def parse_amount_cell(name: str, cell: Cell, style: Style, sheet: Sheet) -> object:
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
