"""From the paths that a user typed to the files to read."""

import os
import re
import stat
from collections.abc import Iterator, Sequence
from pathlib import Path

from gridsettle_files.readers.base import Unreadable

_LITTER = re.compile(r"\.|~\$|(?:thumbs\.db|desktop\.ini|__macosx)$", re.IGNORECASE)
_DATA_SET_LITTER = re.compile(r"_SUCCESS|_(?:common_)?metadata|_temporary|_(?:started|committed)_[0-9]+")
"""What Spark, Dask and their like leave beside the parts of a table."""


def input_files(paths: Sequence[Path]) -> list[Path]:
    """The paths in the order given, each folder replaced by all its files in natural order (day2 before day10)."""
    files: list[Path] = []
    for path in paths:
        try:
            found = list(_walk(path, frozenset())) if path.is_dir() else [path]
        except OSError as error:
            raise Unreadable(f"cannot read {error.filename or path}: {error.strerror}") from error
        if not found:
            raise Unreadable(f"the folder {path} holds no file to read")
        files += found
    for file in files:
        require_readable(file)
    return files


def require_readable(path: Path) -> None:
    try:
        # A pipe is not opened just to try it: closing it again would end its writer.
        if not stat.S_ISFIFO(path.stat().st_mode):
            path.open("rb").close()
        elif not os.access(path, os.R_OK):
            raise Unreadable(f"cannot read {path}: Permission denied")
    except OSError as error:
        raise Unreadable(f"cannot read {path}: {error.strerror}") from error


def _walk(folder: Path, above: frozenset[Path]) -> Iterator[Path]:
    real = folder.resolve()
    if real in above:  # a link back to a folder that is being read
        return
    if (folder / "_delta_log").is_dir():
        raise Unreadable(f"{folder} is a Delta Lake table, whose files hold deleted rows too: save it as plain Parquet")
    for entry in sorted(folder.iterdir(), key=_natural_order):
        if _LITTER.match(entry.name) or _DATA_SET_LITTER.fullmatch(entry.name):
            continue
        if entry.is_dir():
            yield from _walk(entry, above | {real})
        elif entry.is_file() or not entry.exists():  # a broken link is reported, not passed over
            yield entry


def _natural_order(path: Path) -> tuple[list[int | str], str]:
    parts = re.split(r"([0-9]+)", path.name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name
