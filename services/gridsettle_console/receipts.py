"""The page that a command leads to is held back until the console has read what the command did."""

import asyncio
from functools import partial

from fastapi import Request

from gridsettle.errors import CannotRun
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.published import Reply
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.console import Console

RECEIPTS = ("sent", "confirmed")
"""The query's names for a command: by the id that its sender chose, or by its proposal."""
_HELD_SECONDS = 2


class ResultOnItsWay(Exception):
    def __init__(self, reply: Reply | None, delayed_by: str = "") -> None:
        """`reply` is None where the console cannot read that either."""
        super().__init__(delayed_by)
        self.reply = reply
        self.delayed_by = delayed_by


async def require_result(request: Request, requester: Authenticated) -> None:
    """It runs before the page reads anything, so a page that says "Accepted" cannot have read the state before."""
    if request.method != "GET" or not (command_id := _command_named(request, requester)):
        return
    console, reply, is_now = requester.console, None, request.scope["path"] == "/"
    try:
        if reply := await _acceptance(console, command_id):
            async with asyncio.timeout(_HELD_SECONDS):
                await console.remembered(("result", command_id, is_now), partial(_read_result, console, reply, is_now))
    except TimeoutError:
        raise ResultOnItsWay(reply) from None
    except CannotRun as error:
        reply = reply or console.command_sender.acceptance_of(command_id)
        raise ResultOnItsWay(reply, str(error) if requester.is_staff else "") from None
    request.state.accepted = reply


def _command_named(request: Request, requester: Requester) -> str | None:
    sent, confirmed = (request.query_params.get(name, "") for name in RECEIPTS)
    if requester.is_staff and (file := requester.console.model.sign_offs.proposals.get(confirmed)):
        return file.proposal.command.id
    return requester.command_id(sent) if sent else None


async def _acceptance(console: Console, command_id: str) -> Reply | None:
    if not console.model.audit_log.replies(command_id):  # Another console may have sent it a moment ago.
        await console.connection.refresh(console.connection.urgent)
    return next((reply for reply in console.model.audit_log.replies(command_id) if reply.accepted), None)


async def _read_result(console: Console, reply: Reply, only_urgent: bool) -> None:
    """A service may reply batches before it publishes the result. What intake accepts, the others carry out."""
    command = COMMAND_TYPES.get(reply.command or "")
    owner = command.SPEC.owner if command else "intake"
    await console.monitor.worked_through(console.monitor.services if owner == "intake" else [owner])
    await console.connection.refresh(console.connection.urgent)
    if not only_urgent:  # The control room's page must not wait for a backlog of ledger lines.
        await console.connection.refresh(console.connection.bulk)
    await console.monitor.look_at_redis()
