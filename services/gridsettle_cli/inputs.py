"""Users' files as the records that intake takes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from gridsettle.errors import CannotRun
from gridsettle.runtime.records import Record
from gridsettle_cli.readers import Fault, ReadOptions, Unreadable, input_files, read_inputs
from gridsettle_cli.terminal import progress


@contextmanager
def reading(paths: Sequence[Path], options: ReadOptions, label: str) -> Iterator[Iterator[Record]]:
    """The files' records, with a progress bar while they are used."""
    try:
        files = input_files(paths)
        with progress(label, sum(file.stat().st_size for file in files)) as advance:
            yield (
                Record(None, origin, fault=value.cause) if isinstance(value, Fault) else Record(value, origin)
                for origin, value in read_inputs(files, options, advance)
            )
    except Unreadable as error:
        raise CannotRun(str(error)) from error
