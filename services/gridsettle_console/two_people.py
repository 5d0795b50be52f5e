"""Holds a chosen command as a proposal, in place of sending it."""

import datetime as dt

from gridsettle.catalog.two_people import TwoPersonRule, parse_rule, require_not_the_filer
from gridsettle.documents.seen import Seen
from gridsettle.errors import CannotRun, Refused
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.claims import Ruling
from gridsettle.messages.commands import Command
from gridsettle.messages.internal.sign_offs import Proposal, SignOff
from gridsettle_console.access import Requester
from gridsettle_console.awards import award_of
from gridsettle_console.command_sender import not_sent
from gridsettle_console.console import Console
from gridsettle_console.guarding import is_used
from gridsettle_console.looking import look_at, record_now
from gridsettle_console.problems import Problem, as_problem
from gridsettle_console.read_model.sign_offs import ProposalFile, proposal_id
from gridsettle_console.signing_off import sign_off, signature_of

LAPSES_AFTER = dt.timedelta(hours=24)
"""Our default."""


def rule_of(console: Console) -> TwoPersonRule:
    return parse_rule(console.settings.two_people)


def may_wait(requester: Requester, command: Command) -> bool:
    """Whether the setting could hold it. An approval of a small enough sum is sent after all.

    A participant's undo never waits: it brings back an undecided claim, as filing the claim again would.
    """
    return requester.is_staff and rule_of(requester.console).may_hold(command)


async def proposal_for(requester: Requester, command: Command, seen: Seen | None) -> ProposalFile | None:
    """The proposal that holds the command, made now or on an earlier try. None where it is to be sent at once.

    A proposer who tells of nothing seen agrees to things as they stand.
    """
    console, sign_offs = requester.console, requester.console.model.sign_offs
    if sign_offs.for_command(command.id) is None and await _must_wait(requester, command):
        if seen is None and not command.SPEC.urgent:
            seen = (await look_at(requester, command, command.SPEC.shows_effect)).seen
        name, by, token = proposal_id(command.id), signature_of(requester.holder), seen.token if seen else None
        await record(console, Proposal(id=name, command=command, by=by, lapses_at=by.at + LAPSES_AFTER, seen=token))
    file = sign_offs.for_command(command.id)
    if file and file.proposal.command.content_digest() != command.content_digest():
        raise Problem(409, "conflict", "Another command with this id was proposed to a second person.", "id")
    return file


async def record(console: Console, signed: SignOff) -> None:
    try:
        await sign_off(console.connection, signed)
    except CannotRun as error:
        message = f"It is not known whether this was recorded. {error} Try again: it counts only once."
        raise Problem(503, "outcome_unknown", message) from error


async def require_none_filed_it(console: Console, command: Command, *names: str) -> None:
    if not (rule_of(console).is_on and isinstance(command, Ruling) and command.approve and command.SPEC.about):
        return
    try:
        claim = await record_now(console, command.SPEC.about, command.claim)
    except CannotRun as error:
        raise not_sent(error) from error
    if not isinstance(claim, ClaimAssessment):  # It may be on its way, and then nobody knows yet who filed it.
        raise Problem(409, "unknown", f"No claim named {command.claim} is on file: check the name.", "claim")
    try:
        for name in names:
            require_not_the_filer(name, claim)
    except Refused as refused:
        raise as_problem(refused) from None


async def _must_wait(requester: Requester, command: Command) -> bool:
    console, rule = requester.console, rule_of(requester.console)
    if not (rule.is_on and requester.is_staff) or console.command_sender.has_in_hand(command):
        return False
    if rule.may_hold(command) and is_used(console, command.id):
        return False
    await require_none_filed_it(console, command, requester.holder.name)
    try:
        return rule.holds(command, await award_of(console, command) if rule.turns_on_the_award(command) else None)
    except Refused as refused:  # Not passed on to be judged: by then the rules might accept it.
        raise as_problem(refused) from None
