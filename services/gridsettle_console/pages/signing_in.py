"""Signing in with a token, and out."""

import re
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from gridsettle_console.access import Authenticated, admit, console_of, cookie_name
from gridsettle_console.guards import is_from_another_site
from gridsettle_console.pages.posting import one, posted
from gridsettle_console.pages.rendering import render
from gridsettle_console.problems import Problem

router = APIRouter()

# Nothing that a browser could take for another host, nor any spelling of a sign-in link, which holds someone's token.
_OWN_PAGE = re.compile(r"/|(?!/sign-)(?:/[a-z][a-z0-9_.-]*)+")


@router.get("/sign-in")
async def by_link(request: Request, token: str = "", next: str = "") -> Response:
    """A link on another site gets the form: it could otherwise sign a visitor in as someone else."""
    if not token or is_from_another_site(request, None):
        return render(request, "sign_in.html", 401, fault=None, wanted=next)
    return await _sign_in(request, token, next)


@router.post("/sign-in")
async def by_form(request: Request) -> Response:
    values = await posted(request, None)
    return await _sign_in(request, one(values, "token").strip(), one(values, "next"))


@router.post("/sign-out")
async def sign_out(request: Request, requester: Authenticated) -> Response:
    await posted(request, requester)
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(cookie_name(requester.console))
    return response


async def _sign_in(request: Request, token: str, wanted: str) -> Response:
    console = console_of(request)
    try:
        requester = await admit(console, token)
    except Problem as problem:
        return render(request, "sign_in.html", problem.status, fault=problem.fault, wanted=wanted)
    response = RedirectResponse(_own_page(wanted) or ("/" if requester.is_staff else "/home"), 303)
    over_tls = request.url.scheme == "https" or (console.settings.console or "").startswith("https:")
    response.set_cookie(cookie_name(console), token, httponly=True, samesite="lax", secure=over_tls)
    return response


def _own_page(wanted: str) -> str | None:
    """None also for the console's bare address, which leads each role to its own first page."""
    path, mark, query = wanted.partition("?")
    return path + mark + quote(query, safe="%&=+") if _OWN_PAGE.fullmatch(path) and wanted != "/" else None
