"""Sending a command."""

from decimal import Decimal
from typing import Annotated, Any, Literal

import msgspec
from fastapi import APIRouter, Header, Request, Response
from pydantic import BaseModel, Field

from gridsettle.documents.consequences import Consequences
from gridsettle.messages.published import Reply
from gridsettle_console import commands
from gridsettle_console.access import Authenticated
from gridsettle_console.api.consequences import consequences_of
from gridsettle_console.guards import limited_body
from gridsettle_console.problems import AwaitsSecondPerson, invalid, not_found

router = APIRouter(tags=["Commands"])

# Pydantic's own JSON reader would pass numbers through a binary float.
_decode = msgspec.json.Decoder(dict[str, Any], float_hook=Decimal).decode


class Receipt(BaseModel):
    id: str = Field(description="As the sender chose it.")
    state: Literal["accepted", "waiting", "proposed"] = Field(
        description="`waiting`: Kafka has it, and it is not judged yet. `proposed`: it is held for a second person."
    )
    reply: Reply | None
    command: dict[str, Any] = Field(description="As stamped and sent.")
    proposal: str | None = Field(None, description="The id of the proposal that holds it.")


@router.post("/commands", responses={202: {"model": Receipt, "description": "Stored and not judged yet, or proposed."}})
async def send_command(
    requester: Authenticated,
    request: Request,
    response: Response,
    idempotency_key: Annotated[str | None, Header()] = None,
) -> Receipt:
    """Sends any command that the role allows, and waits for its reply. One that the rules refuse gives 409.

    Give `id`, or an Idempotency-Key header: the same id again does nothing, and is answered as before.
    A command that needs a second person is not sent, but gives 202 and a `proposal`.
    The server stamps `sender` and `at`. Only on the messages clock does an `at` from staff count.
    """
    given = await _command_in(request)
    if idempotency_key is not None and given.setdefault("id", idempotency_key) != idempotency_key:
        raise invalid("id: differs from the Idempotency-Key header", "id")
    command = await commands.stamped(requester, given)
    sent = command.model_dump(mode="json", exclude_none=True)
    try:
        reply = await commands.send(requester, command)
    except AwaitsSecondPerson as held:
        response.status_code = 202
        return Receipt(id=given["id"], state="proposed", reply=None, command=sent, proposal=held.proposal)
    response.status_code = 200 if reply else 202
    return Receipt(id=given["id"], state="accepted" if reply else "waiting", reply=reply, command=sent)


@router.post("/consequences")
async def consequences(requester: Authenticated, request: Request) -> Consequences:
    """For staff: what a command that the role allows would change, and for whom. It needs no id, and is not sent.

    One that the rules would refuse gives 409.
    """
    requester.require_staff()
    command = await commands.stamped(requester, await _command_in(request) | {"id": "never sent"})
    return await consequences_of(requester, command)


@router.get("/reply")
async def reply(requester: Authenticated, id: str) -> Reply:
    """The reply to a command of this sender's, by the id that it chose."""
    replies = requester.console.model.audit_log.replies(requester.command_id(id))
    if not (verdicts := [each for each in replies if not each.is_about_a_reused_id]):
        raise not_found("reply, or not yet")
    return verdicts[-1]


async def _command_in(request: Request) -> dict[str, Any]:
    try:
        return _decode(await limited_body(request))
    except (ValueError, ArithmeticError, RecursionError, msgspec.DecodeError):
        raise invalid("The body should be one JSON object.") from None
