"""The part of an undo that is the same for every command: whether it was accepted, and whether it still stands."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from gridsettle.errors import Refused
from gridsettle.market.market_time import EST
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import Command, Undo
from gridsettle.runtime.store import Store, Table

_Command = TypeVar("_Command", bound=Command)


@dataclass(frozen=True)
class Undoing(Generic[_Command]):
    """What a step is given in order to take a command back."""

    mistake: _Command
    mistake_dated: dt.datetime
    undo: Undo
    dated: dt.datetime


class _Accepted(NamedTuple):
    type: str
    json: str
    dated: dt.datetime
    undone_by: str | None = None


class Undoable:
    """The commands that a step has accepted, of the types that can be undone."""

    def __init__(self, store: Store) -> None:
        self._accepted: Table[str, _Accepted] = store.table("undoable", _Accepted)
        self.handlers: dict[type[Command], Callable[[Undoing[Any]], str]] = {}

    def keep(self, command: Command, dated: dt.datetime) -> None:
        if command.SPEC.undoable:
            self._accepted.put(command.id, _Accepted(command.type, command.model_dump_json(), dated))

    def undo(self, undo: Undo, dated: dt.datetime) -> str:
        """Intake sends only an undo that names a command of this step's, of a type that can be undone."""
        if (accepted := self._accepted.get(undo.command)) is None:
            why = f"The command {undo.command} was refused or set aside, so there is nothing to undo."
            raise Refused("not_accepted", why, "command")
        if accepted.undone_by is not None:
            why = f"The command {undo.command} was already undone, by the command {accepted.undone_by}."
            raise Refused("already_undone", why, "command")
        kind = COMMAND_TYPES[accepted.type]
        mistake = kind.model_validate_json(accepted.json)
        said = self.handlers[kind](Undoing(mistake, accepted.dated.astimezone(EST), undo, dated))
        self._accepted.put(undo.command, accepted._replace(undone_by=undo.id))
        return said
