"""Sending a command."""

from decimal import Decimal
from typing import Annotated, Any, Literal

import msgspec
from fastapi import APIRouter, Header, Request, Response
from pydantic import BaseModel, Field

from gridsettle.documents.consequences import Consequences
from gridsettle.documents.slips import Slip
from gridsettle.messages.fields import without_nulls
from gridsettle.messages.published import Reply
from gridsettle_console import commands
from gridsettle_console.access import Authenticated
from gridsettle_console.api.slips import slips_of
from gridsettle_console.guarding import Changes, look_again, overtaken, require_as_seen, seen_in
from gridsettle_console.guards import limited_body
from gridsettle_console.looking import look_at
from gridsettle_console.problems import AwaitsSecondPerson, Fault, Problem, invalid, not_found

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


class Preview(Consequences):
    seen: str = Field(description="Give it with the command, which is then sent only if this preview still holds.")
    warnings: list[Slip]
    may_be_stale: str | None = Field(description="Why it may leave out some of what was sent before, if it may.")


class Conflict(BaseModel):
    error: Changes | Fault


CONFLICT = {"model": Conflict, "description": "Refused, or no longer as it was seen."}


@router.post(
    "/commands",
    responses={202: {"model": Receipt, "description": "Stored and not judged yet, or proposed."}, 409: CONFLICT},
)
async def send_command(
    requester: Authenticated,
    request: Request,
    response: Response,
    idempotency_key: Annotated[str | None, Header()] = None,
) -> Receipt:
    """Sends any command that the role allows, and waits for its reply. One that the rules refuse gives 409.

    Give `id`, or an Idempotency-Key header: the same id again does nothing, and is answered as before.
    A command that needs a second person is not sent, but gives 202 and a `proposal`.
    With the `seen` of its preview, it gives 409 and sends nothing if its subject or its effect has changed.
    The server stamps `sender` and `at`. Only on the messages clock does an `at` from staff count.
    """
    given = await _command_in(request)
    if idempotency_key is not None and given.setdefault("id", idempotency_key) != idempotency_key:
        raise invalid("id: differs from the Idempotency-Key header", "id")
    seen = seen_in(given.pop("seen", None))
    command = await commands.stamped(requester, given)
    if seen and not command.SPEC.urgent and (look := await look_again(requester, command, seen)):
        require_as_seen(requester, seen, look)
        seen = look.seen
    sent = command.model_dump(mode="json", exclude_none=True)
    try:
        reply = await commands.send(requester, command, seen)
    except AwaitsSecondPerson as held:
        response.status_code = 202
        return Receipt(id=given["id"], state="proposed", reply=None, command=sent, proposal=held.proposal)
    except Problem as problem:
        if seen and problem.fault.code == "changed":
            raise overtaken(requester, seen, await look_at(requester, command, seen.effect is not None)) from None
        raise
    response.status_code = 200 if reply else 202
    return Receipt(id=given["id"], state="accepted" if reply else "waiting", reply=reply, command=sent)


@router.post("/consequences")
async def consequences(requester: Authenticated, request: Request) -> Preview:
    """For staff: what a command that the role allows would change, and for whom. It needs no id, and is not sent.

    One that the rules would refuse gives 409.
    """
    requester.require_staff()
    given = await _command_in(request)
    given.pop("seen", None)
    command = await commands.stamped(requester, given | {"id": "never sent"})
    look = await look_at(requester, command, with_effect=True)
    if look.consequences is None:
        raise look.refusal or look.unknown or AssertionError
    warnings, stale = await slips_of(requester, command), look.may_be_stale or None
    return Preview(**dict(look.consequences), seen=look.seen.token, warnings=warnings, may_be_stale=stale)


@router.get("/reply")
async def reply(requester: Authenticated, id: str) -> Reply:
    """The reply to a command of this sender's, by the id that it chose."""
    replies = requester.console.model.audit_log.replies(requester.command_id(id))
    if not (verdicts := [each for each in replies if not each.is_about_a_reused_id]):
        raise not_found("reply, or not yet")
    return verdicts[-1]


async def _command_in(request: Request) -> dict[str, Any]:
    try:
        return without_nulls(_decode(await limited_body(request)))
    except (ValueError, ArithmeticError, RecursionError, msgspec.DecodeError):
        raise invalid("The body should be one JSON object.") from None
