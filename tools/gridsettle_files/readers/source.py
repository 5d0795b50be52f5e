"""An open file or pipe: its first bytes to recognise it by, then its content as a stream or whole."""

import codecs
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

from gridsettle_files.readers.base import MEGABYTE, Malformed, ReadOptions
from gridsettle_files.readers.notes import Notes
from gridsettle_files.readers.text import as_western

_HEAD_BYTES = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


class Source:
    def __init__(self, name: str, file: BinaryIO, options: ReadOptions, on_bytes: Callable[[int], None]) -> None:
        self.name = name
        self.options = options
        self.notes = Notes(name)
        opened = getattr(file, "name", None)
        self.path = Path(os.path.abspath(opened)) if isinstance(opened, str) else None  # noqa: PTH100 (links are kept)
        self._file = file
        self._on_bytes = on_bytes
        self.head = file.read(_HEAD_BYTES)
        self.marked_encoding = _marked_encoding(self.head)
        self.head_text = self.head.decode(self.marked_encoding or "utf-8", "replace").replace("\ufeff", "")

    def chunks(self) -> Iterator[bytes]:
        """The content, once."""
        chunk = self.head
        while chunk:
            self._on_bytes(len(chunk))
            yield chunk
            chunk = self._file.read(MEGABYTE)

    @contextmanager
    def paced(self) -> Iterator[Callable[[Fraction], None]]:
        """For a file that is read whole, and then worked through: its bytes count as done share by share."""
        on_bytes, read, done = self._on_bytes, list[int](), Fraction()
        self._on_bytes = read.append

        def on_share(share: Fraction) -> None:
            nonlocal done
            before, done = done, done + share
            on_bytes(int(sum(read) * done) - int(sum(read) * before))

        yield on_share
        on_share(1 - done)

    def whole(self, limit_megabytes: int, kind: str) -> bytes:
        chunks, size = [], 0
        for chunk in self.chunks():
            chunks.append(chunk)
            size += len(chunk)
            if size > limit_megabytes * MEGABYTE:
                raise Malformed(f"the file is larger than {limit_megabytes} MB, the limit for {kind}")
        return b"".join(chunks)

    def text(self, limit_megabytes: int, kind: str, declared_encoding: str | None = None) -> str:
        """A mark in the file decides, then valid UTF-8, then `--encoding`, then Windows-1252 where it fits."""
        data, marked = self.whole(limit_megabytes, kind), self.marked_encoding
        try:
            text = data.decode() if marked in (None, "utf-8") else data.decode(marked, "replace")
        except UnicodeDecodeError:
            text = self.not_utf8(data, None if marked else self.options.encoding or declared_encoding)
        return text.lstrip("\ufeff").rstrip("\x00\x1a")

    def not_utf8(self, data: bytes, stated: str | None) -> str:
        self.notes.read(self.name, f"text in {stated or 'Windows-1252, which is assumed since it is not UTF-8'}")
        return data.decode(stated, "replace") if stated else as_western(data)


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark: in mostly Latin text, every other byte is zero.
    even, odd = head[:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) // 4 and min(even, odd) * 10 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
