"""`gridsettle rulebook`."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle_cli.verbs.options import At, CommandId, Data, Strict

app = typer.Typer(help="Show the rulebook, or adopt another.", no_args_is_help=True)


@app.command()
def show() -> None:
    """Print the shipped rulebook, to start a file of your own from."""
    from gridsettle.rulebook import shipped_text

    typer.echo(shipped_text(), nl=False)


@app.command()
def adopt(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Settle everything again under another rulebook. Commands already accepted stay accepted."""
    from gridsettle.rulebook import load_rulebook
    from gridsettle_cli.submitting import submit

    load_rulebook(file)
    submit({"type": "rulebook.adopt", "rulebook": file.read_text(encoding="utf-8-sig")}, data, at, command_id, strict)
