"""Many statements in one zip file, which is given out piece by piece and never held whole."""

import io
import zipfile
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_READABLE_BY_ALL = 0o644 << 16


class _Pieces(io.RawIOBase):
    """It cannot seek, so zipfile never goes back over what has been given out."""

    def __init__(self) -> None:
        self.written: list[bytes] = []

    def write(self, piece: "ReadableBuffer", /) -> int:
        self.written.append(bytes(piece))
        return len(self.written[-1])


class StatementArchive:
    def __init__(self) -> None:
        self._pieces = _Pieces()
        self._zip = zipfile.ZipFile(self._pieces, "w")

    def add(self, name: str, content: str | bytes) -> bytes:
        """Gives the next piece of the archive."""
        entry = zipfile.ZipInfo(name)
        entry.external_attr = _READABLE_BY_ALL
        self._zip.writestr(entry, content, zipfile.ZIP_DEFLATED)
        return self._take()

    def finish(self) -> bytes:
        """Gives the last piece. Without it the archive does not open, so a broken download cannot pass for whole."""
        self._zip.close()
        return self._take()

    def _take(self) -> bytes:
        written, self._pieces.written = self._pieces.written, []
        return b"".join(written)
