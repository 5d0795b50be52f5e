"""The formats in which invoices and statements are given out."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from gridsettle.errors import CannotRun

FileFormat = Literal["pdf", "html", "xlsx", "csv"]
MEDIA_TYPES: dict[FileFormat, str] = {
    "pdf": "application/pdf",
    "html": "text/html; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv; charset=utf-8",
}


class DocumentFile(NamedTuple):
    name: str
    media_type: str
    content: bytes


def formats_named(given: str | Iterable[str]) -> list[FileFormat]:
    """From one name or several, as a user typed them."""
    names = [given] if isinstance(given, str) else list(given)
    found = [each for each in MEDIA_TYPES if each in (str(name).lower() for name in names)]
    if unknown := [name for name in names or [""] if str(name).lower() not in found]:
        raise CannotRun(f"{unknown[0]!r} is not a format: choose from {', '.join(MEDIA_TYPES)}.")
    return found
