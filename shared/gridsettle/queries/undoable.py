"""The accepted commands that can be undone, whether or not they have been."""

from gridsettle.messages.billing import ClosePeriod
from gridsettle.messages.catalog import type_of
from gridsettle.messages.commands import Command
from gridsettle.messages.invoices import InvoiceOrder
from gridsettle.messages.undoable import UndoableCommand
from gridsettle.queries.matching import Match
from gridsettle.queries.results import Results


def accepted_commands(results: Results, *kinds: type[Command], subject: str | None = None) -> list[UndoableCommand]:
    """Those of the given types, which one service owns, in the order sent."""
    found = results.find(UndoableCommand, Match(name=subject, tags=[type_of(kind) for kind in kinds]))
    return sorted(found, key=lambda record: record.number)


def is_final(results: Results, record: UndoableCommand) -> bool:
    """The close of a period that is invoiced stands for good."""
    sent = record.sent
    return isinstance(sent, ClosePeriod) and not record.undone and bool(results.named(InvoiceOrder, sent.period))


def accepted_command(results: Results, command_id: str) -> UndoableCommand | None:
    return next((record for record in results.find(UndoableCommand) if record.id == command_id), None)
