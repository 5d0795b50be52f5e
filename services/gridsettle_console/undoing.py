"""Who may undo which command: whoever may send it, and a participant only for what is its own."""

from gridsettle.errors import CannotRun
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.commands import Undo
from gridsettle.messages.disagreements import DisagreementRecord
from gridsettle.messages.published import Revisable
from gridsettle.messages.undoable import UndoableCommand, WithdrawnClaim
from gridsettle.queries.undoable import accepted_command
from gridsettle_console.access import Requester
from gridsettle_console.command_sender import not_sent
from gridsettle_console.problems import forbidden, not_found

_RECORDS_OF_THE_WITHDRAWN: dict[str, tuple[type[Revisable], ...]] = {
    "claim.withdraw": (WithdrawnClaim, ClaimAssessment),
    "disagreement.withdraw": (DisagreementRecord,),
}


def may_undo(requester: Requester, command_id: str) -> bool:
    """Intake finds the command by its id alone, so one that is not known here could be of any type."""
    role = requester.holder.role
    if all(role in kind.SPEC.roles for kind in COMMAND_TYPES.values() if kind.SPEC.undoable):
        return True
    record = visible_command(requester, command_id)
    return record is not None and role in COMMAND_TYPES[record.kind].SPEC.roles


async def require_may_undo(requester: Requester, undo: Undo) -> None:
    connection = requester.console.connection
    try:
        if may_undo(requester, undo.command):
            return
        await connection.refresh(connection.urgent)  # It may have been accepted a moment ago.
        if may_undo(requester, undo.command):
            return
        known = visible_command(requester, undo.command)
    except CannotRun as error:
        raise not_sent(error) from error
    if known is None:
        raise not_found("command that you can undo")
    raise forbidden(f"The {requester.holder.role} role may not send that command, so it may not undo it.", "command")


def visible_command(requester: Requester, command_id: str) -> UndoableCommand | None:
    """A participant sees only the withdrawals of its own claims and disagreements."""
    record = accepted_command(requester.results, command_id)
    if record is None or requester.is_staff:
        return record
    models = _RECORDS_OF_THE_WITHDRAWN.get(record.kind, ())
    return record if any(requester.results.named(model, record.subject, requester.own) for model in models) else None
