"""Folders for unfinished work. Each is locked by its maker, so one that a kill left behind can be told."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gridsettle_local.data_folder import locked

_PREFIX = ".gridsettle-unfinished-"


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    try:
        with locked(folder):
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def sweep(parent: Path) -> list[Path]:
    """Removes those that are abandoned, and gives those in use. An empty one may be about to be locked."""
    in_use = []
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError), ExitStack() as held:
            if any(folder.iterdir()):
                try:
                    held.enter_context(locked(folder))
                except BlockingIOError:
                    in_use.append(folder)
                else:
                    shutil.rmtree(folder)
    return in_use


def is_scratch(path: Path) -> bool:
    return path.name.startswith(_PREFIX)
