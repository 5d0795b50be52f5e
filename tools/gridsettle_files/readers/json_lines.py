"""JSON Lines, streamed and passed on unparsed: intake validates each line."""

import codecs
from collections.abc import Iterator

from gridsettle.wording import counted
from gridsettle_files.readers.base import MEGABYTE, Fault, Item
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.text import ENCODING_ADVICE, UNDECODED

LINE_LIMIT_MEGABYTES = 4
_LONGEST_LINE = LINE_LIMIT_MEGABYTES * MEGABYTE
_TOO_LONG = Fault(f"the line is longer than {LINE_LIMIT_MEGABYTES} MB, more than any message may be")


def read_json_lines(source: Source) -> Iterator[Item]:
    name, number, rest, blank = source.name, 0, b"", 0
    for chunk in _chunks(source):
        *lines, rest = (rest + chunk).split(b"\n")
        rest = rest[: _LONGEST_LINE + 1]
        for line in lines:
            number += 1
            if len(line) > _LONGEST_LINE:
                yield f"{name}:{number}", _TOO_LONG
            elif message := (line.strip() if line.isascii() else _as_utf8(line, source)):
                yield f"{name}:{number}", message
            else:
                blank += 1
    if number > blank:
        source.notes.read(name, f"JSON Lines, {counted(number - blank, 'line')}")
    else:
        source.notes.passed_over(name, "an empty file")


def _chunks(source: Source) -> Iterator[bytes]:
    """The content with UTF-16 and UTF-32 made UTF-8, and every line, the last too, ended by a line feed."""
    wide = source.marked_encoding if source.marked_encoding != "utf-8" else None
    decoder = codecs.getincrementaldecoder(wide)("backslashreplace") if wide else None  # damage stays invalid JSON
    returns_only = "\r" in source.head_text and "\n" not in source.head_text.rstrip()
    for chunk in source.chunks():
        if decoder:
            chunk = decoder.decode(chunk).encode()
        yield chunk.replace(b"\r", b"\n") if returns_only else chunk
    yield b"\n"


def _as_utf8(line: bytes, source: Source) -> bytes | Fault:
    line = line.removeprefix(codecs.BOM_UTF8).strip()  # files joined end to end have a mark in the middle
    try:
        line.decode()
    except UnicodeDecodeError:
        text = source.not_utf8(line, source.options.encoding)
        return Fault(f"the line {ENCODING_ADVICE}") if UNDECODED in text else text.encode()
    return line
