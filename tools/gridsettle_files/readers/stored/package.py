"""The zip archive that an xlsx or ods workbook is, and the XML in it."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, fromstring, iterparse

from defusedxml import ElementTree as guarded

from gridsettle_files.readers.base import MEGABYTE, Malformed

UNPACKED_LIMIT_MEGABYTES = 512


class Link(NamedTuple):
    kind: str
    """The last word of its type, which Strict Open XML shares: worksheet, styles, comments..."""
    part: str


class Package:
    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._members = {member.filename.replace("\\", "/").casefold(): member for member in self._archive.infolist()}
        self._opened: set[str] = set()

    def __contains__(self, part: str) -> bool:
        return part.casefold() in self._members

    def require_bounded(self) -> None:
        """zipfile unpacks no more of a part than its stated size."""
        if sum(member.file_size for member in self._members.values()) > UNPACKED_LIMIT_MEGABYTES * MEGABYTE:
            raise Malformed(f"unpacks to more than {UNPACKED_LIMIT_MEGABYTES} MB, the limit for a workbook")

    def read(self, part: str) -> bytes:
        return self._archive.read(self._once(part))

    def tree(self, part: str) -> Element:
        self._require_no_entities(part)
        return fromstring(self.read(part))

    def events(self, part: str) -> Iterator[tuple[str, Element]]:
        """The start and the end of each element."""
        self._require_no_entities(part)
        with self._archive.open(self._once(part)) as content:
            yield from iterparse(content, ("start", "end"))

    def entries(self, part: str, listing: str) -> Iterator[Element]:
        """The children of one element, each forgotten in turn; then the root, with all else. No event for each cell."""
        self._require_no_entities(part)
        builder = TreeBuilder()
        holder, parser = builder.start("", {}), XMLParser(target=builder)
        with self._archive.open(self._once(part)) as content:
            while chunk := content.read(1 << 16):
                parser.feed(chunk)
                if (listed := holder.find(f"*/{listing}")) is not None:
                    yield from listed[:-1]  # the last may be unfinished
                    del listed[:-1]
        parser.close()
        yield from holder.findall(f"*/{listing}/*")
        yield holder[0]

    def namespace(self, part: str) -> str:
        """Of the part's root element, in braces."""
        return self._require_no_entities(part).tag.rpartition("}")[0] + "}"

    def links(self, part: str) -> dict[str, Link]:
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        links = {}
        for link in self.tree(listing) if listing in self else ():
            target = posixpath.normpath(posixpath.join("/", folder, unquote(link.get("Target", "")))).lstrip("/")
            links[link.get("Id", "")] = Link(link.get("Type", "").rpartition("/")[2], target)
        return links

    def _once(self, part: str) -> zipfile.ZipInfo:
        if part.casefold() in self._opened:  # which would count its size once, and cost it many times
            raise ValueError(f"{part} is used twice")
        self._opened.add(part.casefold())
        return self._member(part)

    def _member(self, part: str) -> zipfile.ZipInfo:
        if part not in self:
            raise ValueError(f"{part} is missing")
        return self._members[part.casefold()]

    def _require_no_entities(self, part: str) -> Element:
        """They can be declared only before the root element. So the slow, guarded parser need go no further."""
        with self._archive.open(self._member(part)) as content:
            root: Element = next(guarded.iterparse(content, ("start",)))[1]
        return root
