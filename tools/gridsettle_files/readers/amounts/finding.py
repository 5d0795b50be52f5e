"""Finding the tables of amounts in some sheets."""

import re
from functools import lru_cache
from itertools import pairwise

from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.tables.finding import without_notes
from gridsettle_files.readers.tables.grid import Row, Sheet, Table, column_letters
from gridsettle_files.readers.tables.headings import field_named, probably_meant, squeezed
from gridsettle_files.readers.tables.layouts import Layout

KEY_FIELDS = ("participant", "facility", "date", "hour", "charge", "reference")

_OWN_HEADINGS = {
    "charge": "charge(?:type|name|code)?",
    "reference": "ref(?:erence)?|claim",
    "amount": "(?:settlement|settled|shadow|expected|net|total)?amount(?:in)?(?:cad)*|total(?:cad)*|(?:cad)+",
}
_LAYOUT = Layout("amounts", KEY_FIELDS, ("amount",), lambda _rows: None)


@lru_cache(maxsize=1 << 12)
def amount_field(heading: str) -> str | None:
    word = squeezed(heading[:80])
    return next((name for name, form in _OWN_HEADINGS.items() if re.fullmatch(form, word)), field_named(heading))


def find_amount_tables(sheets: list[Sheet]) -> list[Table]:
    """None where tables of facts stand beside them and none has a charge: those amounts are intertie guarantees."""
    found = [entry for sheet in sheets for entry in _under_headers(sheet)]
    with_amounts = [entry for entry in found if "amount" in _fields(entry[1])]
    with_charges = [entry for entry in found if "charge" in _fields(entry[1])]
    chosen = with_charges or (with_amounts if len(with_amounts) == len(found) else [])
    tables = [_table(*entry) for entry in chosen]
    if other := next((table for table in tables if table.columns.keys() != tables[0].columns.keys()), None):
        raise Malformed(
            f"holds tables of amounts with different columns ({other.sheet.name}, row {other.header.number}): "
            "give them the same, or save the one to compare by itself"
        )
    return tables


def _fields(row: Row) -> list[str | None]:
    return [amount_field(cell) if isinstance(cell, str) else None for cell in row.cells]


def _is_header(row: Row) -> bool:
    has_data = any(re.fullmatch(r"[-(]?\$?[0-9][-0-9/.,]*\)?", str(cell)) for cell in row.cells)
    return not has_data and len(set(_fields(row)) - {None}) >= 2


def _under_headers(sheet: Sheet) -> list[tuple[Sheet, Row, list[Row]]]:
    starts = [index for index, row in enumerate(sheet.rows) if _is_header(row)]
    return [
        (sheet, sheet.rows[start], sheet.rows[start + 1 : end]) for start, end in pairwise([*starts, len(sheet.rows)])
    ]


def _table(sheet: Sheet, header: Row, rows: list[Row]) -> Table:
    names = _fields(header)
    absent = [name for name in (*KEY_FIELDS, "amount") if name not in names]
    for index, (cell, name) in enumerate(zip(header.cells, names, strict=True)):
        place = f"row {header.number}, column {column_letters(index)} ({quoted(str(cell))})"
        if name in _LAYOUT.fields and names.index(name) < index:
            raise Malformed(f"{place} gives what column {column_letters(names.index(name))} gives already")
        if name is None and cell != "" and (meant := probably_meant(str(cell), absent)):
            raise Malformed(f"{place} is unknown, and looks like `{meant}`: correct the heading, or remove it")
    if "amount" in absent:
        raise Malformed(f"the header in row {header.number} has no column `amount`")
    columns = {name: index for index, name in enumerate(names) if name and name in (*KEY_FIELDS, "amount")}
    if len(columns) == 1:
        raise Malformed(f"the header in row {header.number} has none of the columns {', '.join(KEY_FIELDS)}")
    return Table(sheet, header, columns, [_LAYOUT], 0, without_notes(rows, header)[0])
