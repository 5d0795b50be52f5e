"""What was shown is what is sent: a command is stopped if its subject or its effect is no longer what was seen."""

from contextlib import suppress

from pydantic import Field

from gridsettle.documents.seen import ANOTHER_COMMAND, Difference, Seen
from gridsettle.errors import DatabaseDown
from gridsettle.market.market_time import describe_instant
from gridsettle.messages.commands import Command
from gridsettle.messages.published import LEAVE_THE_ID_FREE, Reply
from gridsettle.wording import words
from gridsettle_console.access import Requester
from gridsettle_console.console import Console
from gridsettle_console.looking import Look, look_at
from gridsettle_console.problems import Fault, Problem, as_problem, invalid

_TOLD_IN_THE_MESSAGE = 5
_NOT_SENT = "Nothing was done, because this has changed since you saw it."


class Changes(Fault):
    changes: list[Difference] = Field(description="Each thing that is no longer as it was seen.")
    latest_command: str | None = Field(description="For staff: who last did what to the subject, if that is new.")


class Changed(Problem):
    fault: Changes

    def __init__(self, code: str, summary: str, changes: list[Difference], latest_command: str | None) -> None:
        message = " ".join(map(str, filter(None, (summary, *changes[:_TOLD_IN_THE_MESSAGE], latest_command))))
        super().__init__(409, code, message)
        self.fault = Changes(code=code, message=message, field=None, changes=changes, latest_command=latest_command)


def seen_in(token: object) -> Seen | None:
    """Of an API's client, which need not give one."""
    if token is None:
        return None
    if isinstance(token, str) and (seen := Seen.from_token(token)):
        return seen
    raise invalid("seen: should be the `seen` of a preview, as it was given", "seen")


async def look_again(requester: Requester, command: Command, seen: Seen | None) -> Look | None:
    """Just before it is sent. None for a retry, which its own effect must not turn away."""

    def is_a_retry() -> bool:
        is_proposed = requester.console.model.sign_offs.for_command(command.id) is not None
        return is_proposed or was_sent(requester.console, command)

    if is_a_retry():
        return None
    saw_effect = seen is not None and seen.effect is not None
    look = await look_at(requester, command, (command.SPEC.shows_effect or saw_effect) and not command.SPEC.urgent)
    return None if look.seen.latest == command.id or is_a_retry() else look


def changed_since(requester: Requester, seen: Seen, look: Look) -> Changed | None:
    """A refusal is no effect, so then only the subject is compared."""
    changes = (seen.without_effect() if look.refusal else seen).differences(look.seen)
    if not changes and _another_stands(requester.console, seen, look.seen):
        changes = [ANOTHER_COMMAND]
    return Changed("changed", _NOT_SENT, changes, latest_command(requester, seen, look.seen)) if changes else None


def _another_stands(console: Console, was: Seen, now: Seen) -> bool:
    """Some leave no trace in their subject's record, such as a return that is pending."""
    if was.latest is None or not now.latest or now.latest == was.latest:
        return False
    return not any(reply.is_a_verdict and not reply.accepted for reply in _replies(console, now.latest))


def overtaken(requester: Requester, seen: Seen, look: Look) -> Changed:
    """For a command that intake has refused as `changed`, by a look since."""
    return changed_since(requester, seen, look) or Changed("changed", _NOT_SENT, [ANOTHER_COMMAND], None)


def require_as_seen(requester: Requester, seen: Seen, look: Look) -> None:
    require_known(look, effect_too=seen.effect is not None)
    if changed := changed_since(requester, seen, look):
        raise changed
    if look.refusal:
        raise as_problem(look.refusal)


def require_known(look: Look, effect_too: bool) -> None:
    if cause := look.may_be_stale or (look.unknown if effect_too else None):
        raise Problem(503, "not_sent", f"The command was not sent, since it cannot be checked just now. {cause}")


def following(command: Command, seen: Seen | None) -> Command:
    """So that intake refuses it if another command about its subject gets in between."""
    if seen is None or seen.latest is None or command.follows is not None or command.SPEC.urgent:
        return command
    return command.model_copy(update={"follows": seen.latest})


def latest_command(requester: Requester, was: Seen, now: Seen) -> str | None:
    if not (requester.is_staff and now.latest and now.latest != was.latest):
        return None
    for reply in _replies(requester.console, now.latest):
        if reply.accepted and reply.dated:
            by = f", by {reply.sender}" if reply.sender else ""
            return f"The latest command about it is “{words(reply.command)}”{by}, at {describe_instant(reply.dated)}."
    return None


def was_sent(console: Console, command: Command) -> bool:
    """Then sending it again only gets its first answer."""
    is_unanswered = command.id in console.model.sign_offs.sent and not _replies(console, command.id)
    return console.command_sender.has_in_hand(command) or is_unanswered or is_used(console, command.id)


def is_used(console: Console, command_id: str) -> bool:
    """Then intake does nothing with a command of that id but answer it."""
    return any(reply.code not in LEAVE_THE_ID_FREE for reply in _replies(console, command_id))


def _replies(console: Console, command_id: str) -> list[Reply]:
    with suppress(DatabaseDown):
        return console.model.audit_log.replies(command_id)
    return []
