"""Users' files as the records that intake takes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from gridsettle.errors import CannotRun
from gridsettle.runtime.records import Record
from gridsettle_files.progress import progress
from gridsettle_files.readers import Fault, ReadOptions, Unreadable, input_files, read_inputs


@dataclass(frozen=True)
class Inputs:
    files: Sequence[Path]
    options: ReadOptions
    on_bytes: Callable[[int], None]

    def __iter__(self) -> Iterator[Record]:
        try:
            for origin, value in read_inputs(self.files, self.options, self.on_bytes):
                yield Record(None, origin, fault=value.cause) if isinstance(value, Fault) else Record(value, origin)
        except Unreadable as error:
            raise CannotRun(str(error)) from error


@contextmanager
def reading(paths: Sequence[Path], options: ReadOptions, label: str) -> Iterator[Inputs]:
    """The files' records, with a progress bar while they are used."""
    try:
        files = input_files(paths)
    except Unreadable as error:
        raise CannotRun(str(error)) from error
    with progress(label, sum(file.stat().st_size for file in files)) as advance:
        yield Inputs(files, options, advance)
