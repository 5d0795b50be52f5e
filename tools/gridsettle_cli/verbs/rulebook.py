"""`gridsettle rulebook`."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle.messages.commands import AdoptRulebook
from gridsettle_cli.verbs.sending import Fields, add_verb

app = typer.Typer(help="Show the rulebook, or adopt another.", no_args_is_help=True)


@app.command()
def show() -> None:
    """Print the shipped rulebook, to start a file of your own from."""
    from gridsettle.rulebook import shipped_text

    typer.echo(shipped_text(), nl=False)


def adopt(file: Annotated[Path, typer.Argument(metavar="FILE")]) -> Fields:
    """Settle everything again under another rulebook. Commands already accepted stay accepted."""
    from gridsettle.rulebook import load_rulebook

    load_rulebook(file)
    return {"rulebook": file.read_text(encoding="utf-8-sig")}


add_verb(app, AdoptRulebook, adopt)
