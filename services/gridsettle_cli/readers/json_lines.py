"""JSON Lines, streamed and passed on unparsed: intake validates each line."""

import codecs
from collections.abc import Iterator

from gridsettle_cli.readers.base import Item
from gridsettle_cli.readers.source import Source


def read_json_lines(source: Source) -> Iterator[Item]:
    name, number, rest = source.name, 0, b""
    decoder = codecs.getincrementaldecoder(source.encoding or "utf-8")()
    for chunk in source.chunks():
        if source.encoding not in (None, "utf-8"):
            chunk = decoder.decode(chunk).encode()
        *lines, rest = (rest + chunk).split(b"\n")
        for line in lines:
            number += 1
            if line := line.removeprefix(codecs.BOM_UTF8).strip():
                yield f"{name}:{number}", line
    if line := rest.removeprefix(codecs.BOM_UTF8).strip():
        yield f"{name}:{number + 1}", line
