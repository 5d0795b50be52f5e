"""`gridsettle undo`, and `gridsettle undoable`, which finds the id to give it."""

import typer

from gridsettle.messages.commands import Undo
from gridsettle_cli.verbs.options import Asked, reads_results
from gridsettle_cli.verbs.sending import add_verb


@reads_results
def undoable(*, source: Asked) -> None:
    """List the accepted commands that `undo` can take back, with their ids. The latest is last."""
    from gridsettle.documents.undoable import describe_command
    from gridsettle.messages.invoices import InvoiceOrder
    from gridsettle.messages.undoable import UndoableCommand
    from gridsettle.queries.memory import Need
    from gridsettle.queries.undoable import is_final
    from gridsettle_cli.printing.events import describe_act
    from gridsettle_cli.terminal import say

    results, _, _ = source.read(Need(UndoableCommand), Need(InvoiceOrder))
    listed = (record for record in results.find(UndoableCommand) if not is_final(results, record))
    records = sorted(listed, key=lambda record: (record.dated, record.number, record.id))
    # Lines, not a table: an id that is folded cannot be copied into the next command.
    for record in records:
        say(record.id, "" if record.undone else "bold")
        say(f"  {describe_command(record)}")
        if record.undone:
            say(f"  {describe_act('Undone', record.undone)}")
    if not records:
        say("No command that can be undone is on record.")


def register(app: typer.Typer) -> None:
    """Adds them to the command line."""
    add_verb(app, Undo, rich_help_panel="Operate the market")
    app.command(rich_help_panel="Operate the market")(undoable)
