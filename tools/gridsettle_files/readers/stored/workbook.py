"""A workbook as sheets: which kind it is, and the words for one that cannot be read."""

import io
import struct
from collections.abc import Sequence

from defusedxml import DefusedXmlException
from olefile import OleFileIO

from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.stored.book import PASSWORD, Book
from gridsettle_files.readers.stored.ods import read_ods
from gridsettle_files.readers.stored.package import Package
from gridsettle_files.readers.stored.xls import read_xls
from gridsettle_files.readers.stored.xlsx import read_xlsx
from gridsettle_files.readers.tables.grid import Sheet

LIMIT_MEGABYTES = 64
_LEAST_BYTES_PER_TABLE_SECTOR = 128 * 512
_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument.spreadsheet"
_ADVICE = "save the spreadsheet as .xlsx or CSV"


def workbook_sheets(source: Source) -> list[Sheet]:
    data = source.whole(LIMIT_MEGABYTES, "a workbook")
    try:
        return (_zipped if data.startswith(b"PK") else _compound)(data, source).sheets
    except Malformed:
        raise
    except DefusedXmlException:
        cause = "declares XML entities, which are never expanded"
    except (struct.error, IndexError):
        cause = "is damaged or cut short"
    except Exception as error:  # zipfile, zlib, the XML parser and calamine each fail in many ways of their own
        cause = f"is damaged ({str(error)[:200]})"
    raise Malformed(f"the workbook {cause}: save it again as an ordinary Excel workbook, or as CSV")


def _zipped(data: bytes, source: Source) -> Book:
    package = Package(data)
    if "[Content_Types].xml" not in package and "mimetype" not in package:
        raise Malformed(f"is a zip archive, but no workbook: unpack it, or {_ADVICE}")
    package.require_bounded()
    if "mimetype" in package and package.read("mimetype").startswith(_OPEN_DOCUMENT):
        if "META-INF/manifest.xml" in package and b"encryption-data" in package.read("META-INF/manifest.xml"):
            raise Malformed(PASSWORD)
        read_ods(package, book := Book(source, "an ods workbook"))
        return book
    part = next((link.part for link in package.links("").values() if link.kind == "officeDocument"), "xl/workbook.xml")
    if "xl/workbook.bin" in package:
        raise Malformed(f"is a binary workbook (xlsb), which is not read: {_ADVICE}")
    if part not in package or "spreadsheetml" not in package.namespace(part):
        raise Malformed("is a document or a presentation, not a workbook: copy its table into a spreadsheet")
    read_xlsx(package, part, book := Book(source, "an xlsx workbook"))
    return book


def _compound(data: bytes, source: Source) -> Book:
    """A compound file ([MS-CFB]) holds an xls workbook, or an encrypted one of any kind."""
    # olefile believes the header's counts, and both it and calamine follow a chain of sectors that has no end.
    shift, table_sectors = struct.unpack_from("<H12xI", data, 30)
    if shift not in (9, 12) or table_sectors > (LIMIT_MEGABYTES << 20) // _LEAST_BYTES_PER_TABLE_SECTOR + 1:
        raise ValueError("its sectors have no usual size or number")
    with OleFileIO(io.BytesIO(data)) as file:
        if file.exists("EncryptedPackage"):
            raise Malformed(PASSWORD)
        if not file.exists("Workbook"):
            kind = "a workbook of Excel 95 or earlier" if file.exists("Book") else "an Office document, but no workbook"
            raise Malformed(f"is {kind}: {_ADVICE}")
        _require_no_loop(vars(file)["fat"])
        stream = file.openstream("Workbook").read()
        _require_no_loop(vars(file)["minifat"] or ())
        if len(stream) < file.get_size("Workbook"):
            raise ValueError("it is cut short")
    read_xls(data, stream, book := Book(source, "an xls workbook"))
    return book


def _require_no_loop(next_sector: Sequence[int]) -> None:
    reached_from: dict[int, int] = {}
    for start in range(len(next_sector)):
        sector = start
        while sector < len(next_sector) and sector not in reached_from:
            reached_from[sector], sector = start, next_sector[sector]
        if reached_from.get(sector) == start:
            raise ValueError("its sectors are out of order")
