"""Who is asking, and whose data they may see."""

import hmac
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from gridsettle.errors import Unreachable
from gridsettle.messages.internal.tokens import TokenRecord
from gridsettle.read_model.results import DatabaseResults
from gridsettle_console import tokens
from gridsettle_console.console import Console
from gridsettle_console.problems import Problem, forbidden

_bearer = HTTPBearer(auto_error=False, description="From `gridsettle token create`.")
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Requester:
    console: Console
    holder: TokenRecord
    csrf: str
    """The proof that this holder's forms carry. Only someone who has the token can work it out."""

    @property
    def results(self) -> DatabaseResults:
        return self.console.model.results

    @property
    def is_staff(self) -> bool:
        return self.holder.role not in ("participant", "dispatch")

    @property
    def own(self) -> str | None:
        """The one participant whose data the requester may see. It is None for staff, who see everything."""
        return None if self.is_staff else self.holder.participant or ""

    @property
    def sender(self) -> str:
        role = self.holder.role if self.is_staff else f"participant {self.own}"
        return f"{self.holder.name} ({role})"[:_LONGEST_NAME]

    def command_id(self, chosen: str) -> str:
        """Each sender has ids of its own, so none can read or block another's."""
        who = repr((self.holder.role, self.holder.participant, self.holder.name))
        return f"{sha256(who.encode()).hexdigest()[:20]}:{chosen}"

    def whose(self, asked: str | None) -> str | None:
        if self.is_staff:
            return asked
        if asked not in (None, self.own):
            raise forbidden("A participant sees, and acts for, itself alone.", "participant")
        return self.own

    def require_staff(self) -> None:
        if not self.is_staff:
            raise forbidden("This is for the market operator's staff.")


def console_of(request: Request) -> Console:
    console: Console = request.app.state.console
    return console


def cookie_name(console: Console) -> str:
    """Browsers share cookies between a host's ports, and several consoles may run on one machine."""
    return f"gridsettle-{console.settings.console_port}"


async def admit(console: Console, token: str | None, dispatch_too: bool = False) -> Requester:
    """A dispatch system's token is turned away unless a route asks for it, so no new route is open to it."""
    if not token:
        raise Problem(401, "unauthorized", "Sign in, or send a bearer token.")
    if not console.connection.tokens.has_caught_up:
        cause = "Kafka does not answer" if console.connection.outage else "The console is starting"
        raise Problem(503, "not_ready", f"{cause}, so no token can be checked yet.")
    holder = tokens.recognise(token, console.model.tokens)
    if holder is None and tokens.id_in(token):  # It may have been made a moment ago.
        with suppress(Unreachable):
            await console.connection.refresh(console.connection.tokens)
        holder = tokens.recognise(token, console.model.tokens)
    if holder is None or holder.revoked_at:
        raise Problem(401, "unauthorized", "This token is not known, or has been revoked.")
    if holder.role == "dispatch" and not dispatch_too:
        raise forbidden("A dispatch system's token reads only /api/v1/dead-letters and /api/v1/refusals.")
    return Requester(console, holder, hmac.new(token.encode(), b"csrf", sha256).hexdigest())


_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]


async def _admitted(request: Request, bearer: HTTPAuthorizationCredentials | None, dispatch_too: bool) -> Requester:
    console = console_of(request)
    # The API has no forms to carry a proof, so there the cookie only reads.
    cookie_counts = request.method == "GET" or not request.url.path.startswith("/api/")
    cookie = request.cookies.get(cookie_name(console)) if cookie_counts else None
    requester = request.state.requester = await admit(console, bearer.credentials if bearer else cookie, dispatch_too)
    return requester


async def _requester(request: Request, bearer: _Bearer) -> Requester:
    return await _admitted(request, bearer, dispatch_too=False)


async def _any_holder(request: Request, bearer: _Bearer) -> Requester:
    return await _admitted(request, bearer, dispatch_too=True)


Authenticated = Annotated[Requester, Depends(_requester)]
AnyHolder = Annotated[Requester, Depends(_any_holder)]
"""Of any valid token, a dispatch system's too."""


async def require_caught_up(request: Request, requester: Authenticated) -> None:
    """A page can warn that it is incomplete. JSON and files cannot, so they wait until the console has caught up."""
    if not requester.console.connection.has_caught_up:
        raise Problem(503, "catching_up", "The console is still reading the topics. Try again shortly.")
    if "no-cache" in request.headers.get("cache-control", ""):
        for follower in (requester.console.connection.urgent, requester.console.connection.bulk):
            await requester.console.connection.refresh(follower)
