"""A table of amounts in a data frame."""

from gridsettle.errors import CannotRun
from gridsettle_files.readers.amounts import Amounts, amounts_in
from gridsettle_files.readers.base import Malformed, ReadOptions
from gridsettle_files.readers.frames import frame_sheet
from gridsettle_files.readers.notes import Notes

_NAME = "the frame of amounts"


def amounts_in_frame(frame: object, options: ReadOptions) -> Amounts | None:
    """None where the frame is no such table, and so may be input."""
    try:
        return amounts_in([frame_sheet(frame, _NAME)], options, Notes(_NAME))
    except Malformed as error:
        raise CannotRun(f"{_NAME}: {error}.") from None
