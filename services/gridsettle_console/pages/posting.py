"""Reading a posted form, once it is shown to come from one of our own pages."""

import hmac
from collections.abc import AsyncGenerator
from typing import NamedTuple
from urllib.parse import parse_qs

from fastapi import Request
from starlette.formparsers import MultiPartException, MultiPartParser

from gridsettle_console.access import Requester, console_of
from gridsettle_console.guards import is_from_another_site, limited_body
from gridsettle_console.problems import forbidden, invalid

Values = dict[str, list[str]]
_MOST_FIELDS = 200


class File(NamedTuple):
    name: str
    """Whatever the sender says. It is never used as a path."""
    content: bytes


def one(values: Values, name: str) -> str:
    return values[name][0] if values.get(name) else ""


async def posted(request: Request, requester: Requester | None) -> Values:
    """Only the sign-in form has no requester, and so no proof to carry."""
    _require_our_site(request)
    try:
        values = parse_qs((await limited_body(request)).decode())
    except ValueError:
        raise invalid("The form cannot be read.") from None
    if requester:
        _require_proof(values, requester)
    return values


async def posted_with_a_file(request: Request, requester: Requester, most_bytes: int) -> tuple[Values, File | None]:
    _require_our_site(request)

    async def body() -> AsyncGenerator[bytes, None]:
        yield await limited_body(request, most_bytes)

    parser = MultiPartParser(request.headers, body(), max_files=1, max_fields=_MOST_FIELDS, max_part_size=most_bytes)
    try:
        form = await parser.parse()
    except (MultiPartException, KeyError):  # The second is a missing content type.
        raise invalid("The form cannot be read.") from None
    values: Values = {}
    file = None
    for name, value in form.multi_items():
        if isinstance(value, str):
            values.setdefault(name, []).append(value)
        else:
            file = File(value.filename or "", await value.read())
    await form.close()
    _require_proof(values, requester)
    return values, file


def _require_our_site(request: Request) -> None:
    if is_from_another_site(request, console_of(request).settings.console):
        raise forbidden("This form was sent from another site, so nothing was done.")


def _require_proof(values: Values, requester: Requester) -> None:
    if not hmac.compare_digest(one(values, "csrf").encode(errors="replace"), requester.csrf.encode()):
        raise forbidden("This form is not from your present sign-in, so nothing was done. Open it again.")
