"""Indented JSON: an array of messages, or one object after another. Each is passed on as it was written."""

import json
import re
from collections.abc import Iterator

from gridsettle_files.readers.base import Fault, Item, Malformed
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.text import ENCODING_ADVICE, UNDECODED

LIMIT_MEGABYTES = 128
_MOST_FAULTS = 100
_NEXT_VALUE = re.compile(r"[^\s,\[\]\ufeff]")
_LINE_BREAK = re.compile(r"\n[ \t]*")
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str)


def read_json_document(source: Source) -> Iterator[Item]:
    text = source.text(LIMIT_MEGABYTES, "indented JSON (JSON Lines has none)").replace("\r\n", "\n").replace("\r", "\n")
    source.notes.read(source.name, "JSON")
    line, counted, end, faults = 1, 0, 0, 0
    while found := _NEXT_VALUE.search(text, end):
        start = found.start()
        line += text.count("\n", counted, start)
        counted = start
        try:
            end = _DECODER.raw_decode(text, start)[1]
        except RecursionError:
            raise Malformed("is nested too deeply; the rest of the file was not read", line) from None
        except json.JSONDecodeError as error:
            cause = f"is not valid JSON: {error.msg} (line {error.lineno}, column {error.colno})"
            end, faults = _next_object(text, start), faults + 1
            if end < 0 or faults == _MOST_FAULTS:
                raise Malformed(f"{cause}; the rest of the file was not read", line) from None
            yield f"{source.name}:{line}", Fault(cause)
            continue
        message = _LINE_BREAK.sub("", text[start:end])
        yield f"{source.name}:{line}", Fault(str(ENCODING_ADVICE)) if UNDECODED in message else message.encode()
    if text.lstrip().startswith("[") and "]" not in text[end:]:
        raise Malformed("the array is not closed: the file may be cut short", line)


def _next_object(text: str, start: int) -> int:
    """Where the next object at this one's indentation begins, or -1."""
    indentation = text[text.rfind("\n", 0, start) + 1 : start]
    return text.find(f"\n{indentation}{{", start)
