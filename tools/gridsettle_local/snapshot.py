"""Kafka's files as they were at one instant, which is what a crash would have left, and so can be recovered from.

Kafka only appends to a file or replaces it whole. So a hard link and a length keep a file as it was, and all of them
are taken in the moment for which Kafka is frozen. `up` does that itself, so a backup that is killed freezes nothing.
"""

import datetime as dt
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from gridsettle.errors import CannotRun
from gridsettle_local import scratch

KAFKA_DATA = "kafka/data"
_REQUEST, _ANSWER = "request", "answer.json"
_CLEAN_STOP = ".kafka_cleanshutdown"
_INDEXES = (".index", ".timeindex")
_THROWN_AWAY_AT_A_START = (".cleaned", ".deleted")


class Piece(BaseModel):
    """The first `size` bytes of the file at `path` belong in the data folder under `name`."""

    name: str
    path: Path
    size: int


class Snapshot(BaseModel):
    at: dt.datetime
    pieces: list[Piece] = []
    fault: str | None = None


def piece_of(data: Path, name: str) -> Piece:
    return Piece(name=name, path=data / name, size=(data / name).stat().st_size)


def kafka_pieces(data: Path) -> Iterator[Piece]:
    """Kafka must be stopped or frozen. The files that it makes anew after a crash are taken as empty.

    Among them are the indexes of each partition's last segment, which it allocates ahead and changes in place.
    """
    has_stopped_cleanly = (data / KAFKA_DATA / _CLEAN_STOP).exists()

    def refuse(error: OSError) -> None:
        raise error

    for folder, _, names in os.walk(data / KAFKA_DATA, onerror=refuse, followlinks=True):
        within = Path(folder).relative_to(data).as_posix()
        last = max((name.removesuffix(".log") for name in names if name.endswith(".log")), default="")
        growing = () if has_stopped_cleanly else [last + suffix for suffix in _INDEXES]
        for name in sorted(names):
            piece = piece_of(data, f"{within}/{name}")
            if name in growing or name.endswith(_THROWN_AWAY_AT_A_START):
                piece.size = 0
            yield piece


def ask(data: Path, folder: Path) -> None:
    """`folder` is a scratch folder in the data folder, where `up` will put the links."""
    owner = data.stat()
    with suppress(PermissionError):  # Root may back up another user's `up`.
        os.chown(folder, owner.st_uid, owner.st_gid)
    (folder / _REQUEST).touch()


def answer_in(folder: Path) -> Snapshot | None:
    try:
        snapshot = Snapshot.model_validate_json((folder / _ANSWER).read_bytes())
    except FileNotFoundError:
        return None
    except ValidationError:
        raise CannotRun(
            f"No backup was made, since `up` could not write in {folder.parent}, whose disk may be full. "
            "Make room, or stop `up`: a stopped folder is only read."
        ) from None
    if snapshot.fault:
        raise CannotRun(snapshot.fault)
    for piece in snapshot.pieces:
        piece.path = folder / piece.path
    return snapshot


def answer_requests(data: Path, holding_still: Callable[[], AbstractContextManager[None]]) -> None:
    for folder in scratch.sweep(data):
        with suppress(OSError, ValueError):  # No request waits, or its sender has gone. No backup may stop the market.
            (folder / _REQUEST).rename(unfinished := folder / "unfinished")
            try:
                unfinished.write_text(_take(data, folder, holding_still).model_dump_json(), "utf-8")
            finally:  # A renaming needs no room, so the sender is not kept waiting on a full disk.
                unfinished.rename(folder / _ANSWER)


def _take(data: Path, folder: Path, holding_still: Callable[[], AbstractContextManager[None]]) -> Snapshot:
    try:
        with holding_still():
            snapshot = Snapshot(at=dt.datetime.now(dt.UTC), pieces=list(kafka_pieces(data)))
            for number, piece in enumerate(snapshot.pieces):
                if piece.size:
                    os.link(piece.path, folder / str(number))
                piece.path = Path(str(number))
            return snapshot
    except OSError as error:
        fault = f"`up` could not take a snapshot of Kafka's files ({error.strerror}): try again, or stop it first."
        return Snapshot(at=dt.datetime.now(dt.UTC), fault=fault)
