"""Who may send which command, and what the server stamps on it."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, get_args

from pydantic import ValidationError

from gridsettle import topics
from gridsettle.documents.seen import Seen
from gridsettle.errors import DatabaseDown, Unreachable
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.causes import with_cause_respelt
from gridsettle.messages.commands import Command, Role, Undo
from gridsettle.messages.fields import describe_errors, places_and_causes
from gridsettle.messages.internal.tokens import TokenRecord
from gridsettle.messages.published import Reply
from gridsettle.queries.matching import Match
from gridsettle_console.access import Requester
from gridsettle_console.command_sender import not_sent
from gridsettle_console.console import Console
from gridsettle_console.guarding import following
from gridsettle_console.problems import AwaitsSecondPerson, Problem, forbidden, invalid, not_found
from gridsettle_console.read_model.sign_offs import ProposalFile
from gridsettle_console.two_people import proposal_for
from gridsettle_console.undoing import may_undo, require_may_undo

LONGEST_ID = 100
MAY_SEND: dict[Role, frozenset[str]] = {
    role: frozenset(kind for kind, command in COMMAND_TYPES.items() if role in command.SPEC.roles)
    for role in get_args(Role)
}


def may_send(holder: TokenRecord) -> frozenset[str]:
    return frozenset() if holder.role == "billing" and not holder.may_close else MAY_SEND[holder.role]


def may_confirm(requester: Requester, proposed: Command) -> bool:
    if proposed.type not in may_send(requester.holder):
        return False
    try:
        return not isinstance(proposed, Undo) or may_undo(requester, proposed.command)
    except DatabaseDown:
        return False


def require_allowed(requester: Requester, kind: object) -> str:
    if not isinstance(kind, str) or kind not in COMMAND_TYPES:
        raise invalid("type: should be a command's type, such as administration.open", "type")
    if kind not in MAY_SEND[requester.holder.role]:
        raise forbidden(f"The {requester.holder.role} role may not send this type of command.", "type")
    if kind not in may_send(requester.holder):
        raise forbidden("This token can only read. A billing token that is made now can close a period.", "type")
    return kind


async def stamped(requester: Requester, given: Mapping[str, Any]) -> Command:
    """The command as it would be sent."""
    kind, chosen = require_allowed(requester, given.get("type")), given.get("id")
    if not isinstance(chosen, str) or not 0 < len(chosen) <= LONGEST_ID:
        raise invalid(f"id: give 1 to {LONGEST_ID} characters, and the same again on a retry", "id")
    fields = {
        **with_cause_respelt(given),
        "id": requester.command_id(chosen),
        "sender": requester.sender,
        "at": await _time(requester, given.get("at")),
    }
    if requester.own is not None and COMMAND_TYPES[kind] is not Undo:
        fields |= _confined(requester, requester.own, COMMAND_TYPES[kind], given)
    try:
        command = COMMAND_TYPES[kind].model_validate(fields)
    except ValidationError as error:
        field = places_and_causes(error)[0][0].partition(".")[0]
        raise invalid(describe_errors(error), field if field.isidentifier() else None) from None
    if isinstance(command, Undo):
        await require_may_undo(requester, command)
    return command


async def send(requester: Requester, command: Command, seen: Seen | None) -> Reply | None:
    """An accepted command's reply, or None while it waits for one. A refusal is raised, and so is a command's hold.

    The caller has checked that `seen` still holds.
    """
    console = requester.console
    await require_token_stands(requester)
    file = await proposal_for(requester, command, seen)
    if file is None:
        return await deliver(console, following(command, seen))
    if not file.is_sent:
        require_open(console, file)
        raise AwaitsSecondPerson(file.proposal.id)
    reply = reply_to(console, file)
    return unless_refused(reply and reply.model_copy(update={"repeat": True}))


async def require_token_stands(requester: Requester) -> None:
    """It reads all that the consoles have signed off so far, too."""
    console = requester.console
    try:
        await console.connection.refresh(console.connection.tokens)
    except Unreachable as error:
        raise not_sent(error) from error
    if console.model.tokens.get(requester.holder.id) != requester.holder:
        raise Problem(401, "unauthorized", "This token has been revoked.")


async def deliver(console: Console, command: Command) -> Reply | None:
    reply = await console.command_sender.send(command)
    await console.monitor.look_at_redis()
    return unless_refused(reply)


def unless_refused(reply: Reply | None) -> Reply | None:
    if reply and not reply.accepted:
        raise Problem(422 if reply.code == "invalid" else 409, reply.code or "refused", reply.message, reply.field)
    return reply


def require_open(console: Console, file: ProposalFile) -> None:
    if file.rejection:
        by, reason = file.rejection.by.name, f" Reason: {file.rejection.reason}" if file.rejection.reason else ""
        code, did = ("taken_back", "took back") if file.is_by(by) else ("declined", "declined")
        raise Problem(409, code, f"{by} {did} this proposal, so its command is not sent.{reason}")
    if void := file.why_void(console.model.tokens, dt.datetime.now(dt.UTC)):
        why = "This proposal has lapsed" if void == "lapsed" else "A token behind this proposal has been revoked"
        raise Problem(409, void, f"{why}. If its command is still wanted, propose it afresh.")


def reply_to(console: Console, file: ProposalFile) -> Reply | None:
    """To a proposal's command, whichever console sent it."""
    if file.reply is None and file.confirmations:
        with suppress(DatabaseDown):
            return next(iter(console.model.audit_log.replies(file.proposal.command.id)), None)
    return file.reply


async def _time(requester: Requester, told: object) -> object:
    console = requester.console
    if not console.connection.tokens.has_caught_up:
        raise not_sent(Unreachable("The console is still reading the topics."))
    if console.clock_mode == "messages":
        if told is not None and requester.is_staff:  # A time moves everyone's clock, so a participant's does not count.
            return told
        await console.monitor.look_at_redis()
    if now := console.now():
        return now
    raise invalid("at: no command has set the market clock yet, so give a time", "at")


def prefix_of(participant: str) -> str:
    """Names are unique across the market, so without it a clash would tell of another participant's."""
    return participant.replace("%", "%25").replace("/", "%2F") + "/"


def _confined(
    requester: Requester, participant: str, command: type[Command], given: Mapping[str, Any]
) -> dict[str, object]:
    """Holds a participant to what is its own, and gives the fields that are set for it."""
    about, creates = command.SPEC.about, command.SPEC.creates
    fields: dict[str, object] = {}
    if "participant" in command.model_fields:
        fields["participant"] = requester.whose(given.get("participant"))
    elif not about:
        raise forbidden("This command names nothing that is a participant's own.", "type")
    if about:
        model, own = topics.RESULT_TYPES[about.record], Match(name=str(given.get(about.field)), participant=participant)
        # What it has withdrawn is still its own, so that the withdrawal can be retried.
        if not (requester.results.find(model, own) or requester.results.history(model, own)):
            raise not_found(about.field)
    if creates and (new_name := given.get(creates.field)) and isinstance(new_name, str):
        prefix = prefix_of(participant)
        fields[creates.field] = prefix + new_name.removeprefix(prefix)
    return fields
