"""Users' files in, contract messages out. A file is recognised by its content, never by its name."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from gridsettle_files.readers.base import Fault, Item, Malformed, ReadOptions, Unreadable
from gridsettle_files.readers.paths import input_files, require_readable
from gridsettle_files.readers.recognise import read_source
from gridsettle_files.readers.source import Source

__all__ = ["Fault", "ReadOptions", "Unreadable", "input_files", "read_inputs"]

_INFER_ALL = ReadOptions()


def read_inputs(
    files: Sequence[Path], options: ReadOptions = _INFER_ALL, on_bytes: Callable[[int], None] | None = None
) -> Iterator[tuple[str, bytes | Fault]]:
    """Each message in the files as (where it came from, its UTF-8 JSON), or a `Fault` in place of the JSON.

    `on_bytes` is told now and then how many more bytes have been read.
    """
    require_encoding(options.encoding)
    for path in files:
        require_readable(path)
    return _read_all(files, options, on_bytes or (lambda _count: None))


def _read_all(files: Sequence[Path], options: ReadOptions, on_bytes: Callable[[int], None]) -> Iterator[Item]:
    for path in files:
        name = str(path).encode(errors="backslashreplace").decode()
        try:
            with path.open("rb") as file:
                yield from read_source(Source(name, file, options, on_bytes))
        except Malformed as error:
            yield name if error.line is None else f"{name}:{error.line}", Fault(str(error))
        except OSError as error:
            yield name, Fault(f"could not be read to its end: {error.strerror or error}")


def require_encoding(encoding: str | None) -> None:
    try:
        b"\xff ".decode(encoding or "utf-8", "replace")
    except (LookupError, ValueError):
        raise Unreadable(f"--encoding {encoding} is not a known encoding: try cp1252, cp850 or mac-roman") from None
