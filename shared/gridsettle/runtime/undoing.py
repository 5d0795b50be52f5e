"""The part of an undo that is the same for every command: whether it was accepted, and whether it still stands."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from gridsettle import topics
from gridsettle.errors import Refused
from gridsettle.messages.commands import Command, Undo
from gridsettle.messages.undoable import Act, UndoableCommand
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.store import Store, Table

_Command = TypeVar("_Command", bound=Command)


@dataclass(frozen=True)
class Undoing(Generic[_Command]):
    """What a step is given in order to take a command back."""

    mistake: _Command
    mistake_dated: dt.datetime
    undo: Undo
    dated: dt.datetime


class Undoable:
    """The commands that a step has accepted, of the types that can be undone. It keeps each as it publishes it."""

    def __init__(self, store: Store, out: Outbox, leads: bool) -> None:
        self._records: Table[str, str] = store.table("undoable", str)
        self._count = store.cell("undoable-count", int, int)
        self._out, self._leads = out, leads
        self.handlers: dict[type[Command], Callable[[Undoing[Any]], str]] = {}

    def keep(self, command: Command, dated: dt.datetime) -> None:
        if command.SPEC.undoable:
            self._count.put(number := self._count.get() + 1)
            about = {"id": command.id, "kind": command.type, "subject": _subject_of(command)}
            self._put(UndoableCommand.model_validate(about | {"number": number, "dated": dated, "sent": command}))

    def undo(self, undo: Undo, dated: dt.datetime) -> str:
        """Intake sends only an undo that names a command of this step's, of a type that can be undone."""
        if (stored := self._records.get(undo.command)) is None:
            why = f"The command {undo.command} was refused or set aside, so there is nothing to undo."
            raise Refused("not_accepted", why, "command")
        record = UndoableCommand.model_validate_json(stored)
        if record.undone:
            why = f"The command {undo.command} was already undone, by the command {record.undone.command}."
            raise Refused("already_undone", why, "command")
        assert record.sent and record.dated
        said = self.handlers[type(record.sent)](Undoing(record.sent, record.dated, undo, dated))
        record.undone = Act.of(undo, dated, undo.reason)
        self._put(record)
        return said

    def _put(self, record: UndoableCommand) -> None:
        self._records.put(record.id, record.model_dump_json())
        if self._leads:
            self._out.reconcile(topics.UNDOABLE, ("command", record.id), [record])


def _subject_of(command: Command) -> str:
    fields = [*(subject.field for subject in command.SPEC.subjects), *command.SPEC.arguments]
    return str(getattr(command, fields[0])) if fields else ""
