"""Someone else's table of amounts, such as a participant's shadow settlement. It may be saved as any table may."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from gridsettle.errors import CannotRun
from gridsettle_files.readers import require_known
from gridsettle_files.readers.amounts.cells import PARTS, is_turned, value_in_amounts
from gridsettle_files.readers.amounts.finding import KEY_FIELDS, find_amount_tables
from gridsettle_files.readers.base import Malformed, ReadOptions, Unreadable, as_sentence
from gridsettle_files.readers.frames import frame_sheet
from gridsettle_files.readers.notes import Note, Notes
from gridsettle_files.readers.recognise import stored_sheets
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.stored.partitions import with_folder_columns
from gridsettle_files.readers.tables.cells import Style
from gridsettle_files.readers.tables.csv_file import csv_sheet
from gridsettle_files.readers.tables.draft import Table
from gridsettle_files.readers.tables.grid import Sheet
from gridsettle_files.readers.tables.headings import amount_field

_FRAME_NAME = "the frame of amounts"
Key = tuple[Any, ...]


class Entry(NamedTuple):
    """A row. `part` is its interval, and the like. Its signed amount and its revision are None where in doubt."""

    key: Key
    amount: Decimal | None
    revision: int | None
    part: Key
    sheet: str
    row: int


@dataclass
class Amounts:
    name: str
    fields: tuple[str, ...]
    entries: list[Entry] = field(default_factory=list)
    rows: int = 0
    faults: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


def read_amounts(path: Path, options: ReadOptions) -> Amounts | None:
    """None where the file is no such table, and so may be input."""
    try:
        require_known(options)
        with path.open("rb") as file:
            source = Source(str(path), file, options, lambda _count: None)
            sheets = _sheets(source)
        return amounts_in(sheets, options, source.notes)
    except Malformed as error:
        raise CannotRun(f"{path}: {as_sentence(error)}") from None
    except (OSError, Unreadable) as error:
        raise CannotRun(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error


def amounts_in(sheets: list[Sheet], options: ReadOptions, notes: Notes) -> Amounts | None:
    tables, style = find_amount_tables(sheets, options, notes)
    if not tables:
        return None
    fields = tuple(name for name in KEY_FIELDS if name in tables[0].columns)
    amounts = Amounts(tables[0].draft.sheet.name, fields, notes=list(notes))
    for table in tables:
        _read_rows(table, style, amounts)
    return amounts


def _sheets(source: Source) -> list[Sheet]:
    if (sheets := stored_sheets(source)) is not None:
        return sheets
    if source.head_text.lstrip().startswith(("{", "[", "<")):
        return []
    try:
        return [with_folder_columns(csv_sheet(source, amount_field), source)]
    except Malformed:
        return []  # Read as input, it gets the right words.


def _read_rows(table: Table, style: Style, amounts: Amounts) -> None:
    sheet, value_of = table.draft.sheet, cache(partial(value_in_amounts, table, style))
    unmapped = {row.number: row for row in sheet.rows}
    places = [table.columns[name].index for name in ("facility", "charge") if name in table.columns]
    for row in table.draft.rows:
        values = {name: value_of(name, row.cell(column.index)) for name, column in table.columns.items()}
        bad = [name for name, value in values.items() if isinstance(value, Malformed)]
        faults = [row.damage] if row.damage else [f"{table.columns[name].place}: {values[name]}" for name in bad]
        amounts.rows += 1
        amounts.faults += [f"{sheet.name}, row {row.number}: {fault}" for fault in faults]
        key, part = tuple(values[name] for name in amounts.fields), tuple(map(values.get, PARTS))
        if set(bad).isdisjoint(amounts.fields):
            turn = -1 if "charge" in values and is_turned(row.cell(table.columns["charge"].index)) else 1
            amount = None if faults else values["amount"] * values.get("sign", 1) * turn
            is_placed = not row.damage and set(bad).isdisjoint(("revision", *PARTS))
            revision = (values.get("revision") or 0) if is_placed else None
            # Codes that a map joins are still lines of their own, and one's revision does not replace the other.
            codes = (code if (code := unmapped[row.number].cell(at)) != row.cell(at) else "" for at in places)
            amounts.entries.append(Entry(key, amount, revision, (*part, turn, *codes), sheet.title, row.number))


def amounts_in_frame(frame: object, options: ReadOptions) -> Amounts | None:
    """None where the frame is no such table, and so may be input."""
    try:
        return amounts_in([frame_sheet(frame, _FRAME_NAME)], options, Notes(_FRAME_NAME))
    except Malformed as error:
        raise CannotRun(f"{_FRAME_NAME}: {as_sentence(error)}") from None
