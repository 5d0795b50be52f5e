"""The kinds of file that are not read, each by its name and with its remedy."""

import re

from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.source import Source

_UNPACK = "unpack it"
_GZIP = f"is compressed with gzip: {_UNPACK}"
_FROM_A_FRAME = "save its table as Parquet or CSV"
_BY_FIRST_BYTES = {
    rb"\x1f\x8b": Advice(f"{_GZIP}, or pipe it in (zcat FILE | gridsettle ... /dev/stdin)", _GZIP, _GZIP),
    rb"BZh[1-9]1AY": f"is compressed with bzip2: {_UNPACK}",
    rb"\xfd7zXZ": f"is compressed with xz: {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"is compressed with Zstandard: {_UNPACK}",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar(?:\x00|  \x00)": f"is an archive: {_UNPACK}",
    rb"PK\x05\x06": "is a zip archive with nothing in it",
    rb"%PDF": "is a PDF document, which is not read",
    rb"\{\\rtf": "is a document in Rich Text Format: copy its table into a spreadsheet",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "is a picture, which is not read",
    rb"ARROW1\x00|FEA1\x00|\xff\xff\xff\xff..\x00\x00": f"is a Feather (Arrow) file: {_FROM_A_FRAME}",
    rb"\x80[\x02-\x05]": f"is a Python pickle, which is never opened since it can run code: {_FROM_A_FRAME}",
    rb"SQLite format 3\x00": f"is an SQLite database: {_FROM_A_FRAME}",
    rb".{8}DUCK.\x00\x00": f"is a DuckDB database: {_FROM_A_FRAME}",
    rb"\x00\x01\x00\x00Standard (?:Jet|ACE)": f"is an Access database: {_FROM_A_FRAME}",
    rb"\x89HDF": f"is an HDF5 file: {_FROM_A_FRAME}",
    rb"\x93NUMPY": f"is a NumPy array: {_FROM_A_FRAME}",
    rb"Obj\x01": f"is an Avro file: {_FROM_A_FRAME}",
    rb"ORC[\x00-\x08\x0a\x11]": f"is an ORC file: {_FROM_A_FRAME}",
}
_SAVE_AS = "open it in a spreadsheet, and save it as .xlsx or CSV"
_WEB_PAGE = re.compile(
    r"(?:<\?.*?>\s*|<!--.*?-->\s*)*+<(?:!doctype\s+html|html|head|body|meta|title|div|h1|style|script|table(?=.*<tr))\b",
    re.IGNORECASE | re.DOTALL,
)
_FRAME_AS_JSON = re.compile(r'\{\s*"(?:columns":\s*\[|schema":\s*\{\s*"fields"|0":\s*\{|[^"]*":\s*\{\s*"[0-9]+":)')


def refuse_binary(source: Source) -> None:
    for first_bytes, cause in _BY_FIRST_BYTES.items():
        if re.match(first_bytes, source.head, re.DOTALL):
            raise Malformed(str(cause))


def refuse_markup(head: str) -> None:
    """Of text that begins with `<`."""
    if _WEB_PAGE.match(head):
        if re.search("<table", head, re.IGNORECASE):
            raise Malformed(f"is a web page (HTML), whatever its name: if it shows your table, {_SAVE_AS}")
        raise Malformed("is a web page (HTML), perhaps a server's error or sign-in page: download the file again")
    if "urn:schemas-microsoft-com:office:spreadsheet" in head:
        raise Malformed(f"is an XML Spreadsheet 2003: {_SAVE_AS}")
    if "urn:oasis:names:tc:opendocument" in head:
        raise Malformed(f"is a flat OpenDocument file: {_SAVE_AS}")


def refuse_frame_as_json(head: str) -> None:
    if _FRAME_AS_JSON.match(head) and not re.search(r'\n\{|"type":\s*"[a-z_]+\.[a-z]', head):
        raise Malformed(f"is a data frame saved as JSON, but JSON is read only as messages: {_FROM_A_FRAME}")


def refuse_wrapping(head: str) -> None:
    """Of text that would be taken for YAML."""
    if head.startswith("```"):
        raise Malformed("begins with a Markdown fence (```): remove that line, and the one that closes it")
    if head.startswith(("//", "/*")):
        raise Malformed("begins with a comment (// or /*), which neither JSON nor YAML allows: remove it")
