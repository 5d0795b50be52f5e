"""Who may read prices. With `public_prices` that is anyone, within bounds."""

from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from gridsettle.errors import CannotRun
from gridsettle.read_model.results import DatabaseResults
from gridsettle_console.access import Requester, admit, console_of, cookie_name, require_caught_up
from gridsettle_console.problems import Problem

_bearer = HTTPBearer(auto_error=False, description="From `gridsettle token create`.")


@dataclass(frozen=True)
class PriceReader:
    results: DatabaseResults
    zones: tuple[str, ...]
    requester: Requester | None
    """None for a member of the public."""


async def _reader(
    request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> AsyncIterator[PriceReader]:
    console = console_of(request)
    cookie, requester = request.cookies.get(cookie_name(console)), None
    if bearer or not console.settings.public_prices:
        requester = await admit(console, bearer.credentials if bearer else cookie)
    elif cookie:
        with suppress(Problem):  # A sign-in that has lapsed must not shut a visitor out of what is public.
            requester = await admit(console, cookie)
    if requester:
        request.state.requester = requester
        yield PriceReader(console.model.results, console.rulebook.zones, requester)
        return
    # The public sees no banner that could warn it, and cannot make the console ask Kafka with `no-cache`.
    not_available = Problem(503, "unavailable", "Prices are not available just now. Try again shortly.")
    if console.connection.outage or not console.connection.urgent.has_caught_up:
        raise not_available
    try:
        yield PriceReader(console.model.results, console.rulebook.zones, None)
    except CannotRun:  # Its message names the servers.
        raise not_available from None


MayReadPrices = Annotated[PriceReader, Depends(_reader)]


async def _caught_up(request: Request, reader: MayReadPrices) -> PriceReader:
    if reader.requester:
        await require_caught_up(request, reader.requester)
    return reader


OnceCaughtUp = Annotated[PriceReader, Depends(_caught_up)]
