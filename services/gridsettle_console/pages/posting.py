"""Reading a posted form, once it is shown to come from one of our own pages."""

import hmac
from urllib.parse import parse_qs

from fastapi import Request

from gridsettle_console.access import Requester, console_of
from gridsettle_console.guards import is_from_another_site, limited_body
from gridsettle_console.problems import forbidden, invalid

Values = dict[str, list[str]]
_MOST_FIELDS = 200


def one(values: Values, name: str) -> str:
    return values[name][0] if values.get(name) else ""


async def posted(request: Request, requester: Requester | None) -> Values:
    """Only the sign-in form has no requester, and so no proof to carry."""
    if is_from_another_site(request, console_of(request).settings.console):
        raise forbidden("This form was sent from another site, so nothing was done.")
    try:
        values = parse_qs((await limited_body(request)).decode(), max_num_fields=_MOST_FIELDS)
    except ValueError:
        raise invalid("The form cannot be read.") from None
    if requester and not hmac.compare_digest(one(values, "csrf").encode(), requester.csrf.encode()):
        raise forbidden("This form is not from your present sign-in, so nothing was done. Open it again.")
    return values
