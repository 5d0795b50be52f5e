"""A table of amounts in a data frame."""

from gridsettle.errors import CannotRun
from gridsettle_files.readers.amounts import Amounts, _read_rows
from gridsettle_files.readers.amounts.finding import KEY_FIELDS, find_amount_tables
from gridsettle_files.readers.base import Malformed, ReadOptions
from gridsettle_files.readers.frames import frame_sheet
from gridsettle_files.readers.notes import Notes

_NAME = "the frame of amounts"


def amounts_in_frame(frame: object, options: ReadOptions) -> Amounts | None:
    """None where the frame is no such table, and so may be input."""
    notes = Notes(_NAME)
    try:
        tables, style = find_amount_tables([frame_sheet(frame, _NAME)], options, notes)
    except Malformed as error:
        raise CannotRun(f"{_NAME}: {error}.") from None
    if not tables:
        return None
    amounts = Amounts(tuple(name for name in KEY_FIELDS if name in tables[0].columns), notes=list(notes))
    for table in tables:
        _read_rows(table, style, amounts)
    return amounts
