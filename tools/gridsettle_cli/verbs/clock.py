"""`gridsettle clock`."""

import typer

from gridsettle.messages.commands import ClockTick
from gridsettle_cli.care import Care
from gridsettle_cli.verbs.options import CommandId, Data, sends_commands

app = typer.Typer(help="Look after the market clock.", no_args_is_help=True)


@app.command("confirm")
@sends_commands
def confirm(command_id: CommandId = None, data: Data = None, *, care: Care) -> None:
    """Let the market clock jump to this machine's time, after a jump was held back. It cannot be undone."""
    from gridsettle_cli.submitting import submit

    submit(ClockTick, {"confirms_jump": True}, data, None, command_id, care)
