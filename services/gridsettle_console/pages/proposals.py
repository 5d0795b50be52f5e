"""The page on which a second person confirms a command."""

import asyncio
from contextlib import suppress
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import ValidationError

from gridsettle.database.suspending import suspendable
from gridsettle.documents.seen import Seen
from gridsettle.documents.undoable import describe_command
from gridsettle.errors import DatabaseDown
from gridsettle.messages.commands import Command, Undo
from gridsettle.messages.fields import describe_errors
from gridsettle.messages.suspension_review import DecideCompensation, MeasureRecord
from gridsettle.messages.undoable import UndoableCommand
from gridsettle.queries.undoable import accepted_command
from gridsettle_console import confirming
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api import proposals as api
from gridsettle_console.api.paging import Paging, as_page
from gridsettle_console.commands import may_confirm, reply_to
from gridsettle_console.pages.plain_forms import result_page
from gridsettle_console.pages.posting import Values, one, posted
from gridsettle_console.pages.proposal_facts import facts_of, rulebook_in, title_of
from gridsettle_console.pages.rendering import keep_asking, render, url
from gridsettle_console.pages.stated import grounds_of
from gridsettle_console.problems import Problem, invalid
from gridsettle_console.read_model.sign_offs import ProposalFile
from gridsettle_console.two_people import rule_of

router = APIRouter()

_WAITING_AT_ONCE = 5
"""Few, since the money of each is worked out afresh."""
_EARLIER_SHOWN = 25


class Shown(NamedTuple):
    proposed: api.Proposed
    title: str
    facts: dict[str, str]
    rulebook: str | None
    is_own: bool
    may_confirm: bool
    is_urgent: bool
    outlook: api.Outlook | None


@router.get("/proposals")
async def proposals(
    request: Request, requester: Authenticated, offset: Annotated[int, Query(ge=0, le=10**9)] = 0, answered: str = ""
) -> Response:
    await api.read_sign_offs(requester)
    file = requester.console.model.sign_offs.proposals.get(answered)
    awaits_its_reply = file and file.is_sent and not reply_to(requester.console, file)
    page = await _page(request, requester, offset, answered)
    return keep_asking(page) if awaits_its_reply else page


@router.post("/proposals")
async def answer(request: Request, requester: Authenticated) -> Response:
    requester.require_staff()
    values = await posted(request, requester)
    name, step = one(values, "id"), one(values, "step")
    try:
        if step == "confirm":
            confirming.proposal_named(requester, name)
            consent = api.Consent.model_validate({"id": name, "award": one(values, "award") or None})
            await confirming.confirm(requester, name, consent.award, _seen_in(values))
        elif step == "decline":
            objection = api.Objection(id=name, reason=one(values, "reason").strip() or None)
            await confirming.decline(requester, name, objection.reason)
        else:
            raise invalid("Say whether to confirm or to decline.")
    except ValidationError as error:
        return await _page(request, requester, 0, name, invalid(describe_errors(error)))
    except Problem as problem:
        if problem.status not in (409, 422, 503):
            raise
        return await _page(request, requester, 0, name, problem)
    return RedirectResponse(url("/proposals", answered=name), 303)


def _seen_in(values: Values) -> Seen:
    seen = Seen.from_token(one(values, "seen"))
    if seen is None or not (seen.effect or one(values, "unseen")):
        raise Problem(409, "changed", "Nothing was sent. Look at what it changes, and confirm again.")
    return seen


async def _page(
    request: Request, requester: Requester, offset: int, answered: str, problem: Problem | None = None
) -> Response:
    files = requester.console.model.sign_offs.proposals
    waiting = api.open_proposals(requester)[::-1]
    paging = Paging(limit=_WAITING_AT_ONCE, offset=offset if offset < len(waiting) else 0)
    on_this_page = waiting[paging.offset : paging.offset + paging.limit]
    still_open = {file.proposal.id for file in waiting}
    earlier = [file for name, file in reversed(files.items()) if name not in still_open][:_EARLIER_SHOWN]
    outlooks = await asyncio.gather(*(suspendable(api.outlook_of(requester, file)) for file in on_this_page))
    shown = [_shown(requester, file, outlook) for file, outlook in zip(on_this_page, outlooks, strict=True)]
    return render(
        request,
        "proposals.html",
        problem.status if problem else 200,
        page=as_page(shown, len(waiting), paging),
        earlier=[_shown(requester, file) for file in earlier],
        answered=_shown(requester, files[answered]) if answered in files else None,
        result=_result_of(requester, files[answered]) if answered in files else None,
        fault=problem and problem.fault,
        rule=rule_of(requester.console),
        longest_reason=api.LONGEST_REASON,
    )


def _shown(requester: Requester, file: ProposalFile, outlook: api.Outlook | None = None) -> Shown:
    command, is_own = file.proposal.command, file.is_by(requester.holder.name)
    proposed = api.described(requester, file, outlook)
    grounds = grounds_of(requester, command) if outlook else []
    facts = facts_of(command) | {f"Grounds of {each.of}": each.text or "None were given." for each in grounds}
    if undone := _undone_by(requester, command):
        facts["What to undo"] = describe_command(undone)
    may = outlook is not None and may_confirm(requester, command)
    return Shown(proposed, title_of(command), facts, rulebook_in(command), is_own, may, command.SPEC.urgent, outlook)


def _undone_by(requester: Requester, command: Command) -> UndoableCommand | None:
    with suppress(DatabaseDown):
        return accepted_command(requester.results, command.command) if isinstance(command, Undo) else None
    return None


def _result_of(requester: Requester, file: ProposalFile) -> str:
    command, record = file.proposal.command, None
    if isinstance(command, DecideCompensation):
        with suppress(DatabaseDown):
            record = requester.results.named(MeasureRecord, command.measure)
    if (undone := _undone_by(requester, command)) and undone.sent:
        command = undone.sent
    return url(result_page(command.model_dump(), record), confirmed=file.proposal.id)
