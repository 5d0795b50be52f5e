"""What holds for every request and response: a limit on size, no posts from other sites, and strict headers."""

from collections.abc import Mapping
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gridsettle.database.suspending import suspendable
from gridsettle_console.problems import Problem

MOST_BODY_BYTES = 256 << 10


class Guards:
    def __init__(self, app: ASGIApp, headers: Mapping[str, str]) -> None:
        self._app = app
        self._headers = headers

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        # A form sends its empty fields too, and they filter nothing.
        given = [pair for pair in scope["query_string"].split(b"&") if pair.partition(b"=")[2]]
        scope["query_string"] = b"&".join(given)
        await suspendable(self._app(scope, receive, send_with_headers))  # So that no query stops the event loop.


def strict_headers(style_hash: str, script_hash: str) -> dict[str, str]:
    policy = (
        f"default-src 'none'; style-src '{style_hash}'; script-src '{script_hash}'; img-src data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
    return {
        "Content-Security-Policy": policy,
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "same-origin",
        "Cross-Origin-Resource-Policy": "same-origin",
        "Cache-Control": "no-store",
    }


async def limited_body(request: Request, most_bytes: int = MOST_BODY_BYTES) -> bytes:
    """The only way in which a body is read. It counts, since a length may be absent or false."""
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > most_bytes:
                raise Problem(413, "too_large", f"A request's body may have at most {most_bytes:,} bytes.")
    except ClientDisconnect:
        raise Problem(400, "incomplete", "The request's body was cut short.") from None
    return bytes(body)


def is_from_another_site(request: Request, public_url: str | None) -> bool:
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    ours = (request.headers.get("host"), urlsplit(public_url).netloc if public_url else None)
    return origin is not None and origin.partition("://")[2] not in ours
