"""Many statements in one zip file, which is given out piece by piece and never held whole."""

import io
import re
import unicodedata
import zipfile
from itertools import count
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_LONGEST_NAME_BYTES = 120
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
        self._taken: set[str] = set()

    def name_for(self, participant: str) -> str:
        """One that is safe in a file's name, and that no other participant has even where case is ignored."""
        safe = re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFKC", participant))
        stem = safe.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore").strip("-") or "participant"
        # No stem has a bracket, so a numbered name cannot be another's own.
        names = (stem if number == 1 else f"{stem}({number})" for number in count(1))
        name = next(name for name in names if name.casefold() not in self._taken)
        self._taken.add(name.casefold())
        return name

    def add(self, name: str, text: str) -> bytes:
        """Gives the next piece of the archive."""
        entry = zipfile.ZipInfo(name)
        entry.external_attr = _READABLE_BY_ALL
        self._zip.writestr(entry, text, zipfile.ZIP_DEFLATED)
        return self._take()

    def finish(self) -> bytes:
        """Gives the last piece. Without it the archive does not open, so a broken download cannot pass for whole."""
        self._zip.close()
        return self._take()

    def _take(self) -> bytes:
        written, self._pieces.written = self._pieces.written, []
        return b"".join(written)
