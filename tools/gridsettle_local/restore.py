"""Puts a backup into a new data folder. Nothing is in place until every file has passed its check."""

import os
from contextlib import ExitStack, suppress
from pathlib import Path

from pydantic import AwareDatetime, BaseModel

from gridsettle.errors import CannotRun
from gridsettle_local import archive, data_folder, disk, programs, scratch
from gridsettle_local.data_folder import CHOOSE_ANOTHER, MARKER

NOTE = "restored.json"


class Note(BaseModel):
    """Left in a restored folder, for `up`."""

    format: int = 1
    made_at: AwareDatetime
    has_started: bool = False
    has_outside_database: bool = False

    def save(self, data: Path) -> None:
        data_folder.write_line_to_disk(unfinished := data / f"{NOTE}.new", self.model_dump_json())
        unfinished.replace(data / NOTE)


def restore(path: Path, data: Path) -> archive.Manifest:
    programs.require_posix()
    data = data.absolute()
    with archive.opened(path) as backup, ExitStack() as held:
        try:
            if not data.exists():
                data.mkdir(mode=0o700, parents=True)
                held.callback(_remove_if_empty, data)
            held.enter_context(data_folder.locked(data))
            scratch.sweep(data)
            _require_empty(data)
            _require_room(data, backup.manifest.size + disk.ENOUGH)
            with scratch.scratch_folder(data) as work:
                backup.unpack(work)
                Note(made_at=backup.manifest.origin.made_at).save(work)
                _move(work, data)
        except BlockingIOError:
            raise CannotRun(f"{data} is in use by a running Gridsettle: {CHOOSE_ANOTHER}.") from None
        except OSError as error:
            why = "its disk is full" if error.errno in disk.NO_ROOM else f"it cannot be written ({error.strerror})"
            raise CannotRun(f"Nothing was restored to {data}, since {why}.") from error
        return backup.manifest


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _require_empty(data: Path) -> None:
    if any(not (entry.name in data_folder.NOT_CONTENT or scratch.is_scratch(entry)) for entry in data.iterdir()):
        raise CannotRun(f"{data} is not empty, and a restore replaces nothing: move it away, or {CHOOSE_ANOTHER}.")


def _require_room(data: Path, size: int) -> None:
    if (room := disk.room_at(data)).free < size:
        raise CannotRun(
            f"{room.describe('too full')} This backup needs {disk.size_in_words(size)} to run, so nothing was restored."
        )


def _move(work: Path, data: Path) -> None:
    """The marker goes last, since `up` refuses a folder that has files and no marker."""
    for folder, _, _ in os.walk(work):
        data_folder.write_names_to_disk(Path(folder))
    with suppress(PermissionError):  # It may be a mount of someone else's.
        data.chmod(0o700)
    for entry in sorted(work.iterdir(), key=lambda entry: entry.name == MARKER):
        entry.rename(data / entry.name)
        data_folder.write_names_to_disk(data)
