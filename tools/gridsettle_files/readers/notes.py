"""What each file was read as, and what in it was passed over."""

from collections.abc import Iterator
from typing import Literal, NamedTuple


class Note(NamedTuple):
    file: str
    place: str
    """Where in the file, such as `sheet May, column F`. Empty for the whole file."""
    action: Literal["read", "passed over"]
    what: str


class Notes:
    """One file's notes, in the order made. A place is given as an origin is: it begins with the file's name."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._notes: dict[Note, None] = {}

    def read(self, origin: str, what: str) -> None:
        self._notes[Note(self._file, self._place(origin), "read", what)] = None

    def passed_over(self, origin: str, what: str) -> None:
        self._notes[Note(self._file, self._place(origin), "passed over", what)] = None

    def __iter__(self) -> Iterator[Note]:
        return iter(self._notes)

    def _place(self, origin: str) -> str:
        return origin.removeprefix(self._file).removeprefix(", ")
