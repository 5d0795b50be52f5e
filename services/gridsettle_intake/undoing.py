"""The refusals of an undo that rest only on which ids are known, and on the types of their commands."""

from gridsettle.errors import Refused
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import ClockTick, Command, Undo

_NO_WAY_BACK: dict[type[Command], str] = {
    Undo: "To have the first command's effect again, send it anew, with a new id.",
    ClockTick: "The market clock never goes back.",
}


def require_undoable(undo: Undo, named_type: str | None) -> type[Command]:
    """`named_type` is that of the command that holds the id which the undo names, if any does."""
    if named_type is None:
        why = f"No command has the id {undo.command}. One that was refused as invalid or future has none."
        raise Refused("unknown", why, "command")
    kind = COMMAND_TYPES[named_type]
    if kind.SPEC.undoable:
        return kind
    if instead := " or ".join(f"{each} ({COMMAND_TYPES[each].SPEC.label})" for each in kind.SPEC.put_right_by):
        advice = f"To put it right, send {instead}."
    else:
        advice = _NO_WAY_BACK.get(kind, "People may already have acted on it.")
    raise Refused(
        "not_undoable", f"The command {undo.command} ({kind.SPEC.label}) cannot be undone. {advice}", "command"
    )
