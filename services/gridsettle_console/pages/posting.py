"""Reading a posted form, once it is shown to come from one of our own pages."""

import hmac
from urllib.parse import parse_qs

from fastapi import Request

from gridsettle_console.access import Requester, console_of
from gridsettle_console.guards import is_from_another_site, limited_body
from gridsettle_console.multipart import File, parts_of
from gridsettle_console.problems import forbidden, invalid

Values = dict[str, list[str]]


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


async def posted_with_files(request: Request, requester: Requester, most_bytes: int) -> tuple[Values, dict[str, File]]:
    _require_our_site(request)
    values, files = await parts_of(request, most_bytes)
    _require_proof(values, requester)
    return values, files


def _require_our_site(request: Request) -> None:
    if is_from_another_site(request, console_of(request).settings.console):
        raise forbidden("This form was sent from another site, so nothing was done.")


def _require_proof(values: Values, requester: Requester) -> None:
    if not hmac.compare_digest(one(values, "csrf").encode(errors="replace"), requester.csrf.encode()):
        raise forbidden("This form is not from your present sign-in, so nothing was done. Open it again.")
