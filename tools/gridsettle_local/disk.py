"""How much room a folder's disk has. `up` stops before there is none, since a write that fails kills Kafka."""

import errno
import os
from pathlib import Path
from typing import NamedTuple

MIB = 1 << 20
LOW, ENOUGH, FULL = 1024 * MIB, 128 * MIB, 64 * MIB
"""Our defaults. `up` warns below the first, needs the second to start, and stops below the third."""
NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_BYTES_PER_INODE = 128 << 10
"""A disk can run out of files before bytes. At this rate, `ENOUGH` allows for the files of a new folder."""


def size_in_words(size: int) -> str:
    return f"{size / (1024 * MIB):,.1f} GiB" if size >= 1024 * MIB else f"{size / MIB:,.1f} MiB"


class Room(NamedTuple):
    folder: Path
    free_bytes: int
    free_inodes: int | None = None
    """None where the disk sets no limit to its files."""

    @property
    def free(self) -> int:
        return (
            min(self.free_bytes, self.free_inodes * _BYTES_PER_INODE)
            if self.free_inodes is not None
            else self.free_bytes
        )

    def describe(self, state: str) -> str:
        mount = next(each for each in _upwards(self.folder) if os.path.ismount(each))
        is_short_of_files = self.free < min(self.free_bytes, LOW)
        left = (
            f"room for {self.free_inodes:,} more files"
            if is_short_of_files
            else f"{size_in_words(self.free_bytes)} free"
        )
        return f"The disk that holds {self.folder} is {state}: {mount} has {left}."


def _upwards(folder: Path) -> list[Path]:
    real = Path(os.path.realpath(folder))
    return [real, *real.parents]


def _nearest(folder: Path) -> Path:
    return next(each for each in _upwards(folder) if os.access(each, os.F_OK))


def room_at(folder: Path) -> Room:
    """The folder need not exist yet."""
    found = os.statvfs(_nearest(folder))
    return Room(folder, found.f_bavail * found.f_frsize, found.f_favail if found.f_files else None)


def is_one_disk(folder: Path, other: Path) -> bool:
    return _nearest(folder).stat().st_dev == _nearest(other).stat().st_dev


def why_it_cannot_run(data: Path) -> str | None:
    room = room_at(data)
    if room.free >= ENOUGH:
        return None
    return f"{room.describe('full')} Gridsettle needs {size_in_words(ENOUGH)} to run, so make room there."


class LowRoomWarning:
    """It warns again each time that half of the rest has gone."""

    def __init__(self) -> None:
        self._warn_below = LOW

    def about(self, room: Room) -> str | None:
        if room.free >= 2 * LOW:
            self._warn_below = LOW
        if room.free >= self._warn_below:
            return None
        self._warn_below = room.free // 2
        return f"Warning: {room.describe('nearly full')} The market stops below {size_in_words(FULL)}."
