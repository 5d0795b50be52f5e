"""Commands that wait for a second person."""

import datetime as dt
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from gridsettle.catalog.two_people import award_for, is_approval
from gridsettle.documents.consequences import Consequences
from gridsettle.documents.slips import Slip
from gridsettle.errors import Unreachable
from gridsettle.messages.fields import Dollars
from gridsettle.messages.published import Reply
from gridsettle.messages.suspension_review import DecideCompensation
from gridsettle_console import commands, confirming
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.commands import CONFLICT
from gridsettle_console.api.paging import Page, Paging, as_page
from gridsettle_console.api.slips import slips_of
from gridsettle_console.awards import award_of
from gridsettle_console.guarding import Changes, seen_in
from gridsettle_console.looking import look_at
from gridsettle_console.outdating import is_plainly_outdated, outdated
from gridsettle_console.problems import Fault, as_problem
from gridsettle_console.read_model.sign_offs import ProposalFile, State

router = APIRouter(tags=["Commands"])

LONGEST_REASON = 500


class Proposed(BaseModel):
    id: str
    state: State = Field(
        description="`confirmed`: it is not known to have been sent yet. `revoked`: its proposer's token was revoked. "
        "`outdated`: its subject or its sum is no longer what its proposer agreed to."
    )
    command: dict[str, Any] = Field(description="As proposed. It is sent with the time of its confirmation.")
    proposed_by: str
    proposed_at: dt.datetime
    lapses_at: dt.datetime
    answered_by: str | None = Field(description="Who confirmed it, declined it or took it back.")
    answered_at: dt.datetime | None
    reason: str | None = Field(description="Why it was declined or taken back.")
    reply: Reply | None = Field(description="To its command, once that is judged.")


class Outlook(BaseModel):
    """What confirming it now would do."""

    award: Decimal | None = Field(None, description="For an approval: the whole sum, where that is known.")
    consequences: Consequences | None = None
    fault: Fault | None = Field(None, description="Why the rules would refuse it, or why nothing could be worked out.")
    would_be_refused: bool = False
    warnings: list[Slip] = []
    outdated: Changes | None = Field(None, description="What is no longer as its proposer agreed to it.")
    seen: str = Field(description="Give it with your confirmation, which then counts only if this still holds.")


class ProposalDetail(Proposed):
    outlook: Outlook | None = Field(description="Only while it can be confirmed.")


class ProposalFilter(Paging):
    state: State | None = None


class ProposalName(BaseModel):
    id: str


class Consent(ProposalName):
    award: Dollars | None = Field(None, description="The award that you saw. If it differs now, nothing is sent.")
    seen: str | None = Field(None, description="Of the outlook that you saw. If that has changed, nothing is sent.")


class Objection(ProposalName):
    reason: str | None = Field(None, max_length=LONGEST_REASON)


def open_proposals(requester: Requester) -> list[ProposalFile]:
    model, now = requester.console.model, dt.datetime.now(dt.UTC)
    return [file for file in model.sign_offs.proposals.values() if file.is_open(model.tokens, now)]


def waiting_count(requester: Requester) -> int:
    """Of those that the requester's role has to answer."""
    theirs = (file for file in open_proposals(requester) if commands.may_confirm(requester, file.proposal.command))
    return sum(not is_plainly_outdated(requester, file) for file in theirs)


def _state_of(requester: Requester, file: ProposalFile, outlook: Outlook | None = None) -> State:
    state = file.state(requester.console.model.tokens, dt.datetime.now(dt.UTC))
    if state in ("waiting", "confirmed") and (outlook.outdated if outlook else is_plainly_outdated(requester, file)):
        return "outdated"
    return state


def described(requester: Requester, file: ProposalFile, outlook: Outlook | None = None) -> Proposed:
    console, proposal, answer = requester.console, file.proposal, next(iter(file.confirmations), file.rejection)
    return Proposed(
        id=proposal.id,
        state=_state_of(requester, file, outlook),
        command=proposal.command.model_dump(mode="json", exclude_none=True),
        proposed_by=proposal.by.sender,
        proposed_at=proposal.by.at,
        lapses_at=proposal.lapses_at,
        answered_by=answer.by.sender if answer else None,
        answered_at=answer.by.at if answer else None,
        reason=file.rejection.reason if file.rejection else None,
        reply=commands.reply_to(console, file),
    )


async def outlook_of(requester: Requester, file: ProposalFile) -> Outlook:
    command = await confirming.as_it_would_be_sent(requester, file)
    look = await look_at(requester, command, with_effect=True)
    outlook = Outlook(consequences=look.consequences, seen=look.seen.token, would_be_refused=bool(look.refusal))
    outlook.warnings = await slips_of(requester, command)
    if problem := as_problem(look.refusal) if look.refusal else look.unknown:
        outlook.fault = problem.fault
    if look.seen.latest != command.id and (stale := outdated(requester, file, look.seen)):
        outlook.outdated = stale.fault
    if isinstance(command, DecideCompensation) and not look.refusal:
        outlook.award = await award_of(requester.console, command)
    elif look.consequences and is_approval(command):
        outlook.award = award_for(look.consequences.claim)
    return outlook


async def read_sign_offs(requester: Requester) -> None:
    """Those of other consoles too. Without Kafka, the last that were read are shown."""
    requester.require_staff()
    with suppress(Unreachable):
        await requester.console.connection.refresh(requester.console.connection.tokens)


@router.get("/proposals")
async def proposals(requester: Authenticated, asked: Annotated[ProposalFilter, Query()]) -> Page[Proposed]:
    """For staff: the commands that were held for a second person, the latest first."""
    await read_sign_offs(requester)
    latest_first = [*reversed(requester.console.model.sign_offs.proposals.values())]  # More may come meanwhile.
    files = [file for file in latest_first if asked.state in (None, _state_of(requester, file))]
    shown = files[asked.offset : asked.offset + asked.limit]
    return as_page([described(requester, file) for file in shown], len(files), asked)


@router.get("/proposal")
async def proposal(requester: Authenticated, id: str) -> ProposalDetail:
    """For staff: one proposal, with what it would do to the money."""
    await read_sign_offs(requester)
    file = confirming.proposal_named(requester, id)
    is_open = file.is_open(requester.console.model.tokens, dt.datetime.now(dt.UTC))
    outlook = await outlook_of(requester, file) if is_open else None
    return ProposalDetail(**dict(described(requester, file, outlook)), outlook=outlook)


@router.post("/proposal/confirm", responses={202: {"model": Proposed, "description": "Not judged yet."}, 409: CONFLICT})
async def confirm(requester: Authenticated, response: Response, asked: Annotated[Consent, Query()]) -> Proposed:
    """Sends the command, and waits for its reply. It takes another person, whose token may send that command.

    Confirming again sends nothing, and is answered as before. A command that the rules refuse gives 409, and
    so does one that is `outdated`, or is no longer as it was `seen`.
    """
    file, reply = await confirming.confirm(requester, asked.id, asked.award, seen_in(asked.seen))
    response.status_code = 200 if reply else 202
    return described(requester, file).model_copy(update={"reply": reply})


@router.post("/proposal/decline")
async def decline(requester: Authenticated, asked: Annotated[Objection, Query()]) -> Proposed:
    """Ends a proposal without sending its command. Its proposer takes it back in the same way."""
    return described(requester, await confirming.decline(requester, asked.id, asked.reason))
