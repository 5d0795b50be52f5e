"""The formats in which invoices and statements are given out."""

from typing import Literal, NamedTuple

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
