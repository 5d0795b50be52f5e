"""A body that holds files, from a form or from a program."""

from collections.abc import AsyncGenerator
from typing import NamedTuple

from fastapi import Request
from starlette.formparsers import MultiPartException, MultiPartParser

from gridsettle_console.guards import limited_body
from gridsettle_console.problems import invalid

_MOST_FILES, _MOST_FIELDS = 2, 200


class File(NamedTuple):
    name: str
    """Whatever the sender says. It is never used as a path."""
    content: bytes


async def parts_of(request: Request, most_bytes: int) -> tuple[dict[str, list[str]], dict[str, File]]:
    """The texts and the files, by their fields. A field in which no file was chosen is left out."""

    async def body() -> AsyncGenerator[bytes, None]:
        yield await limited_body(request, most_bytes)

    parser = MultiPartParser(
        request.headers, body(), max_files=_MOST_FILES, max_fields=_MOST_FIELDS, max_part_size=most_bytes
    )
    try:
        form = await parser.parse()
    except (MultiPartException, KeyError):  # The second is a missing content type.
        raise invalid("The form cannot be read.") from None
    values, files = dict[str, list[str]](), list[tuple[str, File]]()
    for name, value in form.multi_items():
        if isinstance(value, str):
            values.setdefault(name, []).append(value)
        elif any(file := File(value.filename or "", await value.read())):
            files.append((name, file))
    await form.close()
    if len(dict(files)) < len(files):
        raise invalid("Send one file in each field.")
    return values, dict(files)
