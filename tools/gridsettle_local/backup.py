"""Backs a data folder up, whether or not `up` runs in it.

Redis is left out, and the database is copied before Kafka. The services rebuild state that is missing or behind Kafka,
but they take state that is ahead of it for a loss of records.
"""

import datetime as dt
import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live.settings import ENV_PREFIX
from gridsettle_local import archive, data_folder, discovery, disk, kafka_version, programs, scratch, snapshot
from gridsettle_local.data_folder import DATABASE_FILE, MARKER
from gridsettle_local.snapshot import KAFKA_DATA, Piece, Snapshot, piece_of

_PATIENCE_SECONDS = 300
"""An `up` that is starting answers only once it is ready."""
_SETTINGS_TO_RECALL = tuple(f"{ENV_PREFIX}{name}" for name in ("PREFIX", "TWO_PEOPLE", "DESTINATIONS"))


class Backup(NamedTuple):
    path: Path
    manifest: archive.Manifest


def back_up(data: Path, target: Path, warn: Callable[[str], None], *, overwrite: bool = False) -> Backup:
    """`target` is the file to write, or a folder in which to write one that is named after the time."""
    programs.require_posix()
    data = data.absolute()
    try:
        if target.is_dir():
            target /= f"gridsettle-{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%SZ}.zip"
        _require_a_system_in(data)
        _require_a_place_for(target, data, overwrite)
        scratch.sweep(target.parent)
        _require_room_for_the_market(data, target.parent)
        with scratch.scratch_folder(target.parent) as work:
            with _held(data, work, warn) as taken:
                kept = [piece_of(data, name) for name in (MARKER, archive.KAFKA_VERSION) if (data / name).exists()]
                manifest = archive.write(work / "part", _origin(data, taken.at), [*kept, *taken.pieces])
            _put_in_place(work / "part", target, overwrite)
    except OSError as error:
        if error.errno in disk.NO_ROOM:
            full = data if error.filename and Path(error.filename).is_relative_to(data) else target.parent.absolute()
            raise CannotRun(f"No backup was made, since the disk that holds {full} is full.") from error
        place = error.filename or target
        place = Path(place).parent if scratch.is_scratch(Path(place)) else place
        raise CannotRun(f"No backup was made, since {place} cannot be used: {error.strerror}.") from error
    return Backup(target, manifest)


def _require_a_system_in(data: Path) -> None:
    if not (data / MARKER).exists():
        raise CannotRun(f"{data} is not a Gridsettle data folder: name one with --data.")
    data_folder.format_of(data)
    if not kafka_version.is_formatted(data / "kafka"):
        raise CannotRun(f"{data} holds no data of Kafka's, so there is nothing to back up.")


def _require_a_place_for(target: Path, data: Path, overwrite: bool) -> None:
    if not target.parent.is_dir():
        raise CannotRun(f"There is no folder {target.parent} to write the backup in.")
    if target.parent.resolve().is_relative_to(data.resolve()):
        raise CannotRun(f"A backup in {data} would be lost with that folder: write it somewhere else.")
    if os.path.lexists(target) and not overwrite:
        raise _exists(target)
    if target.exists() and not target.is_file():
        raise CannotRun(f"{target} is not an ordinary file, so a backup cannot replace it.")


def _exists(target: Path) -> CannotRun:
    return CannotRun(f"{target} exists: choose another name, or give --overwrite.")


def _require_room_for_the_market(data: Path, folder: Path) -> None:
    if not disk.is_one_disk(data, folder):
        return
    size = disk.ENOUGH
    # The database is there twice for a while: as a copy, and in the archive.
    for path in [*data.glob(f"{KAFKA_DATA}/*/*.log"), *2 * [data / name for name in archive.DATABASE_FILES]]:
        with suppress(FileNotFoundError):
            size += path.stat().st_size
    if (room := disk.room_at(folder.absolute())).free < size:
        raise CannotRun(
            f"{room.describe('too full')} The backup and the market, which shares that disk, may need "
            f"{disk.size_in_words(size)}. Make room, or write the backup to another disk."
        )


@contextmanager
def _held(data: Path, work: Path, warn: Callable[[str], None]) -> Iterator[Snapshot]:
    """The files stay as they are meanwhile."""
    with ExitStack() as held:
        if not _kept_stopped(data, held):
            database = _copy_of_the_database(data, work, warn)
            folder = held.enter_context(scratch.scratch_folder(data))
            snapshot.ask(data, folder)
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while not _kept_stopped(data, held):
                if taken := snapshot.answer_in(folder):
                    taken.pieces += database
                    yield taken
                    return
                if time.monotonic() > deadline:
                    raise CannotRun(
                        f"The Gridsettle that runs in {data} has not answered for {_PATIENCE_SECONDS} s. It may be "
                        "stuck, or of an earlier release: stop it, and back up again."
                    )
                time.sleep(0.05)
        database = [piece_of(data, name) for name in archive.DATABASE_FILES if (data / name).exists()]
        yield Snapshot(at=dt.datetime.now(dt.UTC), pieces=[*snapshot.kafka_pieces(data), *database])


def _kept_stopped(data: Path, held: ExitStack) -> bool:
    try:
        held.enter_context(data_folder.locked(data, shared=True))
    except BlockingIOError:
        return False
    return True


def _copy_of_the_database(data: Path, work: Path, warn: Callable[[str], None]) -> list[Piece]:
    if not (data / DATABASE_FILE).exists():
        return []
    try:
        with (
            closing(sqlite3.connect(f"{(data / DATABASE_FILE).as_uri()}?mode=ro", uri=True)) as database,
            closing(sqlite3.connect(work / DATABASE_FILE)) as copy,
        ):
            database.execute("BEGIN")
            database.execute("SELECT count(*) FROM sqlite_master")  # A lock fails here. `backup` would wait for ever.
            database.backup(copy)
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
            raise OSError(disk.NO_ROOM[0], str(error)) from error
        warn(f"Warning: {data / DATABASE_FILE} is left out ({error}). A restored system makes it again from Kafka.")
        return []
    return [piece_of(work, DATABASE_FILE)]


def _origin(data: Path, at: dt.datetime) -> archive.Origin:
    settings = {}
    ending = f"{topics.DEPLOYMENT.name}-0"
    if len(deployments := list(data.glob(f"{KAFKA_DATA}/*{ending}"))) == 1:
        settings[f"{ENV_PREFIX}PREFIX"] = deployments[0].name.removesuffix(ending)
    with suppress(CannotRun):
        settings |= discovery.variables_of(data)
    return archive.Origin(
        made_at=at,
        folder=os.fsencode(data).decode(errors="replace"),
        release=version("gridsettle"),
        folder_format=data_folder.format_of(data),
        kafka=kafka_version.version_of(data / "kafka"),
        settings={name: settings[name] for name in _SETTINGS_TO_RECALL if settings.get(name)},
    )


def _put_in_place(finished: Path, target: Path, overwrite: bool) -> None:
    try:
        os.link(finished, target)  # Unlike a rename, it fails if another backup has taken the name meanwhile.
    except OSError:  # Or the disk has no hard links.
        if os.path.lexists(target) and not overwrite:
            raise _exists(target) from None
        finished.replace(target)
    data_folder.write_names_to_disk(target.parent)
