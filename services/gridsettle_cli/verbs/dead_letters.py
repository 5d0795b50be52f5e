"""`gridsettle dead-letters`."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle_cli.verbs.options import Data


def dead_letters(
    save: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each one's bytes to a file of its own, for mending.")
    ] = None,
    resend: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Send a mended file or folder again. One still malformed is held back."),
    ] = None,
    data: Data = None,
) -> None:
    """List the malformed records, save them for mending, or send mended ones again."""
    from gridsettle_cli import dead_letter_office

    if resend:
        raise typer.Exit(dead_letter_office.resend(resend, data))
    dead_letter_office.show(data, save)
