"""Turns a failure to write into one sentence that names the file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridsettle.errors import CannotRun


def prepare_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CannotRun(f"The folder {folder} cannot be made: {error.strerror}.") from error


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """`path` is the file or folder that is being written."""
    try:
        yield
    except OSError as error:
        raise CannotRun(f"{error.filename or path} cannot be written: {error.strerror}.") from error
