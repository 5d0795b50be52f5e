"""The folder that the local servers keep their data in: ours, of a format we know, and in use only once."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gridsettle.errors import ServersUnavailable

FORMAT = 1
MARKER = "gridsettle-data.json"
UNFINISHED_MARKER = f"{MARKER}.new"
DATABASE_FILE = "history.sqlite"
NOT_CONTENT = {UNFINISHED_MARKER, ".DS_Store", "lost+found"}
CHOOSE_ANOTHER = "name another folder with --data"


@contextmanager
def locked(folder: Path, *, shared: bool = False) -> Iterator[None]:
    """Raises `BlockingIOError` if it is taken. The lock goes with the process, so even `kill -9` leaves none behind."""
    import fcntl  # Windows has none, and must still import this module to be told that `up` cannot run there.

    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    with ExitStack() as held:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            held.enter_context(locked(folder))
            if (folder / MARKER).exists():
                format_of(folder)
            else:
                _adopt(folder)
        except BlockingIOError:
            raise ServersUnavailable(
                f"The data folder {folder} is in use by another Gridsettle, or by a backup or restore: "
                f"stop that one, or {CHOOSE_ANOTHER}."
            ) from None
        except OSError as error:
            raise ServersUnavailable(
                f"{folder} cannot be used as a data folder ({error.strerror}): {CHOOSE_ANOTHER}."
            ) from error
        yield


def write_line_to_disk(path: Path, line: str) -> None:
    with path.open("w", encoding="ascii") as file:
        print(line, file=file, flush=True)
        os.fsync(file.fileno())


def write_names_to_disk(folder: Path) -> None:
    """So that a power cut does not undo the making or renaming of its files. Some network disks cannot do it."""
    with suppress(OSError), ExitStack() as held:
        held.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
        os.fsync(descriptor)


def _adopt(folder: Path) -> None:
    if any(entry.name not in NOT_CONTENT for entry in folder.iterdir()):
        raise ServersUnavailable(f"{folder} is not empty and is not a Gridsettle data folder: {CHOOSE_ANOTHER}.")
    write_line_to_disk(folder / UNFINISHED_MARKER, json.dumps({"format": FORMAT}))
    (folder / UNFINISHED_MARKER).replace(folder / MARKER)


def format_of(folder: Path) -> int:
    try:
        found = json.loads((folder / MARKER).read_bytes())["format"]
    except (ValueError, KeyError, TypeError):
        found = None
    if type(found) is not int or found < 1:
        raise ServersUnavailable(f"{folder / MARKER} is damaged: restore it from a backup, or {CHOOSE_ANOTHER}.")
    if found > FORMAT:
        raise ServersUnavailable(
            f"The data folder {folder} has format {found}, newer than the format {FORMAT} that this version reads: "
            f"upgrade Gridsettle, or {CHOOSE_ANOTHER}."
        )
    return found
