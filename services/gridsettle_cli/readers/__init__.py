"""Users' files in, contract messages out. A file is recognised by its content, never by its name."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from gridsettle_cli.readers.base import Fault, ReadOptions, Unreadable
from gridsettle_cli.readers.five_minute import read_five_minute
from gridsettle_cli.readers.json_lines import read_json_lines
from gridsettle_cli.readers.paths import input_files
from gridsettle_cli.readers.source import Source
from gridsettle_cli.readers.tables import read_csv

__all__ = ["Fault", "ReadOptions", "Unreadable", "input_files", "read_inputs"]


def read_inputs(
    files: Sequence[Path], options: ReadOptions = ReadOptions(), on_bytes: Callable[[int], None] | None = None
) -> Iterator[tuple[str, bytes | Fault]]:
    for path in files:
        with path.open("rb") as file:
            source = Source(str(path), file, options, on_bytes or (lambda _: None))
            if source.head_text.startswith("<"):
                yield from read_five_minute(source)
            elif source.head_text.startswith(("\\\\", "Date,")):
                yield from read_csv(source)
            else:
                yield from read_json_lines(source)
