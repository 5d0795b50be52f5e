"""The streams of a compound file ([MS-CFB]), which holds an xls workbook, or an encrypted one of any kind."""

import struct
from collections.abc import Sequence

_LAST_SECTOR = 0xFFFFFFFA
_STREAM = 2


class CompoundFile:
    def __init__(self, data: bytes) -> None:
        [shift] = struct.unpack_from("<H", data, 30)
        directory, _, self._small_below, small_table, _, more = struct.unpack_from("<6I", data, 48)
        if shift not in (9, 12):
            raise ValueError("its sectors have no usual size")
        self._size = 1 << shift
        self._sectors = data[self._size :]
        most = len(data) // self._size
        listed = _numbers(data[76:512])
        while more < _LAST_SECTOR and len(listed) <= most:
            *further, more = _numbers(self._sector(more))
            listed += further
        self._table = _numbers(b"".join(self._sector(number) for number in listed[:most] if number < _LAST_SECTOR))
        self._small_table = small_table
        entries = self._chain(directory)
        self._root: int = struct.unpack_from("<I", entries, 116)[0]
        self._streams: dict[str, tuple[int, int]] = {}
        for name, length, kind, first, size in struct.iter_unpack("<64sHB49xII4x", entries):
            if kind == _STREAM:
                self._streams.setdefault(name[: length - 2].decode("utf-16-le", "replace").casefold(), (first, size))

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._streams

    def stream(self, name: str) -> bytes:
        first, size = self._streams[name.casefold()]
        if size < self._small_below:
            content = _followed(self._chain(self._root), 64, _numbers(self._chain(self._small_table)), first)
        else:
            content = self._chain(first)
        if len(content) < size:
            raise ValueError("it is cut short")
        return content[:size]

    def _sector(self, number: int) -> bytes:
        return self._sectors[number * self._size : (number + 1) * self._size]

    def _chain(self, first: int) -> bytes:
        return _followed(self._sectors, self._size, self._table, first)


def _numbers(data: bytes) -> list[int]:
    return [number for (number,) in struct.iter_unpack("<I", data)]


def _followed(sectors: bytes, size: int, following: Sequence[int], number: int) -> bytes:
    pieces: dict[int, bytes] = {}
    while number < _LAST_SECTOR:
        if number in pieces or number >= len(following) or number * size >= len(sectors):
            raise ValueError("it is cut short, or its sectors are out of order")
        pieces[number] = sectors[number * size : (number + 1) * size]
        number = following[number]
    return b"".join(pieces.values())
