"""How other commands find a running `up`: its `env` file, and a note of its folder in the user's state folder."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path

from gridsettle.errors import CannotRun
from gridsettle_local.data_folder import locked

DEFAULT_DATA = Path(".gridsettle")
ENV_FILE = "env"


def _notes() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state", "gridsettle", "running")


@contextmanager
def announced(data: Path, variables: Mapping[str, str]) -> Iterator[None]:
    note, unfinished = _notes() / sha256(os.fsencode(data)).hexdigest()[:16], data / f"{ENV_FILE}.new"
    with suppress(OSError):  # Without a home folder, `--data` still finds it.
        note.parent.mkdir(parents=True, exist_ok=True)
        note.write_bytes(os.fsencode(data))
    try:
        unfinished.touch(mode=0o600)  # The database's URL may hold a password.
        unfinished.write_text("".join(f"{name}={value}\n" for name, value in variables.items()), encoding="utf-8")
        unfinished.replace(data / ENV_FILE)
        yield
    finally:
        (data / ENV_FILE).unlink(missing_ok=True)
        with suppress(OSError):
            note.unlink()


def running_folders() -> list[Path]:
    return sorted(filter(_is_running, {Path(os.fsdecode(note.read_bytes())) for note in _notes().glob("*")}))


def running_folder() -> Path | None:
    """The default folder if `up` runs there, or else that of the only `up`."""
    running = [DEFAULT_DATA] if _is_running(DEFAULT_DATA) else running_folders()
    if len(running) > 1:
        raise CannotRun(f"Several are running, so name one with --data: {', '.join(map(str, running))}.")
    return running[0] if running else None


def variables_of(data: Path | None) -> dict[str, str]:
    """The settings of the `up` in that folder. With no folder, those of the default folder or the only `up`."""
    if not (data := data or running_folder()):
        raise CannotRun(
            "No Gridsettle is running: start `gridsettle up`, or set GRIDSETTLE_KAFKA and GRIDSETTLE_REDIS."
        )
    if not _is_running(data):
        raise CannotRun(f"No Gridsettle is running in {data}, or it is not ready yet: `gridsettle up --data {data}`.")
    lines = (data / ENV_FILE).read_text(encoding="utf-8").splitlines()
    return {name: value for name, _, value in (line.partition("=") for line in lines)}


def _is_running(data: Path) -> bool:
    """An `up` that was killed leaves its file behind, but not its lock on the folder."""
    if not (data / ENV_FILE).is_file():
        return False
    try:
        with locked(data, shared=True):
            return False
    except BlockingIOError:
        return True
