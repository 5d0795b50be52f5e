"""Users' files, and input in memory, as the records that intake takes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from gridsettle.errors import CannotRun
from gridsettle.runtime.records import Record
from gridsettle_files.in_memory import InMemory
from gridsettle_files.progress import progress
from gridsettle_files.readers import Fault, ReadOptions, Unreadable, input_files, read_inputs, with_maps_among
from gridsettle_files.readers.base import Item
from gridsettle_files.readers.noting import NoteListener, note_listener

Input = Path | InMemory


@dataclass(frozen=True)
class Inputs:
    files: Sequence[Input]
    options: ReadOptions
    on_bytes: Callable[[int], None]
    on_notes: NoteListener = field(default_factory=note_listener)

    def __iter__(self) -> Iterator[Record]:
        try:
            for file in self.files:
                for origin, value in self._items(file):
                    yield Record(None, origin, fault=value.cause) if isinstance(value, Fault) else Record(value, origin)
        except Unreadable as error:
            raise CannotRun(str(error)) from error

    def _items(self, file: Input) -> Iterator[Item]:
        if isinstance(file, Path):
            return read_inputs([file], self.options, self.on_bytes, self.on_notes)
        self.on_notes(file.notes)
        return iter(file.items)


def files_in(given: Sequence[Input]) -> list[Input]:
    """Each folder is replaced by its files."""
    try:
        return [file for each in given for file in (input_files([each]) if isinstance(each, Path) else [each])]
    except Unreadable as error:
        raise CannotRun(str(error)) from error


def options_for(files: Sequence[Input], options: ReadOptions) -> ReadOptions:
    """With the maps that are among the files."""
    try:
        return with_maps_among(files, options)
    except Unreadable as error:
        raise CannotRun(str(error)) from error


@contextmanager
def reading(paths: Sequence[Input], options: ReadOptions, label: str) -> Iterator[Inputs]:
    """The files' records, with a progress bar while they are used."""
    files = files_in(paths)
    with progress(label, sum(file.stat().st_size for file in files if isinstance(file, Path))) as advance:
        yield Inputs(files, options_for(files, options), advance)
