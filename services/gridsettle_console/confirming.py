"""A second person confirms a proposal, and the console sends its command once. Or somebody ends it."""

import asyncio
import datetime as dt
from contextlib import suppress
from decimal import Decimal

from gridsettle.catalog.two_people import is_approval
from gridsettle.documents.seen import Seen
from gridsettle.errors import Refused
from gridsettle.messages.commands import Command, Undo
from gridsettle.messages.internal.sign_offs import Confirmation, Rejection
from gridsettle.messages.published import Reply
from gridsettle.wording import money
from gridsettle_console import commands
from gridsettle_console.access import Requester
from gridsettle_console.awards import award_of
from gridsettle_console.guarding import following, require_as_seen, require_known, was_sent
from gridsettle_console.looking import look_at
from gridsettle_console.outdating import outdated
from gridsettle_console.problems import Problem, as_problem, not_found
from gridsettle_console.read_model.sign_offs import ProposalFile
from gridsettle_console.signing_off import signature_of
from gridsettle_console.two_people import record, require_none_filed_it
from gridsettle_console.undoing import require_may_undo

_TURN_TO_SEND = dt.timedelta(seconds=60)
"""Longer than a console takes to send, or to give up. After it, another console may take over."""
_WATCH_SECONDS = 15


def proposal_named(requester: Requester, name: str) -> ProposalFile:
    requester.require_staff()
    if file := requester.console.model.sign_offs.proposals.get(name):
        return file
    raise not_found("proposal")


async def as_it_would_be_sent(requester: Requester, file: ProposalFile) -> Command:
    """Dated now, so that the wait makes nothing retroactive. On the messages clock a later time of its own stands."""
    proposed, console = file.proposal.command, requester.console
    if console.clock_mode == "messages":
        await console.monitor.look_at_redis()
    now = console.now() or proposed.at
    second = file.confirmations[0].by.sender if file.confirmations else requester.sender
    at = now if console.clock_mode == "wall" else max(now, proposed.at)
    return proposed.model_copy(update={"at": at, "sender": f"{proposed.sender}, confirmed by {second}"})


async def confirm(
    requester: Requester, name: str, award_seen: Decimal | None = None, seen: Seen | None = None
) -> tuple[ProposalFile, Reply | None]:
    """Gives the accepted command's reply, or None while there is none. A refusal is raised."""
    console, file = requester.console, await _entrusted(requester, name)
    if file.is_by(requester.holder.name):
        raise Problem(403, "same_person", "You proposed this, so someone else must confirm it.")
    if not file.is_sent:
        commands.require_open(console, file)
        await require_none_filed_it(console, file.proposal.command, requester.holder.name, file.proposal.by.name)
        if award_seen is not None:
            await _require_same_award(requester, file, award_seen)
        checked = await _require_as_agreed(requester, file, seen)
        if await _take_the_turn(requester, file):
            return file, await commands.deliver(console, following(await as_it_would_be_sent(requester, file), checked))
        with suppress(TimeoutError):
            async with asyncio.timeout(_WATCH_SECONDS):
                while not file.reply:
                    await asyncio.sleep(0.05)
    reply = commands.reply_to(console, file)
    return file, commands.unless_refused(reply and reply.model_copy(update={"repeat": True}))


async def decline(requester: Requester, name: str, reason: str | None) -> ProposalFile:
    console, file = requester.console, await _entrusted(requester, name)
    if not (file.rejection or file.confirmations):
        commands.require_open(console, file)
        await record(console, Rejection(proposal=name, by=signature_of(requester.holder), reason=reason))
    if file.confirmations:
        message = f"{file.confirmations[0].by.name} has confirmed this proposal, so it can no longer be ended."
        raise Problem(409, "already_confirmed", message)
    return file


async def _entrusted(requester: Requester, name: str) -> ProposalFile:
    requester.require_staff()
    await commands.require_token_stands(requester)
    file = proposal_named(requester, name)
    commands.require_allowed(requester, file.proposal.command.type)
    if isinstance(file.proposal.command, Undo):
        await require_may_undo(requester, file.proposal.command)
    return file


async def _require_same_award(requester: Requester, file: ProposalFile, seen: Decimal) -> None:
    """The claimant may amend between the second person's look and their consent."""
    if file.confirmations or not is_approval(file.proposal.command):
        return
    try:
        award = await award_of(requester.console, await as_it_would_be_sent(requester, file))
    except Refused as refused:
        if file.confirmations:  # Somebody else has confirmed it meanwhile.
            return
        raise as_problem(refused) from None
    if award != seen and not file.confirmations:
        now = "is not known" if award is None else f"is {money(award)}"
        raise Problem(
            409, "award_changed", f"The award {now} now, and you confirmed {money(seen)}. Look again.", "award"
        )


async def _require_as_agreed(requester: Requester, file: ProposalFile, seen: Seen | None) -> Seen | None:
    """By both people, and on a take-over too. It gives what holds now, or for one that was sent what held before."""
    command, agreed = await as_it_would_be_sent(requester, file), file.agreed
    if command.SPEC.urgent:
        return None
    look = await look_at(requester, command, command.SPEC.shows_effect)
    if file.is_sent or look.seen.latest == command.id or was_sent(requester.console, command):
        return agreed
    if stale := outdated(requester, file, look.seen):
        raise stale
    require_known(look, effect_too=agreed is not None and agreed.effect is not None)
    if seen:
        require_as_seen(requester, seen, look)
    elif look.refusal:
        raise as_problem(look.refusal)
    return look.seen


async def _take_the_turn(requester: Requester, file: ProposalFile) -> bool:
    """Whether this console is the one to send. Within it, the sender makes one record of any number of tries."""
    by, last = signature_of(requester.holder), next(reversed(file.confirmations), None)
    this_console = requester.console.command_sender.id
    if last is None or by.at - last.by.at > _TURN_TO_SEND:
        attempt = len(file.confirmations) + 1
        turn = Confirmation(proposal=file.proposal.id, by=by, console=this_console, attempt=attempt)
        await record(requester.console, turn)
    if file.is_sent:
        return False
    commands.require_open(requester.console, file)
    return file.confirmations[-1].console == this_console
